"""A broker's pool: many accounts, each on a few of the same clients, so that no two stand out.

The clients do: pair after pair of them shares authors who gave both the same extreme rating.
Hotels on one tour route can look like that too, so this only alerts.
"""

import numpy as np

from netspam.campaigns.burst_scan import timing_explained
from netspam.campaigns.counts import poisson_llr
from netspam.campaigns.description import accounts_and_products, days_spanned
from netspam.campaigns.finding import Evidence, Finding, Step
from netspam.campaigns.graphs import triangle_components
from netspam.campaigns.ratings import BOTTOM, TOP, rating_words
from netspam.campaigns.registry import Candidates, Columns, Context, GroupKind
from netspam.groups import DAY, Groups, Timeline, grouped, mix, ranges
from netspam.signals import FeatureTable

_DAYS = 120
# Whoever has a longer record shares products with everybody.
_LONGEST_RECORD = 12
_FEWEST_SHARED = 3
_BEYOND_CHANCE = 6.0
_FEWEST_PRODUCTS, _FEWEST_ACCOUNTS = 4, 8
# Accounts that cover more of the products than this are a ring.
_MOST_COVERED = 0.8
_WEIGHT, _MEMBER_WEIGHT = 1.0, 0.15


class Pools(GroupKind):
    codes = ("pool",)
    evidence = Evidence.COORDINATION
    needs = ("reviewer_reviews", "posted_at", "rating")
    uses = ("reviews_of_same_product", "times_shown", "product_reviews")
    fan_out = 2
    on_arrival = False

    def candidates(self, features: FeatureTable, context: Context) -> Candidates:
        """Each pair of an author's reviews that are close in time and alike in rating."""
        corpus, record = features.corpus, features["reviewer_reviews"]
        bottom = BOTTOM.holds(corpus.stars)
        eligible = (record > 1) & (record <= _LONGEST_RECORD) & (bottom | TOP.holds(corpus.stars))
        eligible &= (features["times_shown"] == 1) & (features["reviews_of_same_product"] == 1)
        eligible &= ~timing_explained(corpus)
        line = Timeline(2 * corpus.reviewer + bottom, np.where(eligible, corpus.time, np.nan))
        first, second = ranges(np.arange(len(line.rows)) + 1, line.after(_DAYS * DAY))
        one, two, product = line.rows[first], line.rows[second], features.product_keys
        one, two = np.where(product[one] < product[two], [one, two], [two, one])
        # Praise and attack make graphs of their own.
        nodes = mix(product[one], bottom[one]), mix(product[two], bottom[one])
        keys, size = mix(*nodes), features["product_reviews"].astype(float)

        def build(items: np.ndarray) -> Columns:
            own, other = one[items], two[items]
            return {
                "pair": keys[items],
                "product": nodes[0][items],
                "other_product": nodes[1][items],
                "review": features.review_keys[own],
                "other_review": features.review_keys[other],
                "time": (corpus.time[own] + corpus.time[other]) // 2,
                "sizes": size[own] * size[other],
            }

        return Candidates(keys, build, len(keys))

    def confirm(self, columns: Columns, context: Context) -> Columns:
        """Keep the pairs of products that share more authors at one time than their sizes give."""
        pairs = Groups.of(columns["pair"])
        line = Timeline(
            pairs.codes, np.where(pairs.size >= _FEWEST_SHARED, columns["time"], np.nan)
        )
        reach = _DAYS / 2 * DAY
        shared = np.nan_to_num(line.per_row(line.after(reach) - line.before(reach)))
        expected = columns["sizes"] / context.reviews
        kept = (shared >= _FEWEST_SHARED) & (poisson_llr(shared, expected) >= _BEYOND_CHANCE)
        return {name: values[kept] for name, values in columns.items()}

    def join(self, columns: Columns, context: Context) -> list[np.ndarray]:
        one, other = triangle_components(columns["product"], columns["other_product"])
        inside = one == other
        reviews = np.column_stack([columns["review"], columns["other_review"]])[inside]
        return [np.unique(reviews[pairs]) for pairs in grouped(one[inside])]

    def judge(self, features: FeatureTable, rows: np.ndarray, context: Context) -> list[Finding]:
        corpus = features.corpus
        accounts, products = accounts_and_products(features, rows)
        if (
            products < _FEWEST_PRODUCTS
            or accounts < _FEWEST_ACCOUNTS
            or len(rows) > _MOST_COVERED * accounts * products
        ):
            return []
        message = (
            f"{len(rows):,} {rating_words(corpus.stars[rows])} reviews in "
            f"{days_spanned(corpus.time[rows])} by {accounts:,} accounts, each on several of the "
            f"same {products:,} products"
        )
        found = Finding(
            "pool", self.evidence, Step.ALERT, rows, _WEIGHT, message, member_weight=_MEMBER_WEIGHT
        )
        return [found]
