"""Small sites with identifiers. Addresses are from the ranges kept for documentation."""

import numpy as np

from tests.sites import joined, reviews, steady

RAW = {
    "ip": "203.0.113.77",
    "device_id": "Device-Zq81xk",
    "email": "mallory.quux@example.org",
    "payment_id": "fp_Vb39kTq7",
    "booking_id": "BK-Yw5520-R",
}


def site(*more):
    return joined(steady("inn"), steady("spa"), steady("lodge"), *more)


def puppets(count=7, stars=5, product="inn", prefix="puppet", **identifiers):
    """Accounts over four months: too slow for a burst."""
    days = 203 + 19 * np.arange(count)
    return reviews(prefix, product, np.resize(stars, count), days).assign(**identifiers)


def hidden(results):
    return set(results.loc[results["verdict"] != "trusted", "review_id"])


def named(prefix, count):
    return {f"{prefix}{n}" for n in range(count)}
