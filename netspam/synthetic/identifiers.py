"""Synthetic identifiers: each author's own, the honest ways of sharing them, and puppets'.

Addresses come from the ranges kept for documentation, and are only values.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netspam.identifiers import IDENTIFIERS
from netspam.synthetic.attacks import Attack
from netspam.synthetic.world import SyntheticData


@dataclass(frozen=True)
class HonestSharing:
    """How much honest people share.

    Parameters
    ----------
    carrier_share, carrier_addresses
        The share of reviews that come through one mobile carrier, and its addresses.
    wifi_hotels, wifi_share
        The share of products with Wi-Fi, and of their reviews that are written on it.
    tablet_hotels, tablet_share
        The same for a tablet at the desk.
    couples
        The share of reviews in pairs that have one phone, card, booking and rating.
    """

    carrier_share: float = 1 / 3
    carrier_addresses: int = 8
    wifi_hotels: float = 0.5
    wifi_share: float = 0.15
    tablet_hotels: float = 0.1
    tablet_share: float = 0.25
    couples: float = 0.04


def own_identifiers(reviews: pd.DataFrame) -> pd.DataFrame:
    """The reviews with an address, device, mailbox and card per author, and a booking each."""
    author, named = pd.factorize(reviews["reviewer_id"])
    author[author < 0] = len(named) + np.arange((author < 0).sum())
    authors = author.tolist()
    return reviews.assign(
        # Sixteen homes to a /48, spread over the authors.
        ip=[f"2001:db8:{n % 4093:x}:{n // 4093:x}::1" for n in authors],
        device_id=[f"phone-{n}" for n in authors],
        email=[f"guest{n}@example.com" for n in authors],
        payment_id=[f"card-{n}" for n in authors],
        booking_id=[f"booking-{n}" for n in range(len(reviews))],
    )


def with_honest_sharing(
    reviews: pd.DataFrame, sharing: HonestSharing, random: np.random.Generator
) -> pd.DataFrame:
    """Reviews with `own_identifiers`, of which some now share. `shares` says how."""
    size, product = len(reviews), pd.factorize(reviews["product_id"])[0]
    values = {name: reviews[name].to_numpy(object, copy=True) for name in IDENTIFIERS}
    shares = np.full(size, "nothing", object)

    def at_hotels(hotels: float, share: float) -> np.ndarray:
        chosen = (random.random(product.max() + 1) < hotels)[product]
        return np.flatnonzero(chosen & (random.random(size) < share))

    mobile = np.flatnonzero(random.random(size) < sharing.carrier_share)
    addresses = random.integers(sharing.carrier_addresses, size=len(mobile))
    values["ip"][mobile], shares[mobile] = [f"198.51.100.{n + 1}" for n in addresses], "carrier"
    wifi = at_hotels(sharing.wifi_hotels, sharing.wifi_share)
    tablet = at_hotels(sharing.tablet_hotels, sharing.tablet_share)
    for rows, name in ((wifi, "Wi-Fi"), (tablet, "tablet")):
        values["ip"][rows] = [f"2001:db8:{0x8000 + n:x}::1" for n in product[rows]]
        shares[rows] = name
    values["device_id"][tablet] = [f"desk-{n}" for n in product[tablet]]

    stars = reviews["rating"].to_numpy()
    order = np.lexsort((random.random(size), stars, product))
    one, other = order[: size - 1 : 2], order[1::2]
    paired = (product[one] == product[other]) & (stars[one] == stars[other])
    paired &= random.random(len(one)) < sharing.couples
    for name in ("ip", "device_id", "payment_id", "booking_id"):
        values[name][other[paired]] = values[name][one[paired]]
    shares[one[paired]] = shares[other[paired]] = "couple"
    return reviews.assign(**values, shares=shares)


def puppet_values(field: str, case: int, count: int) -> list[str]:
    """One identifier of a forger, in the spellings that their accounts might give."""
    forms = {
        "ip": f"2001:db8:{0xC000 + case:x}:7::{{:x}}",
        "email": f"Forger{case}+{{}}@example.org",
    }
    return [forms.get(field, f"forger-{field}-{case}").format(n + 1) for n in range(count)]


def chained_values(fields: Sequence[str], case: int, count: int) -> list[dict[str, str]]:
    """Identifiers for accounts of which each shares one with the next, and no three share any."""
    accounts: list[dict[str, str]] = [{} for _ in range(count)]
    for step in range(count - 1):
        field = fields[step % len(fields)]
        one, other = puppet_values(field, 100 * (case + 1) + step, 2)
        accounts[step][field], accounts[step + 1][field] = one, other
    return accounts


def with_puppets(data: SyntheticData) -> SyntheticData:
    """For the demo: everybody has identifiers, and seven five-star authors are one person.

    They use one device, and some of them one mailbox or card, on the weakest unattacked hotel.
    """
    # Without bookings, which would explain the timing of the other attacks.
    count, reviews = len(_PUPPET_TEXTS), own_identifiers(data.reviews).drop(columns="booking_id")
    free = reviews[~reviews["product_id"].isin([p for a in data.attacks for p in a.product_ids])]
    target = free[free["product_id"] == free.groupby("product_id")["rating"].mean().idxmin()]
    start = reviews["posted_at"].max() - pd.Timedelta(days=130)
    puppets = target.tail(count).assign(
        review_id=[f"synthetic-{len(reviews) + n + 1:05}" for n in range(count)],
        reviewer_id=[f"guest-{reviews['reviewer_id'].nunique() + n + 1:04}" for n in range(count)],
        rating=5.0,
        posted_at=[start + pd.Timedelta(days=19 * n, hours=5 * n) for n in range(count)],
        title=None,
        text=list(_PUPPET_TEXTS),
        ip=[f"203.0.113.{10 + n // 4}" for n in range(count)],
        device_id=puppet_values("device_id", 0, count),
        email=[*puppet_values("email", 0, 3), *(f"alias{n}@example.net" for n in range(4))],
        payment_id=[*[None] * 5, *puppet_values("payment_id", 0, 2)],
    )
    attack = Attack("linked_accounts", (target["product_id"].iloc[0],), tuple(puppets["review_id"]))
    every = pd.concat([reviews, puppets]).sort_values("posted_at", kind="stable", ignore_index=True)
    return SyntheticData(data.hotels, every, (*data.attacks, attack))


_PUPPET_TEXTS = (
    "Two nights here for work. The bed was comfortable and check-in took a minute.",
    "We came for a wedding and the staff went out of their way for us. Would return.",
    "Clean room, good shower, and a short walk to everything we wanted to see.",
    "Better than the older reviews suggest. Breakfast was fresh and the coffee good.",
    "A calm place at a fair price. They kept our bags until the evening train.",
    "My parents liked their room very much, and so did I. No complaints at all.",
    "Second stay this year and as good as the first. Ask for the top floor.",
)
