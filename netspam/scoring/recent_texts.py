"""What arrivals need of their neighbours' texts, remembered: a product's last few come up again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netspam.text import lsa
from netspam.text.tokens import Tokens, tokenize

MOST_TEXTS = 20_000
"""About 7 MB."""
_RECORD = np.dtype([("vector", "<i2", lsa.DIMENSIONS), ("tokens", "<i8"), ("words", "<f4")])
_NO_TEXT = bytes(_RECORD.itemsize)


class TextFacts(NamedTuple):
    """A row for each text; zeros where there is none."""

    vectors: np.ndarray
    tokens: np.ndarray
    words: np.ndarray


class RecentTexts:
    """For one model. Texts are known by their hash, so none is kept. Safe to share by threads."""

    def __init__(self, model: lsa.Lsa | None) -> None:
        self._model = model
        self._known: dict[int, bytes] = {}

    def facts(
        self, texts: Sequence[str | None], new: Sequence[str | None], new_tokens: Tokens
    ) -> TextFacts:
        """Of `texts`. The tokens of the `new` ones among them are at hand already."""
        rows = [row for row, text in enumerate(texts) if text]
        found = {text: self._known.get(hash(text)) for text in map(texts.__getitem__, rows)}
        if unknown := [text for text, record in found.items() if record is None]:
            read, tokens = (new, new_tokens) if set(new) >= set(unknown) else (unknown, None)
            learned = dict(zip(read, self._records(tokens or tokenize(read)), strict=True))
            found |= learned
            if len(self._known) > MOST_TEXTS:
                self._known = {}
            self._known.update(zip(map(hash, learned), learned.values(), strict=True))
        records = np.zeros(len(texts), _RECORD)
        records[rows] = np.frombuffer(
            b"".join([found[texts[row]] or _NO_TEXT for row in rows]), _RECORD
        )
        return TextFacts(records["vector"], records["tokens"], records["words"])

    def _records(self, tokens: Tokens) -> list[bytes]:
        records = np.empty(len(tokens), _RECORD)
        records["vector"] = lsa.vectors(tokens, self._model)
        records["tokens"], records["words"] = tokens.lengths, tokens.words
        return [record.tobytes() for record in records]
