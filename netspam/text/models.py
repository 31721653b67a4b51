"""The text models that a detector carries: a sentiment lexicon and an LSA space."""

import base64
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from netspam.errors import ModelError
from netspam.text.induction import induce
from netspam.text.languages import Declared, languages_of
from netspam.text.lexicon import GENERAL, Lexicon, read_lexicon
from netspam.text.lsa import DIMENSIONS, Lsa
from netspam.text.tokens import Tokens, tokenize

FIT_SAMPLE = 20_000


@dataclass(eq=False)
class TextModels:
    """Blank, it has the shipped lexicons and no LSA."""

    lexicon: Lexicon = field(default_factory=Lexicon)
    lsa: Lsa | None = None

    @classmethod
    def fit(
        cls,
        sample: pa.Array,
        stars: np.ndarray | None = None,
        languages: Declared = None,
        *,
        lexicon_file: Path | str | None = None,
        seed: int = 0,
        tokens: Tokens | None = None,
    ) -> "TextModels":
        """`sample` is at most `FIT_SAMPLE` distinct texts, in an order set by their content.

        `tokens` are the sample's, if the caller has them already.
        """
        own = read_lexicon(lexicon_file) if lexicon_file else None
        if sample.null_count == len(sample):
            return cls(Lexicon(own))
        tokens = tokenize(sample) if tokens is None else tokens
        induced = None
        if stars is not None:
            induced = induce(tokens, np.asarray(stars, float), languages_of(tokens, languages))
        return cls(Lexicon(own, induced), Lsa.fit(tokens, seed))

    def to_state(self) -> dict[str, Any]:
        """Plain data that JSON can hold. The user's lexicon is in it, so its file can go."""
        state: dict[str, Any] = {"own": self.lexicon.own, "induced": self.lexicon.induced}
        state["edition"] = self.lexicon.edition
        if self.lsa is not None:
            state["lsa"] = {
                "terms": base64.b64encode(self.lsa.terms.astype("<u8").tobytes()).decode(),
                "topics": base64.b64encode(self.lsa.topics.astype("<f2").tobytes()).decode(),
            }
        return state

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "TextModels":
        try:
            own, induced = (
                {
                    language: {str(phrase): float(weight) for phrase, weight in entries.items()}
                    for language, entries in state[part].items()
                }
                for part in ("own", "induced")
            )
            # The first release had one edition, and did not name it.
            lexicon = Lexicon(own, induced, state.get("edition", GENERAL))
            lsa = None
            if "lsa" in state:
                terms = np.frombuffer(base64.b64decode(state["lsa"]["terms"]), "<u8")
                topics = np.frombuffer(base64.b64decode(state["lsa"]["topics"]), "<f2")
                lsa = Lsa(terms, topics.reshape(len(terms), DIMENSIONS))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise ModelError(f"the model's text part is damaged: {error!r}") from None
        return cls(lexicon, lsa)
