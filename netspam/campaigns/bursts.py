"""Boosts and bombs: bursts that move a product's rating."""

import numpy as np

from netspam.campaigns.burst_scan import INPUTS, Burst, bursts_of
from netspam.campaigns.description import days_spanned, rating_words
from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step
from netspam.campaigns.registry import Context, Kind
from netspam.signals import FeatureTable, Scope

# A surge is tested anew with each arrival, so until it has this many members, its ratings must
# be far less likely than in a file.
_GROWN, _EARLY_CHANCE = 10, 0.002


class Bursts(Kind):
    codes = ("boost", "bomb")
    scope = Scope.PRODUCT
    needs = ("posted_at", "rating")
    uses = INPUTS

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        return [
            _finding(features, burst)
            for burst in bursts_of(features)
            if burst.suspect
            if not context.arriving or len(burst.members) >= _GROWN or burst.chance <= _EARLY_CHANCE
        ]


def _finding(features: FeatureTable, burst: Burst) -> Finding:
    stars, time = features.corpus.stars[burst.members], features.corpus.time[burst.members]
    accounts = " from new accounts" if burst.new_accounts >= 0.8 else ""
    usual = burst.usual_per_month
    pace = f"{usual:,.0f} a month" if usual >= 0.95 else f"{max(12 * usual, 1):.0f} a year"
    message = (
        f"{len(stars):,} {rating_words(stars)} reviews{accounts} in {days_spanned(time)}; "
        f"this product usually gets {pace}, with a mean of {burst.usual_stars:.1f} stars"
    )
    weight = float(np.clip(len(stars) / 2 - 0.5, 2, HEAVIEST))
    code = "boost" if burst.shift > 0 else "bomb"
    return Finding(code, Evidence.TIMING, Step.SUSPECT, burst.members, weight, message)
