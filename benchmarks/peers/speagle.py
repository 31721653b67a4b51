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
print(json.dumps({"seconds": seconds, "auc": found["review_AUC"], "ap": found["review_AP"]}))
