"""The answers that come from ratings, dates and profiles."""

import numpy as np

from netspam.findings import counted
from netspam.groups import DAY, ratio
from netspam.methods.checklist.inputs import ChecklistInputs, Finding, where_known

# The checklist's questions are put to a person and give no numbers. These are set by judgement.
DEVIATION_STARS = 0.5
"""The smallest gap to the product's mean that shows in a rating rounded to whole stars."""
NEGATIVE_STARS = 2.5
REACTION_DAYS, NEXT_IN_LINE_DAYS = 3, 14
"""A review follows a negative one within the first, or within the second if none lies between."""
BURST_DAYS = 7
NEW_DAYS = 90
ESTABLISHED_REVIEWS = 10
"""A profile with this many reviews is not new, even if the data holds only one of them."""


def deviation(inputs: ChecklistInputs) -> Finding:
    """Its values are 1 for above, -1 for below and 0 for neither."""
    corpus = inputs.features.corpus
    stars, products = corpus.stars, corpus.by_product
    mean = ratio(products.sum(stars) - stars, products.sum(~np.isnan(stars)) - 1)
    if inputs.product_stars is not None:
        mean = np.full(len(corpus), inputs.product_stars)
    gap = (stars - mean).round(6)
    return Finding(
        np.sign(gap) * (np.abs(gap) >= DEVIATION_STARS),
        lambda row: f"it gives {stars[row]:.3g} of 5 stars; the product's mean is {mean[row]:.1f}",
        "needs its rating and another of the same product",
    )


def _profile_reviews(inputs: ChecklistInputs) -> np.ndarray:
    corpus = inputs.features.corpus
    return corpus.numbers.get("reviewer_review_count", np.full(len(corpus), np.nan))


def single_product(inputs: ChecklistInputs) -> Finding:
    corpus, profile = inputs.features.corpus, _profile_reviews(inputs)
    authors, product = corpus.by_reviewer, corpus.product.astype(float)
    one_product = authors.min(product) == authors.max(product)
    written = authors.size
    elsewhere = profile > written

    def evidence(row: int) -> str:
        if elsewhere[row]:
            return f"the author's profile shows {counted(profile[row], 'review')}"
        if written[row] == 1:
            return "this is the author's only review"
        share = "all" if one_product[row] else "not all"
        return f"the author has {counted(written[row], 'review')}, {share} of this product"

    known = ~corpus.anonymous | ~np.isnan(profile)
    return Finding(where_known(known, one_product & ~elsewhere), evidence, "the author is unknown")


def follows_negative(inputs: ChecklistInputs) -> Finding:
    corpus = inputs.features.corpus
    line = corpus.product_timeline
    negative = corpus.stars[line.rows] <= NEGATIVE_STARS
    negatives = np.r_[0, line.keys[negative]]
    # Reviews of one moment have no order, so one of the same moment counts as earlier.
    latest = negatives[negatives.searchsorted(line.keys, "right") - 1 - negative]
    days = line.per_row((line.keys - latest) / DAY)
    between = line.per_row(line.moment_start - line.keys.searchsorted(latest, "right"))
    follows = (days <= REACTION_DAYS) | ((days <= NEXT_IN_LINE_DAYS) & (between <= 0))

    def evidence(row: int) -> str:
        if not follows[row]:
            return f"the product had no negative review in the {REACTION_DAYS} days before"
        when = "within a day of" if days[row] < 1 else f"{counted(days[row], 'day')} after"
        return f"it was posted {when} a negative review of the product"

    return Finding(where_known(~np.isnan(days), follows), evidence, "it has no date")


def no_media(inputs: ChecklistInputs) -> Finding:
    corpus = inputs.features.corpus
    media = corpus.numbers.get("media_count", np.full(len(corpus), np.nan))
    return Finding(
        where_known(~np.isnan(media), media == 0),
        lambda row: f"photos and videos that come with it: {media[row]:,.0f}",
        "media_count is not given",
    )


def negative_burst(inputs: ChecklistInputs) -> Finding:
    corpus = inputs.features.corpus
    line = corpus.reviewer_timeline
    negative = corpus.stars <= NEGATIVE_STARS
    # One review shown under several variants of a product counts once.
    share = negative / np.nan_to_num(inputs.features["times_shown"].astype(float), nan=1)
    window = line.before(BURST_DAYS * DAY), line.after(BURST_DAYS * DAY)
    others = (line.per_row(line.sum(share, *window)) - negative).round()
    return Finding(
        where_known(~np.isnan(others) & ~corpus.anonymous, others >= 1),
        lambda row: (
            f"the author posted {counted(abs(others[row]), 'other negative review')} "
            f"within {BURST_DAYS} days of it"
        ),
        "needs its author and its date",
    )


def new_member(inputs: ChecklistInputs) -> Finding:
    corpus, profile = inputs.features.corpus, _profile_reviews(inputs)
    joined = corpus.numbers.get("reviewer_joined_at", np.nan)
    membership = np.maximum(corpus.time - joined, 0) / DAY
    first = np.where(corpus.anonymous, np.nan, corpus.by_reviewer.min(corpus.time))
    tenure = (corpus.time - first) / DAY
    undated = np.isnan(membership)
    established = undated & (profile >= ESTABLISHED_REVIEWS)
    days = np.where(undated, tenure, membership)

    def evidence(row: int) -> str:
        if established[row]:
            return f"the author's profile shows {counted(profile[row], 'review')}"
        if not undated[row]:
            return f"the author had joined {counted(days[row], 'day')} before"
        if not days[row]:
            return "no earlier review by the author is known"
        return f"the author's first known review came {counted(days[row], 'day')} before"

    return Finding(
        where_known(~np.isnan(days) | established, (days < NEW_DAYS) & ~established),
        evidence,
        "needs its date, and its author or reviewer_joined_at",
    )
