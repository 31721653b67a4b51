"""The one place where the engine's verdict becomes the stored one, on every path.

A label wins over a rule, and a rule over the score. In shadow mode the outcome is kept as
`shadow_verdict`, and only a label reaches `verdict`. Lists, ratings, the feed and webhooks read
`verdict` alone, so none of them needs to know the mode.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import orjson
import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection

from netspam.corpus import Corpus
from netspam.findings import Direction, Reason, Verdict, reason
from netspam.reviews import SPAM
from netspam.scoring.policy import DIRECTIONS, direction_codes, verdict_of
from netspam.scoring.reasons import LABEL, MARKED_AS_SPAM
from netspam.service.context import Service
from netspam.service.moderation.policy import EXACT_FIELDS, Policy
from netspam.signals import FeatureTable
from netspam.store import products
from netspam.store.records import JudgedReview
from netspam.store.rules import Rule
from netspam.store.state import MILLION
from netspam.store.tables import to_json

RULE = "rule"
"""The code of a rule's reason."""
_SUBJECTS = {
    "reviewer_id": "by this author",
    "ip": "from this network address",
    "device_id": "from this device",
    "email": "from this e-mail address",
    "payment_id": "with this means of payment",
    "booking_id": "of this booking",
    "domain": "that link to {}",
    "phrase": 'with the phrase "{}"',
}


def settled(
    policy: Policy, review: JudgedReview, product_mean: Callable[[], float | None]
) -> JudgedReview:
    """The review under its label, its `rule_id` and the mode. It comes with the score's verdict."""
    rule = policy.rules.get(review.rule_id or 0)
    verdict, reasons = _overruled(review.verdict, review.reasons, review.label, rule)
    direction = None
    if verdict != "trusted":
        direction = review.looks_like or _direction(review.stars, review.sentiment, product_mean())
    judged = replace(review, verdict=verdict, shadow_verdict=None, reasons=reasons)
    return in_mode(replace(judged, looks_like=direction), shadow=policy.shadow)


def on_arrival(policy: Policy, review: JudgedReview, product_mean: float | None) -> JudgedReview:
    """For a result fresh from the engine."""
    rule_id = policy.rule_id_for(review)
    if rule_id is None and not policy.shadow:
        return review
    return settled(policy, replace(review, rule_id=rule_id), lambda: product_mean)


def again(
    service: Service, connection: Connection, policy: Policy, review: JudgedReview
) -> JudgedReview:
    """For a review whose label, rule or score has been changed."""

    def product_mean() -> float | None:
        row = products.get(connection, review.product_id)
        return row.star_sum / MILLION / row.rated_count if row and row.rated_count else None

    by_score = replace(review, verdict=verdict_of(review.score, None, service.settings))
    return settled(policy, by_score, product_mean)


def in_mode(review: JudgedReview, *, shadow: bool) -> JudgedReview:
    judged = review.judged_verdict
    if not shadow:
        return replace(review, verdict=judged, shadow_verdict=None)
    return replace(review, verdict=judged if review.label else "trusted", shadow_verdict=judged)


def settled_rows(policy: Policy, rows: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """`settled` for the engine's results on stored rows, which already follow the labels.

    Each row names its own rule and mode. A change of either also changes the row's revision, so
    a result that was worked out before it is not written.
    """
    rule_ids = rows["rule_id"][rows["rule_id"].isin(policy.rules)]
    return _settled_frame(policy, rows, results, rule_ids, rows["shadow_verdict"].notna())


def arriving_rows(policy: Policy, rows: pd.DataFrame) -> pd.DataFrame:
    """`on_arrival` for scored rows that are about to be stored."""
    if not policy.rules and not policy.shadow:
        return rows.assign(shadow_verdict=pd.Series(index=rows.index, dtype="str"))
    found = {}
    if policy.rules:
        fields = rows.filter([*EXACT_FIELDS, "title", "text"]).to_dict("index")
        found = {row: rule.rule_id for row in fields if (rule := policy.rule_for(fields[row]))}
    rule_ids = pd.Series(found, dtype=float)
    shadowed = pd.Series(policy.shadow, rows.index)
    return _settled_frame(policy, rows, rows.assign(rule_id=rule_ids), rule_ids, shadowed)


def _settled_frame(
    policy: Policy,
    rows: pd.DataFrame,
    results: pd.DataFrame,
    rule_ids: pd.Series,
    shadowed: pd.Series,
) -> pd.DataFrame:
    unlabelled = results["label"].isna()
    ruled = rule_ids[unlabelled[rule_ids.index]]
    if len(ruled):
        names = ["verdict", "reasons", "looks_like"]
        given = results.loc[ruled.index, [*names, "sentiment"]].assign(stars=rows["stars"])
        if "looks_like" in rows:
            given["looks_like"] = given["looks_like"].fillna(rows["looks_like"])
        cells = given.astype(object).where(given.notna(), None).to_numpy().tolist()
        changed = [_ruled_cells(policy.rules[i], *c) for i, c in zip(ruled, cells, strict=True)]
        results = results.copy()
        results.loc[ruled.index, names] = pd.DataFrame(changed, ruled.index, names, dtype="str")
    judged = results["verdict"]
    return results.assign(
        verdict=judged.mask(shadowed & unlabelled, "trusted"), shadow_verdict=judged.where(shadowed)
    )


def _ruled_cells(
    rule: Rule,
    by_score: Verdict,
    reasons: str | None,
    looks_like: Direction | None,
    sentiment: str | None,
    stars: float | None,
) -> tuple[Verdict, str, Direction | None]:
    verdict, explained = _overruled(by_score, orjson.loads(reasons or "[]"), None, rule)
    direction = None if verdict == "trusted" else looks_like or _direction(stars, sentiment, None)
    return verdict, to_json(explained), direction


def _overruled(
    by_score: Verdict, reasons: Sequence[Reason], label: str | None, rule: Rule | None
) -> tuple[Verdict, list[Reason]]:
    of_score = [found for found in reasons if found["code"] not in (LABEL, RULE)]
    if label:
        return (
            ("spam", [MARKED_AS_SPAM.copy(), *of_score]) if label == SPAM else ("trusted", of_score)
        )
    if rule is None:
        return by_score, of_score
    subject = _SUBJECTS[rule.field].format(rule.value)
    message = f"the site's rule {rule.rule_id} {rule.action}s reviews {subject}"
    explained = [reason(RULE, 0, message), *of_score]
    if rule.action == "allow":
        return "trusted", explained
    return "spam" if rule.action == "block" or by_score == "spam" else "suspect", explained


def _direction(stars: float | None, sentiment: str | None, product_mean: float | None) -> Direction:
    rating = np.array([np.nan if stars is None else stars])
    gap = rating - (np.nan if product_mean is None else product_mean)
    polarity = {"positive": 1, "negative": -1}.get(sentiment or "", 0)
    row = np.zeros(1, np.int64)
    alone = Corpus(row, row > 0, row, rating, row, row, pa.nulls(1), frozenset())
    known = {"star_gap": gap, "sentiment_polarity": np.array([polarity], float)}
    return DIRECTIONS[direction_codes(FeatureTable(alone, values=known), row)[0]]
