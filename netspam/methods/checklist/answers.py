"""The checklist answered from the data: for a table, or for one review among its neighbours."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netspam.corpus import Corpus
from netspam.errors import InputError
from netspam.methods.checklist import behaviour
from netspam.methods.checklist.inputs import ChecklistInputs, Finding
from netspam.methods.checklist.questions import DEVIATION, ChecklistResult, Weights, fill_in
from netspam.methods.checklist.wording import wording_findings
from netspam.methods.checklist.words import load_words
from netspam.reviews import review_table
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable
from netspam.text.models import TextModels

SIGN_OF_BRANCH = {"promotion": 1, "defamation": -1}
_DEVIATIONS = {1: "above", 0: "none", -1: "below"}


def answer_all(inputs: ChecklistInputs) -> dict[str, Finding]:
    """`deviation` and every answer of both branches, for every review of a table that has some."""
    return {
        DEVIATION: behaviour.deviation(inputs),
        "single_product": behaviour.single_product(inputs),
        "follows_negative": behaviour.follows_negative(inputs),
        "no_media": behaviour.no_media(inputs),
        "negative_burst": behaviour.negative_burst(inputs),
        "new_member": behaviour.new_member(inputs),
        **wording_findings(inputs),
    }


def check_review(
    reviews: pd.DataFrame,
    review_id: str,
    *,
    settings: DetectorSettings | None = None,
    product_stars: float | None = None,
    other_hotels: Sequence[str] = (),
    text_models: TextModels | None = None,
    weights: Weights | None = None,
    overrules: Mapping[str, Any] | None = None,
) -> ChecklistResult:
    """One review's checklist, each answer with its evidence.

    `reviews` holds it, its author's other reviews and its product's reviews around its date, in
    any order and with any overlap. Two columns of results are used where they are given: `verdict`
    leaves hidden reviews out of other guests' opinions, and `similarity` covers the reviews
    that are not at hand. `overrules` are a moderator's answers, `deviation` among them.
    """
    settings = settings or DetectorSettings()
    table = review_table(reviews)
    distinct = ~table["review_id"].duplicated().to_numpy()
    table, reviews = table[distinct], reviews[distinct]
    rows = np.flatnonzero(table["review_id"] == review_id)
    if not len(rows):
        raise InputError(f"review {review_id!r} is not among the given reviews")
    row = int(rows[0])
    features = FeatureTable(Corpus.from_table(table), text_models)
    if "similarity" in reviews:
        given = reviews["similarity"].to_numpy(np.float32, na_value=np.nan)
        features.values["similarity"] = np.fmax(features["similarity"], given)
    hidden = (reviews["verdict"] != "trusted").to_numpy(bool) if "verdict" in reviews else None
    words = load_words(settings.checklist_words_file)
    answers: dict[str, Any] = {}
    evidence = {}
    for name, finding in answer_all(
        ChecklistInputs(features, words, product_stars, other_hotels, hidden)
    ).items():
        value = finding.values[row]
        if np.isnan(value):
            evidence[name] = f"unknown: {finding.unknown}"
        else:
            answers[name] = _DEVIATIONS[int(value)] if name == DEVIATION else bool(value)
            evidence[name] = finding.evidence(row)
    return fill_in(
        answers,
        settings.checklist_weights if weights is None else weights,
        settings.checklist_pass_mark,
        evidence=evidence,
        overrules=overrules,
    )
