"""A lexicon for a language that has none, learned from how a platform's texts were rated."""

import numpy as np

from netspam.text.languages import ENGLISH
from netspam.text.lexicon import Entries
from netspam.text.sentiment import negated, negation_words
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import NUMBER

FEWEST_PER_SIDE = 40
_PLEASED, _DISPLEASED = 4, 3
_FEWEST_TEXTS = 3
_LEAST_Z = 1.5
_LEAST_WEIGHT = 0.5
_TOKENS_READ = 300


def induce(tokens: Tokens, stars: np.ndarray, languages: np.ndarray) -> Entries:
    """Entries for each language but English with enough texts rated well and rated badly."""
    entries = {}
    for language in sorted(set(languages.tolist()) - {ENGLISH}):
        rated = (stars >= _PLEASED) | (stars <= _DISPLEASED)
        rows = np.flatnonzero((languages == language) & rated & (tokens.lengths > 0))
        pleased = stars[rows] >= _PLEASED
        if min(pleased.sum(), (~pleased).sum()) >= FEWEST_PER_SIDE:
            weights = _log_odds(tokens.take(rows, _TOKENS_READ), pleased, language)
            if weights:
                entries[language] = weights
    return entries


def _log_odds(tokens: Tokens, pleased: np.ndarray, language: str) -> dict[str, float]:
    """Words, and pairs of characters without spaces, that lean clearly to one side."""
    facts, ids = tokens.facts, tokens.ids.astype(np.int64)
    negates = negation_words(tokens, language)[ids]
    plain = (facts.flags[ids] & NUMBER) == 0
    plain[negated(tokens, negates)] = False
    unspaced = facts.span[ids] > 1
    joined = np.flatnonzero(plain & unspaced & np.roll(unspaced, -1) & (tokens.breaks == 0))
    alone = np.flatnonzero(plain & ~negates)
    base = len(facts.words) + 1
    phrases = np.concatenate([ids[alone] * base, ids[joined] * base + ids[joined + 1] + 1])
    texts = tokens.owner[np.concatenate([alone, joined])]
    phrases, texts = np.divmod(np.unique(phrases * len(tokens) + texts), len(tokens))
    distinct, codes = np.unique(phrases, return_inverse=True)
    good, bad = (np.bincount(codes, side[texts]) for side in (pleased, ~pleased))
    # Each side is smoothed in proportion to its size, or rare words would all lean one way.
    share = good.sum() / max(len(codes), 1)
    if not 0 < share < 1:
        return {}
    weight = np.log((good / share + 2) / (bad / (1 - share) + 2))
    z = np.abs(good - share * (good + bad)) / np.sqrt((good + bad) * share * (1 - share))
    kept = (good + bad >= _FEWEST_TEXTS) & (z >= _LEAST_Z) & (np.abs(weight) >= _LEAST_WEIGHT)
    weights = {}
    for phrase, value in zip(distinct[kept].tolist(), weight[kept].clip(-4, 4), strict=True):
        first, second = divmod(phrase, base)
        spelled = facts.words[first] + (f" {facts.words[second - 1]}" if second else "")
        weights[spelled] = round(float(value), 2)
    return dict(sorted(weights.items()))
