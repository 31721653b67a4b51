"""Sentiment weights learned from how a site's own texts were rated."""

import numpy as np

from netspam.logistic import sigmoid
from netspam.text.lexicon import REVIEWS, SCALE, Entries, shipped_languages, shipped_table
from netspam.text.sentiment import Weigher, negated, negation_words
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import FUNCTION, NUMBER

FEWEST_PER_SIDE = 40
SLOPE = 3.0
"""Log-odds of a good rating per unit of shipped weight, over the root of the text's length."""
_PLEASED, _DISPLEASED = 4, 3
"""Stars. Few reviews have three or less, and those are mostly complaints."""
_FEWEST_TEXTS = 3
_LEAST_Z = 1.5
_LEAST_WEIGHT = 0.5
_TOKENS_READ = 300
_TRIED, _READ_WELL = 200, 0.88
"""Texts of each side, and the share of them that is read rightly. Ratings disagree with about one
text in ten, so no lexicon does much better."""
_REFINED_FROM = 1500
"""Texts of each side. More would slow every run of `netspam score` for little gain."""
_REFINING_Z = 3.5
"""Thousands of words are tested, and the shipped weights rest on far more texts than a site has."""
_REFINING_STEP = 0.5
"""Words are corrected one by one, so those that go together would otherwise overshoot."""


def induce(tokens: Tokens, stars: np.ndarray, languages: np.ndarray) -> Entries:
    """Weights to add, for each language with enough texts rated well and rated badly."""
    entries = {}
    for language in sorted(set(languages.tolist())):
        is_shipped = language in shipped_languages(REVIEWS)
        usable = (languages == language) & (tokens.lengths > 0)
        # The shipped weights do not take three stars for a complaint.
        low = stars < _DISPLEASED if is_shipped else stars <= _DISPLEASED
        sides = [np.flatnonzero(usable & side) for side in (stars >= _PLEASED, low)]
        if min(map(len, sides)) >= FEWEST_PER_SIDE:
            if is_shipped and _reads_well(tokens, sides, language):
                continue
            rows = np.concatenate([side[: _REFINED_FROM if is_shipped else None] for side in sides])
            learn = _corrections if is_shipped else _log_odds
            if weights := learn(tokens.take(rows, _TOKENS_READ), stars[rows] >= _PLEASED, language):
                entries[language] = weights
    return entries


def _reads_well(tokens: Tokens, sides: list[np.ndarray], language: str) -> bool:
    """Whether the shipped weights read a few texts of each side so well that little can be won."""
    pleased, displeased = (side[:_TRIED] for side in sides)
    tried = tokens.take(np.r_[pleased, displeased], _TOKENS_READ)
    weigher = Weigher(tried, shipped_table(language, REVIEWS), language, idioms=True)
    good, bad = np.split(tried.sum(weigher.weights(tried)), [len(pleased)])
    return bool((good > 0).mean() + (bad < 0).mean() >= 2 * _READ_WELL)


def _corrections(tokens: Tokens, pleased: np.ndarray, language: str) -> dict[str, float]:
    """A Newton step for each word that stands in the texts which the shipped weights misread."""
    weigher = Weigher(tokens, shipped_table(language, REVIEWS), language, idioms=True)
    scale = SLOPE / np.sqrt(tokens.lengths + 1)
    errors = pleased - sigmoid(scale * tokens.sum(weigher.weights(tokens)) / SCALE)
    # Both sides count alike, and what is wrong with all texts is laid to no word.
    shares = np.where(pleased, 0.5 / pleased.mean(), 0.5 / (~pleased).mean())
    errors = shares * (errors - np.average(errors, weights=shares))
    negates = negation_words(tokens, language)[tokens.ids]
    plain = (tokens.facts.flags[tokens.ids] & (NUMBER | FUNCTION) == 0) & ~negates
    plain[negated(tokens, negates)] = False
    pairs = np.unique(tokens.ids[plain].astype(np.int64) * len(tokens) + tokens.owner[plain])
    words, texts = np.divmod(pairs, len(tokens))
    count, total = np.bincount(words), np.bincount(words, errors[texts])
    z = np.abs(total) / np.sqrt(np.bincount(words, errors[texts] ** 2) + 1)
    # A quarter is the most that the slope of the logistic curve can be.
    steps = _REFINING_STEP * total / (np.bincount(words, (shares * scale)[texts]) / 4 + 1)
    kept = np.flatnonzero((count >= _FEWEST_TEXTS) & (z >= _REFINING_Z))
    return dict(sorted((tokens.vocabulary[word], round(float(steps[word]), 2)) for word in kept))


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
