"""Seeded synthetic hotels and reviews, for the demo, tests and benchmarks. None of it is real."""

from netspam.synthetic.attacks import ATTACK_KINDS, Attack
from netspam.synthetic.bulk import bulk_batches, bulk_reviews
from netspam.synthetic.hotels import synthetic_hotels
from netspam.synthetic.world import SyntheticData, generate

__all__ = [
    "ATTACK_KINDS",
    "Attack",
    "SyntheticData",
    "bulk_batches",
    "bulk_reviews",
    "generate",
    "synthetic_hotels",
]
