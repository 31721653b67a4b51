"""English negations that stress instead of deny: "couldn't be happier", "can't thank you enough".

The words between the verb and the ending vary too much for a list of phrases. The lists here are
model-labelled.
"""

from typing import NamedTuple

import numpy as np

from netspam.text.tokens import Tokens
from netspam.text.vocabulary import HashIndex, word_hash

REACH = 7
"""Tokens from the negation to the ending, as in "can't recommend this lovely little inn enough"."""
WEIGHT = 3
"""On the lexicon's scale, that of strong praise."""

_CANNOT, _CAN, _NEVER, _VERB, _BETTER, _WORSE, _ENOUGH, _MORE = (1 << bit for bit in range(8))
_WORDS = {
    _CANNOT: "can't cant cannot couldn't couldnt",
    _CAN: "can could",
    _NEVER: "never",
    _VERB: """be been have had ask asked wish hope want imagine find seen felt slept recommend
        praise thank say speak rate do love""",
    _BETTER: "better happier nicer friendlier kinder cleaner easier simpler smoother finer",
    _WORSE: "worse ruder dirtier slower less",
    _ENOUGH: "enough",
    _MORE: "more",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_INDEX = HashIndex(np.frombuffer(b"".join(map(word_hash, _ROLES)), "<u8"))
_ROLE_AT = np.array([*_ROLES.values(), 0], np.uint8)


class Emphasis(NamedTuple):
    """Positions in the tokens, and the weight that each ending takes."""

    negations: np.ndarray
    endings: np.ndarray
    weights: np.ndarray


def idiom_roles(hashes: np.ndarray) -> np.ndarray:
    """For each word of a vocabulary, its part in these idioms."""
    return _ROLE_AT[_INDEX.find(hashes)]


def emphatic_negations(tokens: Tokens, roles: np.ndarray, at: np.ndarray) -> Emphasis | None:
    """Those of the negations `at` that stress what follows; None if there are none."""
    ids = tokens.ids
    cannot = (roles[ids[at]] & (_CANNOT | _NEVER) > 0) | (roles[ids[at - 1]] == _CAN)
    at = at[cannot & (roles[ids.take(at + 1, mode="clip")] == _VERB)]
    if not len(at):
        return None
    window = np.minimum(at[:, None] + np.arange(REACH + 1), len(ids) - 1)
    in_clause = np.cumsum(tokens.breaks[window[:, :-1]], axis=1) == 0
    # "We never had enough towels" is a plain denial.
    allowed = _BETTER | _WORSE | np.where(roles[ids[at]] == _NEVER, 0, _ENOUGH | _MORE)
    ends = in_clause & (roles[ids[window[:, 1:]]] & allowed[:, None] > 0)
    found = ends.any(axis=1)
    endings = (at + 1 + ends.argmax(axis=1))[found]
    role = roles[ids[endings]]
    # In "couldn't be more helpful" the next word tells the side; "couldn't ask for more" praises.
    open_ended = (role == _MORE) & (tokens.breaks[endings] == 0)
    weights = np.where(role == _WORSE, -WEIGHT, WEIGHT) * ~open_ended
    return Emphasis(at[found], endings, weights)
