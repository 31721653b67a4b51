"""Runs UGFraud's own SpEagle demo on its bundled YelpChi. Prints seconds, AUC and AP as JSON."""

import contextlib
import json
import runpy
import sys
import tempfile
import time
from pathlib import Path

import UGFraud
from UGFraud.Demo.demo_pre import data_to_network_graph
from UGFraud.Utils.helper import evaluate

with (
    tempfile.TemporaryDirectory() as scratch,
    contextlib.chdir(scratch),
    contextlib.redirect_stdout(sys.stderr),
):
    # Building its graph is left out of the time, in the peer's favour.
    data_to_network_graph(f"{Path(UGFraud.__file__).parent / 'Yelp_Data'}/")
    started = time.perf_counter()
    found = runpy.run_module("UGFraud.Demo.eval_SpEagle", run_name="__main__")
    seconds = time.perf_counter() - started
# The demo codes spam as 0 and then scores it as 1, so its own figures are upside down.
is_spam = {review: 1 - label for review, label in found["review_ground_truth"].items()}
auc, ap = evaluate(is_spam, found["reviewBelief"])
print(json.dumps({"seconds": seconds, "auc": auc, "ap": ap}))
