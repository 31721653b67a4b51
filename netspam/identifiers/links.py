"""The ways in which reviews can be linked, and the few numbers per review that linking reads."""

from binascii import unhexlify
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from netspam.identifiers.hashing import DIGITS, FIRST_DIGIT, FORMS, Hasher

_IN_MEMORY = Hasher()
_NO_DIGITS = pa.scalar(b"0" * DIGITS, pa.binary(DIGITS))


@dataclass(frozen=True)
class Link:
    """One node type of the review network. The numbers are set by judgement: no public data has
    identifiers with labels.

    Parameters
    ----------
    name
        Its name among the metapaths, and in a graph.
    field
        The review field that it comes from.
    noun
        What a reason calls it.
    strength
        Its level in NetSpam's sense when nobody unrelated shares it.
    crowd
        How many unrelated accounts halve that level. With more, it joins no accounts.
    evidence
        The log-likelihood ratio of one-sided ratings that makes its accounts a campaign.
    fewest
        The accounts that such a campaign needs.
    personal
        Whether it usually stands for one person, so that a spam label spreads along it.
    """

    name: str
    field: str
    noun: str
    strength: float
    crowd: int
    evidence: float
    fewest: int = 3
    personal: bool = True

    @property
    def digits(self) -> slice:
        """The part of a field's hash that stands for this link."""
        start = FIRST_DIGIT + (DIGITS + 1) * (self.name == "ip")
        return slice(start, start + DIGITS)


# Strongest first. The more honest ways there are to share one, the more the ratings must add:
# an agent books for a party, a desk has a tablet, a hotel has Wi-Fi, a town has one provider.
LINKS = (
    Link("mailbox", "email", "mailbox", 1.0, crowd=12, evidence=-2.5),
    Link("card", "payment_id", "card", 1.0, crowd=6, evidence=-0.5),
    Link("booking", "booking_id", "booking", 0.8, crowd=4, evidence=-0.5),
    Link("device", "device_id", "device", 1.0, crowd=4, evidence=0.7),
    Link("ip", "ip", "network", 0.6, crowd=2, evidence=2.7, personal=False),
    Link("network", "ip", "wider network", 0.15, 1, evidence=7.0, fewest=5, personal=False),
)


@dataclass(frozen=True, eq=False)
class LinkTable:
    """Reviews as linking sees them. It must hold all ratings of the products that matter."""

    keys: dict[str, np.ndarray]
    """By link name, a number per review that is 0 where it has none. Unused links are absent."""
    account: np.ndarray
    """Codes from 0, as are those of `product`."""
    product: np.ndarray
    stars: np.ndarray
    label: np.ndarray
    site_reviews: int = 0
    """How many the whole site has, if these are only some of them."""

    def __len__(self) -> int:
        return len(self.account)


def keys_of(columns: Mapping[str, pa.Array]) -> dict[str, np.ndarray]:
    """`LinkTable.keys` for columns of raw or hashed identifiers."""
    keys = {}
    for field in dict.fromkeys(link.field for link in LINKS if link.field in columns):
        hashes = _hashes(field, columns[field]).cast(pa.large_binary())
        for link in (link for link in LINKS if link.field == field):
            digits = pc.binary_slice(hashes, link.digits.start, link.digits.stop)
            packed = digits.cast(_NO_DIGITS.type).fill_null(_NO_DIGITS).buffers()[1]
            keys[link.name] = np.frombuffer(unhexlify(packed[: len(digits) * DIGITS]), "<i8")
    return keys


def _hashes(field: str, values: pa.Array) -> pa.Array:
    """Nearly always the values are hashes already, and need not pass through Python."""
    is_hash = pc.match_substring_regex(values, f"^{FORMS[field].pattern}$")
    if not is_hash.false_count:
        return values
    codes, hashes = distinct_hashes(field, values)
    return pa.array(hashes, pa.large_string()).take(codes)


def distinct_hashes(field: str, values: pa.Array) -> tuple[np.ndarray, list[str | None]]:
    """A code per value, and the hash of each code."""
    encoded = values.dictionary_encode(null_encoding="encode")
    hashes = [_IN_MEMORY.hash(field, value) for value in encoded.dictionary.to_pylist()]
    return encoded.indices.to_numpy(), hashes
