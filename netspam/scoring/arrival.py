"""Judging one new review from the few stored reviews around it, with the signals of a file."""

from collections import defaultdict
from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa

from netspam.campaigns import describe, find_on_arrival
from netspam.corpus import Corpus
from netspam.groups import DAY
from netspam.methods import State
from netspam.methods.metapath import FittedLinks, joined, link_strengths, signatures_of
from netspam.reviews import EXPECTED
from netspam.scoring.combiner import Scorer
from netspam.scoring.history import (
    PRODUCT_HISTORY,
    TEXT_HISTORY,
    History,
    Judgement,
    KnownReview,
    NewReview,
)
from netspam.scoring.policy import DIRECTIONS, direction_codes, label_code, verdict_of
from netspam.scoring.reasons import MARKED_AS_SPAM
from netspam.scoring.results import SENTIMENTS, sentiment_codes, shown
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable
from netspam.signals.content import machine_written_on_arrival
from netspam.text.models import TextModels

NEW = slice(0, 1)
"""The new review is the feature table's first row."""


class OnlineScorer:
    """A fitted model, ready to judge arrivals. It keeps nothing from one to the next."""

    def __init__(
        self,
        settings: DetectorSettings,
        text_models: TextModels,
        network: State,
        learned: State,
        columns: frozenset[str],
    ) -> None:
        self._settings, self._text_models = settings, text_models
        self._network, self._columns = network, columns
        self._links = FittedLinks(network)
        self._scorer = Scorer(learned, "arrival")

    def judge(self, new: NewReview, history: History) -> Judgement:
        if history.expected:
            new = NewReview(new.review, new.details | {EXPECTED: True})
        features = self.features(new, history)
        campaigns = find_on_arrival(features, _complete_since(history))
        opinion = self._scorer.opinion(features, campaigns, NEW)
        score, first = float(opinion.suspicion[0]), np.zeros(1, np.int64)
        verdict = verdict_of(score, new.review.label, self._settings)
        reasons = opinion.explain(first)[0] if score >= self._settings.suspect_threshold else []
        signature = signatures_of(
            features, self._network["deviation"], self._network["levels"], NEW
        )
        spamicity = np.array([self._links.spamicity(int(signature[0]))])
        if history.linked:
            features.network = self._network
            spamicity = joined(spamicity, link_strengths(features))
        earlier = float(features["earlier_by_author"][0])
        return Judgement(
            score=score,
            verdict=verdict,
            spamicity=float(spamicity[0]),
            sentiment=SENTIMENTS[sentiment_codes(features["sentiment_polarity"][NEW])[0]],
            sentiment_strength=float(shown(features["sentiment_strength"][NEW])[0]),
            similarity=float(shown(features["similarity"][NEW])[0]),
            reasons=[MARKED_AS_SPAM.copy()] * (label_code(new.review.label) == 1) + reasons,
            looks_like=None
            if verdict == "trusted"
            else DIRECTIONS[direction_codes(features, first)[0]],
            earlier_by_author=None if np.isnan(earlier) else int(earlier),
            campaigns=[
                (describe(features, each), each.reason()) for each in campaigns.found if each.listed
            ],
            machine_written=round(float(features.shared(machine_written_on_arrival)[0]), 4),
            rating_weight=round(float(campaigns.rating_weight[0]), 4),
        )

    def features(self, new: NewReview, history: History) -> FeatureTable:
        """The new review and its neighbours, with what the store knows beyond them filled in."""
        read = (
            new.review,
            *history.lookalikes,
            *history.by_reviewer[:TEXT_HISTORY],
            *history.of_product[:TEXT_HISTORY],
        )
        known: dict[str, KnownReview] = {}
        for review in read:
            known.setdefault(review.review_id, review)
        texts = [review.text for review in known.values()]
        for review in (*history.by_reviewer, *history.of_product, *history.linked):
            known.setdefault(review.review_id, review)
        for review in (*history.of_product, *history.linked):
            if review.details:
                details = {**(known.get(review.review_id, review).details or {}), **review.details}
                known[review.review_id] = review._replace(details=details)
        if history.details:
            new = NewReview(new.review, {**new.details, **history.details})
        reviews = list(known.values())
        texts += [None] * (len(reviews) - len(texts))
        features = FeatureTable(self._corpus(new, reviews, texts), self._text_models)
        if self._settings.mode == "unsupervised":
            features.corpus.label[:] = -1
        if features.has("earlier_by_author"):
            features["earlier_by_author"][1:] = [review.earlier_by_author for review in reviews[1:]]
        if not history.lookalikes:
            # Copies share a key, so the store's index has already shown that there is none.
            features.values["copy_resemblance"] = np.zeros(len(reviews), np.float32)
        if history.product_reviews > len(history.of_product):
            _fill_in_product(features, history)
        return features

    def _corpus(
        self, new: NewReview, reviews: list[KnownReview], texts: list[str | None]
    ) -> Corpus:
        ids, reviewers, products, stars, times, labels, *_ = zip(*reviews, strict=True)
        given = {name: value for name, value in new.details.items() if value is not None}
        core = {"reviewer_id": reviewers, "rating": stars, "posted_at": times, "text": texts}
        present = {name for name, values in core.items() if values[0] is not None}
        details: defaultdict[str, list[Any]] = defaultdict(lambda: [None] * len(reviews))
        for row, known in enumerate([given, *(review.details for review in reviews[1:])]):
            for name, value in known.items() if known else ():
                if value is not None:
                    details[name][row] = value
        words = {"title", "language"} | {
            name for name, values in details.items() if str in map(type, values)
        }
        strings = {name: details[name] for name in words}
        return Corpus(
            reviewer=_codes([row if name is None else name for row, name in enumerate(reviewers)]),
            anonymous=np.array([name is None for name in reviewers]),
            product=_codes(products),
            stars=np.array(stars, float).round(6),
            time=np.array(times, float),
            label=np.array(list(map(label_code, labels)), np.int8),
            text=pa.array(texts, pa.large_string()),
            available=self._columns | present | given.keys(),
            numbers={
                name: np.array(values, float)
                for name, values in details.items()
                if name not in words
            },
            strings={
                name: pa.array(values, pa.large_string())
                for name, values in (strings | {"review_id": ids, "product_id": products}).items()
            },
        )


def _codes(keys: list[object] | tuple[object, ...]) -> np.ndarray:
    codes = dict(zip(dict.fromkeys(keys), count()))
    return np.fromiter(map(codes.__getitem__, keys), np.int64, len(keys))


def _complete_since(history: History) -> float:
    """A full list may lack some reviews of its oldest moment, and of the new review's own."""
    if len(history.of_product) < PRODUCT_HISTORY or history.of_product[-1].time is None:
        return -np.inf
    return history.of_product[-1].time + 1


def _fill_in_product(features: FeatureTable, history: History) -> None:
    """Give the signals that span a product's whole life their values from the store's totals."""
    corpus, stored = features.corpus, history.product_reviews
    own = corpus.product == corpus.product[0]
    if features.has("product_age") and history.product_first_time is not None:
        age = np.maximum(corpus.time[own] - history.product_first_time, 0) / DAY
        features["product_age"][own] = age
        if history.product_earlier is not None and not np.isnan(corpus.time[0]):
            features["earlier_of_product"][0] = history.product_earlier
    if features.has("product_stars") and history.product_stars is not None:
        stars = history.product_stars if np.isnan(corpus.stars[0]) else corpus.stars[0]
        features["product_stars"][own] = (history.product_stars * stored + stars) / (stored + 1)
        features["product_ratings"][own] = stored + 1
