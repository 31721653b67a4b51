"""Weights of words and word pairs that ship with NetSpam, looked up by hash.

Weights are whole numbers, so a text's sum does not depend on the rest of its batch.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from netspam.errors import ModelError
from netspam.text.tokens import Tokens, chain

DATA = Path(__file__).parent / "data"
FORMAT = 1
BUCKET_BITS = 20
_SHIFT = np.uint64(64 - BUCKET_BITS)


@dataclass(frozen=True)
class ShippedWeights:
    table: np.ndarray
    """One signed byte per entry."""
    scale: float
    """The log-odds that one unit of the table stands for."""
    intercept: float
    about: dict[str, Any]
    """The version of the weights, and whose data they were fitted on."""

    def write(self, path: Path) -> None:
        header = {"format": FORMAT, "scale": self.scale, "intercept": self.intercept, **self.about}
        encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
        np.savez_compressed(path, table=self.table, header=encoded)


@cache
def shipped(name: str) -> ShippedWeights:
    """The weights in `data/<name>.npz`."""
    path = DATA / f"{name}.npz"
    with np.load(path, allow_pickle=False) as file:
        table, header = file["table"], json.loads(file["header"].tobytes())
    if header.pop("format") != FORMAT:
        raise ModelError(f"{path} is from another release of NetSpam: install it again")
    return ShippedWeights(table, header.pop("scale"), header.pop("intercept"), header)


def words_and_pairs(part: Tokens, *, punctuation: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each token of a batch, the hash of its word, and of its word with the next one.

    The last token of a text is paired with the end. With `punctuation`, a pair also holds the
    kind of mark between its words.
    """
    words = part.facts.hashes.take(part.ids)
    following = np.empty_like(words)
    following[:-1] = words[1:]
    if len(words):
        # An empty text repeats the end of the one before it, or of the last.
        following[part.offsets[1:] - 1] = 0
    return words, chain(words + part.breaks if punctuation else words, following)


def buckets(hashes: np.ndarray) -> np.ndarray:
    return (hashes >> _SHIFT).view(np.int64)
