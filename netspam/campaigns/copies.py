"""One text, as it is or lightly edited, from several accounts or under several products."""

import numpy as np

from netspam.campaigns.description import accounts_and_products, oldest_first
from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step, usual_share
from netspam.campaigns.registry import Context, KeyKind
from netspam.findings import counted
from netspam.groups import DAY
from netspam.signals import FeatureTable
from netspam.signals.copies import copy_group_keys
from netspam.text.boilerplate import own_words, without_numbers
from netspam.text.copies import LEAST_RESEMBLANCE
from netspam.text.sketches import resemblance, sketch
from netspam.text.tokens import tokenize

# Honest buyers paste one text under two or three things that they bought together.
_FEWEST_PRODUCTS_OF_ONE_AUTHOR = 4
_HEAVIEST_OF_ONE_AUTHOR = 3.2
# Most of a paid campaign falls within so many days.
_CAMPAIGN_DAYS = 90
# The share of praise, and of complaint, from which a text serves both.
_MIDDLE_STARS, _BOTH_SIDES = 3, 0.2
_TEXTS_READ = 30
_ALERT_WEIGHT = 0.5


class Copies(KeyKind):
    codes = ("copy",)
    evidence = Evidence.COPIED_TEXT
    needs = ("copy_resemblance",)
    uses = ("reviewer_reviews", "profile_reviews")

    def keys(self, features: FeatureTable, context: Context) -> tuple[np.ndarray, np.ndarray]:
        rows = np.flatnonzero(features["copy_resemblance"] > 0)
        return rows, copy_group_keys(features)[rows] if len(rows) else rows

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        accounts, products = accounts_and_products(features, rows)
        writings = len(np.unique(features.corpus.writing[rows]))
        if accounts == 1 and min(products, writings) < _FEWEST_PRODUCTS_OF_ONE_AUTHOR:
            return []
        if _is_notice(features, rows, products) or _is_form(features, rows):
            return []
        message = (
            f"{len(rows):,} reviews with the same or nearly the same text, "
            f"by {counted(accounts, 'account')} on {counted(products, 'product')}"
        )
        weight, source, step = min(writings / 2, _HEAVIEST_OF_ONE_AUTHOR), None, Step.SUSPECT
        if accounts > 1:
            companions = writings == 2 and products == 1 and _have_records(features, rows)
            original = _original(features, rows)
            weight = min(float(min(accounts, writings)) + bool(original.any()), HEAVIEST)
            source = int(oldest_first(features, rows[original])[0]) if original.any() else None
            rows = rows[~original]
            if companions or _is_passed_round(features, rows):
                weight, step = _ALERT_WEIGHT, Step.ALERT
        share = usual_share(1, len(rows))
        return [Finding("copy", self.evidence, step, rows, weight, message, True, share, source)]


def _have_records(features: FeatureTable, rows: np.ndarray) -> bool:
    """Two regulars with one text on one product are a couple, or one guest with a new account."""
    record = np.fmax(features["reviewer_reviews"][rows], features["profile_reviews"][rows])
    return bool((record > 1).all())


def _sample(features: FeatureTable, rows: np.ndarray) -> list[str]:
    """A few of the group's distinct texts, the same ones on every path."""
    firsts = np.unique(features.corpus.text_hash[rows], return_index=True)[1]
    return list(features.corpus.text.take(rows[firsts[:_TEXTS_READ]]).to_pylist())


def _is_notice(features: FeatureTable, rows: np.ndarray, products: int) -> bool:
    """A site's own text has no rating, and differs in a number or recurs all over the site."""
    corpus = features.corpus
    if not np.isnan(corpus.stars[rows]).all():
        return False
    texts = _sample(features, rows)
    wordings = len(set(map(without_numbers, texts)))
    recurs = products > 1 and np.ptp(corpus.time[rows]) > _CAMPAIGN_DAYS * DAY
    return bool(recurs or wordings <= len(texts) / 2)


def _is_form(features: FeatureTable, rows: np.ndarray) -> bool:
    """True if most of the texts are alike only in a form's questions, or in a checklist."""
    texts = _sample(features, rows)
    answers = list(map(own_words, texts))
    if sum(map(str.__ne__, texts, answers)) <= len(texts) / 2:
        return False
    keys, pairs, _ = sketch(tokenize(answers))
    if len(texts) == 1:
        return not keys.any()
    one, other = np.triu_indices(len(texts), 1)
    said = keys[one, 0].astype(bool) & keys[other, 0].astype(bool)
    alike = resemblance(pairs[one[said]], pairs[other[said]]) >= LEAST_RESEMBLANCE
    return bool(len(np.union1d(one[said][alike], other[said][alike])) <= len(texts) / 2)


def _is_passed_round(features: FeatureTable, rows: np.ndarray) -> bool:
    """Jokes and disclosures trickle in for years, or come with any rating. Campaigns do not."""
    time, stars = np.sort(features.corpus.time[rows]), features.corpus.stars[rows]
    if (stars < _MIDDLE_STARS).mean() >= _BOTH_SIDES and (
        stars > _MIDDLE_STARS
    ).mean() >= _BOTH_SIDES:
        return True
    if np.isnan(time).any():
        return False
    together = time.searchsorted(time + _CAMPAIGN_DAYS * DAY) - np.arange(len(time))
    return bool(together.max() <= len(rows) / 2)


def _original(features: FeatureTable, rows: np.ndarray) -> np.ndarray:
    """Marks the one writing that came clearly before the rest, if there is one."""
    time, writing = features.corpus.time[rows], features.corpus.writing[rows]
    first = writing == writing[time.argmin()]
    if np.isnan(time).any() or first.all():
        return np.zeros(len(rows), bool)
    later = np.sort(time[~first])
    usual_gap = np.ptp(later) / max(len(later) - 1, 1)
    lead = later[0] - time.min()
    clear = lead > 0 if len(later) == 1 else lead > min(max(5 * usual_gap, DAY), 30 * DAY)
    return first & clear
