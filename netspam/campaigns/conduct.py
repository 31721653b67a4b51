"""One author's conduct: flooding one product, and reviewing many faster than anybody writes."""

import numpy as np

from netspam.campaigns.counts import poisson_llr
from netspam.campaigns.description import days_spanned, oldest_first
from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step
from netspam.campaigns.ratings import HIGH, LOW, is_middling, rating_words
from netspam.campaigns.registry import Context, Kind
from netspam.findings import counted
from netspam.groups import DAY, Groups, Timeline, grouped, mix
from netspam.signals import FeatureTable, Scope

# After so long a pause, or with a booking of its own, a review is of another stay.
_STAY_DAYS = 60
# Honest people correct themselves once or twice, and a commuter may review every month.
_FEWEST_IN_FLOOD, _SLOWEST_FLOOD_DAYS = 4, 12
_ONE_SIDED = 0.8
_SMALLEST_PUSH = 0.2
# Where ids are names, up to this share of a product's reviews may be by namesakes.
_NAMESAKE_SHARE, _NAMESAKES_ANYWAY, _BEYOND_NAMESAKES = 0.02, 0.2, 6.0
# Products, and the minutes that they fit in. A traveller who writes up a trip is far slower.
_SPREES = ((12, 10), (20, 30), (30, 90))
# An import gives all its reviews one time, or a few.
_FEWEST_MOMENTS = 4
# Honest people do tap stars, or type "good", for a dozen purchases in a row.
_WRITTEN_WORDS = 15
_ALERT_WEIGHT = 1.0


class Floods(Kind):
    """An author has one voice in a product's ratings for each stay: that of the first review."""

    codes = ("flood",)
    evidence = Evidence.CONDUCT
    scope = Scope.PRODUCT
    needs = ("reviews_of_same_product",)
    uses = ("product_reviews", "product_stars", "product_age")

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        corpus = features.corpus
        if not context.any_judged(corpus.by_reviewer.size > 1):
            return []
        repeats = features["reviews_of_same_product"] > 1
        if not context.any_judged(repeats):
            return []
        found, silent = [], []
        for rows in _stays(features, np.flatnonzero(repeats)):
            if len(rows) >= _FEWEST_IN_FLOOD:
                stars = corpus.stars[rows]
                pushing = max((rows[side.holds(stars)] for side in (LOW, HIGH)), key=len)
                agreeing = _ONE_SIDED * len(rows)
                # So many differing opinions are those of several guests under one name.
                if max(len(pushing), is_middling(stars).sum()) < agreeing:
                    continue
                dated = not np.isnan(corpus.time[pushing]).any()
                if len(pushing) >= max(_FEWEST_IN_FLOOD, agreeing) and dated:
                    found += _flood(features, pushing)
            silent.append(rows[1:])
        if silent:
            rows = np.concatenate(silent)
            found.append(
                Finding(
                    "flood", self.evidence, Step.RANK, rows, 0, "", group=False, member_weight=0
                )
            )
        return found


def _stays(features: FeatureTable, rows: np.ndarray) -> list[np.ndarray]:
    """The reviews of each stay that has several, oldest first."""
    corpus, rows = features.corpus, oldest_first(features, rows)
    key = mix(corpus.reviewer[rows], corpus.product[rows])
    if "booking_id" in corpus.strings:
        bookings = corpus.strings["booking_id"].take(rows).dictionary_encode()
        key = mix(key, bookings.indices.fill_null(-1).to_numpy())
    order = np.argsort(key, kind="stable")
    rows, key = rows[order], key[order]
    another = (key[1:] != key[:-1]) | (np.diff(corpus.time[rows]) > _STAY_DAYS * DAY)
    stay = np.r_[0, np.cumsum(another)]
    return [rows[members] for members in grouped(stay, 2)]


def _flood(features: FeatureTable, rows: np.ndarray) -> list[Finding]:
    corpus, line = features.corpus, features.corpus.product_timeline
    time, stars = corpus.time[rows], corpus.stars[rows]
    first, last = line.keys_of(corpus.product[rows[[0, -1]]], time[[0, -1]])
    others = line.keys.searchsorted(last, "right") - line.keys.searchsorted(first) - len(rows)
    namesakes = _NAMESAKE_SHARE * others + _NAMESAKES_ANYWAY
    if (
        np.ptp(time) > _SLOWEST_FLOOD_DAYS * DAY * (len(rows) - 1)
        or poisson_llr(len(rows), namesakes) < _BEYOND_NAMESAKES
        or (others > len(rows) and _rates_like_the_rest(features, rows))
    ):
        return []
    message = (
        f"{len(rows):,} {rating_words(stars)} reviews of one product by one account in "
        f"{days_spanned(time)}; only its first is shown"
    )
    weight = min(len(rows) / 2 + 1, HEAVIEST)
    return [
        Finding("flood", Evidence.CONDUCT, Step.SUSPECT, rows[1:], weight, message, member_weight=0)
    ]


def _rates_like_the_rest(features: FeatureTable, rows: np.ndarray) -> bool:
    """Then the account is likelier a site's stand-in for guests than somebody with an aim."""
    gap = features.corpus.stars[rows].mean() - features["product_stars"][rows[0]]
    return bool(abs(gap) < _SMALLEST_PUSH)


class Sprees(Kind):
    codes = ("spree",)
    evidence = Evidence.CONDUCT
    scope = Scope.REVIEWER
    needs = ("reviewer_id", "posted_at")
    uses = ("text_words", "reviews_of_same_product")

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        corpus, fewest = features.corpus, _SPREES[0][0]
        prolific = corpus.by_reviewer.size >= fewest
        if not context.any_judged(prolific):
            return []
        line = Timeline(corpus.reviewer, np.where(prolific, corpus.time, np.nan))
        positions, covered = np.arange(len(line.rows)), np.zeros(len(line.rows) + 1)
        moments = np.r_[0, np.cumsum(line.moment_start == positions)]
        # One writing that a shop shows under many variants counts once.
        shown = Groups.of(corpus.writing[line.rows]).size
        writings = np.r_[0, np.cumsum(1 / shown)]
        for count, minutes in _SPREES:
            start, stop = line.moment_start, line.after(60 * minutes)
            fast = (writings[stop] - writings[start]).round(4) >= count
            fast &= moments[stop] - moments[start] >= _FEWEST_MOMENTS
            np.add.at(covered, start[fast], 1)
            np.add.at(covered, stop[fast], -1)
        inside = np.flatnonzero(np.cumsum(covered)[:-1] > 0)
        sitting = np.cumsum(np.diff(line.keys[inside], prepend=0) > 60 * _SPREES[-1][1])
        sprees = (line.rows[inside[members]] for members in grouped(sitting))
        return [found for rows in sprees for found in _spree(features, rows)]


def _spree(features: FeatureTable, rows: np.ndarray) -> list[Finding]:
    corpus = features.corpus
    products = len(np.unique(corpus.product[rows]))
    if products < _SPREES[0][0]:
        return []
    # On arrival only the last few reviews come with their text.
    words = features["text_words"][rows]
    written = (words > 0).any() and np.median(words[words > 0]) >= _WRITTEN_WORDS
    minutes = counted(np.ptp(corpus.time[rows]) // 60 + 1, "minute")
    message = f"{len(rows):,} reviews of {products:,} products by one account in {minutes}"
    step = Step.SUSPECT if written else Step.ALERT
    weight = min(len(rows) / 4, HEAVIEST) if written else _ALERT_WEIGHT
    return [Finding("spree", Evidence.CONDUCT, step, rows, weight, message)]
