"""Each rule by which a new model waits for approval. The site is synthetic."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from netspam import SpamDetector
from netspam.methods import Opinion
from netspam.scoring.correction import NO_CORRECTION
from netspam.scoring.trial import Contender, try_model
from tests.sites import crowd, joined, steady

SIZE = 2000


@cache
def quiet():
    """A model that hides nothing of a site whose last 12 rows are one small inn's."""
    site = joined(crowd(SIZE - 12).drop(columns="label"), steady("inn", 12))
    detector = SpamDetector()
    return Contender(detector, detector.fit_assess(site, arrival=True))


def hiding(rows):
    detector, assessment = quiet()
    scores = np.zeros(len(assessment.features.corpus))
    scores[assessment.rows[rows]] = 0.9
    opinion = Opinion(scores, assessment.opinion.explain)
    return Contender(detector, replace(assessment, opinion=opinion))


def trial(live, new, unlabelled=np.ones(SIZE, bool), tolerance=0.01):  # noqa: B008
    return try_model(live, new, unlabelled, tolerance)


@pytest.mark.parametrize(
    ("before", "after", "tolerance", "waits"),
    [
        (0, 21, 0.01, True),
        (0, 20, 0.01, False),
        (0, 5, 0, True),
        (0, 4, 0, False),
        (200, 251, 0.01, True),
        (200, 250, 0.01, False),
        (200, 0, 0.01, False),
        (0, SIZE, 1, False),
    ],
)
def test_what_is_markedly_more(before, after, tolerance, waits):
    found = trial(hiding(slice(before)), hiding(slice(after)), tolerance=tolerance)
    assert (found.stored.hidden_by_live, found.stored.hidden_by_new) == (before, after)
    assert bool(found.objection) == waits


def test_labelled_reviews_do_not_count():
    found = trial(hiding([]), hiding(slice(300)), unlabelled=np.arange(SIZE) >= 300)
    assert found.objection is None and found.stored.reviews == SIZE - 300


@pytest.mark.parametrize(("lost", "waits"), [(7, True), (6, False)])
def test_one_product_that_loses_most_of_its_reviews_is_enough(lost, waits):
    found = trial(hiding([]), hiding(slice(-lost, None)))
    assert list(found.products) == ["inn"] * waits
    assert ("7 of 12 unlabelled reviews of the product 'inn'" in str(found.objection)) == waits


def test_a_model_that_is_harsh_only_on_arrival_waits_and_shows_the_newest():
    live = quiet()
    harsh, fitted = SpamDetector(), live.detector.fitted
    arrival = {"correction": NO_CORRECTION | {"intercept": 2.0}}
    harsh.adopt(replace(fitted, learned=fitted.learned | {"arrival": arrival}))
    found = trial(live, Contender(harsh, live.assessment))
    assert found.stored.newly_hidden == 0 and "of 200 recent arrivals" in found.objection
    dates, earlier = live.assessment.table["posted_at"], live.assessment.earlier_by_author
    assert len(found.examples) == 10
    for row, score, reasons in found.examples:
        assert dates[row] >= dates.nlargest(200).min() and score >= 0.5
        assert sum(r["weight"] for r in reasons) == pytest.approx(
            np.log(score / (1 - score)), abs=0.01
        )
        assert any("first review" in r["message"] for r in reasons) <= (earlier[row] == 0)
