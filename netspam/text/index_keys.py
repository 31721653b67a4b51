"""The keys under which the store files a text, so that a new review finds those tied to it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from netspam.text.contact_search import KEYS_PER_TEXT, contacts_in, key_of, linking
from netspam.text.look_alikes import sketch_undisguised
from netspam.text.tokens import tokenize


class IndexedTexts:
    """Texts with their tokens and contact details, which both the keys and the signals read."""

    def __init__(self, texts: pa.Array | Sequence[str | None]) -> None:
        if isinstance(texts, pa.ChunkedArray):
            texts = texts.combine_chunks()
        if not isinstance(texts, pa.Array):
            texts = pa.array([t if isinstance(t, str) else None for t in texts], pa.large_string())
        self.array = texts if texts.type == pa.large_string() else texts.cast(pa.large_string())
        self.tokens = tokenize(self.array)
        self.contacts = contacts_in(self.tokens, self.array)

    @cached_property
    def keys(self) -> np.ndarray:
        """int64, a row per text: its keys as a copy, then those of its contacts. 0 is no key."""
        contacts = np.zeros((len(self.array), KEYS_PER_TEXT), np.int64)
        for row, found in self.contacts.items():
            keys = [key_of(contact) for contact in linking(found)]
            contacts[row, : len(keys)] = keys
        sketches = sketch_undisguised(self.array, self.tokens, np.arange(len(self.array)))
        return np.concatenate([sketches.keys, contacts], axis=1)

    def keys_of(self, row: int) -> tuple[int, ...]:
        """Those that one text has; none for most short texts."""
        return tuple(filter(None, self.keys[row].tolist()))


def index_keys(texts: pa.Array | Sequence[str | None]) -> np.ndarray:
    return IndexedTexts(texts).keys
