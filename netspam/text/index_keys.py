"""The keys under which the store files a text, so that a new review finds those tied to it."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from netspam.text.contact_search import KEYS_PER_TEXT, contacts_in, key_of, linking
from netspam.text.look_alikes import sketch_undisguised
from netspam.text.tokens import tokenize


def index_keys(texts: pa.Array | Sequence[str | None]) -> np.ndarray:
    """int64, a row per text: its keys as a copy, then those of its contact details. 0 is no key."""
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.combine_chunks()
    if not isinstance(texts, pa.Array):
        texts = pa.array(
            [text if isinstance(text, str) else None for text in texts], "large_string"
        )
    texts = texts.cast(pa.large_string())
    tokens = tokenize(texts)
    contacts = np.zeros((len(texts), KEYS_PER_TEXT), np.int64)
    for row, found in contacts_in(tokens, texts).items():
        keys = [key_of(contact) for contact in linking(found)]
        contacts[row, : len(keys)] = keys
    return np.hstack([sketch_undisguised(texts, tokens, np.arange(len(texts))).keys, contacts])
