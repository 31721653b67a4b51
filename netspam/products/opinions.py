"""What texts say of each topic.

A text is cut into clauses at punctuation, contrasts and joiners. A word such as "noisy" judges its
topic by itself. A name such as "pool" takes the opinion of its clause or, where that has none, of
the clause beside it. The cost is linear in the tokens, with no loop per text. Irony is missed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netspam.groups import ranges
from netspam.methods.checklist.phrases import fold, singular
from netspam.products.topics import Glossary, Role, TopicLists
from netspam.text.idioms import emphatic_negations, idiom_roles
from netspam.text.languages import ENGLISH, UNDETERMINED, Declared, languages_of
from netspam.text.lexicon import SCALE, Lexicon
from netspam.text.sentiment import Weigher, negation_words, parts_of
from netspam.text.tokens import SENTENCE_END, Tokens, tokenize
from netspam.text.vocabulary import WordCache

LONGEST_TEXT = 10_000
"""Characters that are read of one text."""
NEGATION_REACH = 4
"""Tokens, as in "didn't hear any street noise"."""
SHORT_TEXT = 12
"""Up to so many tokens, function words are too few to tell the language, so all are tried."""
LISTED_WEIGHT = 2.0
"""Of a listed opinion, on the scale of the sentiment lexicon."""
FITTED_SHARE = 0.5
"""The lexicon's weights rate whole reviews, and say less about one clause than a listed word."""
FAINTEST_OPINION = 0.75
"""A clause with less on balance has no opinion."""
CLOSE_REACH, GENERAL_REACH = 5, 8
"""Tokens from a name within which any listed opinion is of it, and one without a topic: "great"."""
_LONGEST_ITEM = 4
"""Tokens of a clause that is only an item of a list."""
CLEAR, CLEAREST = 3, 4
"""Values of `clarity`: a sentence that is surely an opinion, and one with nothing against it."""


class Opinions(NamedTuple):
    """A row per mention of a topic."""

    text: np.ndarray
    sentence: np.ndarray
    """Equal for the mentions of one sentence of a text."""
    topic: np.ndarray
    """The place in `TopicLists.names`. The searched terms follow those."""
    stance: np.ndarray
    """1 for, -1 against, 0 for a bare mention."""
    clarity: np.ndarray
    """0 if the sentence raises a doubt. Else 1, and where a listed word judges it, a point each for
    that, for the word standing close to it, and for nothing in the sentence going against."""
    by_name: np.ndarray
    """The topic is named, as in "location", and not only implied, as in "nearby"."""


def term_key(word: str) -> str:
    """What the spellings and the plural of a searched word share."""
    return singular(fold(word))


_term_keys = WordCache(term_key)


def read_opinions(
    texts: Sequence[str],
    lists: TopicLists,
    *,
    languages: Declared = None,
    terms: Sequence[str] = (),
) -> Opinions:
    """`terms` are further words or phrases, each of which is looked for like a topic's name."""
    # Some exports have cut "didn't" apart, which would lose the negation.
    tokens = tokenize([text[:LONGEST_TEXT].replace("n ' t", "n't") for text in texts])
    codes = languages_in(tokens, lists, languages)
    wanted = _term_words(tokens, terms)
    found = [Opinions(*np.zeros((6, 0), np.int64))]
    for code in sorted(set(codes.tolist())):
        reader = _Reader(tokens, lists, code)
        for rows, part in parts_of(tokens, (codes == code) & (tokens.lengths > 0)):
            if len(part.ids):
                opinions = reader.read(part, wanted)
                found.append(opinions._replace(text=rows[opinions.text]))
    return Opinions(*map(np.concatenate, zip(*found, strict=True)))


def votes_of(opinions: Opinions) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Text, topic, stance and clarity, once per text and topic: repeating oneself gains nothing."""
    width = opinions.topic.max(initial=0) + 1
    pairs, pair = np.unique(opinions.text * width + opinions.topic, return_inverse=True)
    balance = np.bincount(pair, opinions.stance, len(pairs))
    # As many complaints as praises make a complaint: guests are readier to praise.
    criticised = np.bincount(pair, opinions.stance < 0, len(pairs)) > 0
    stance = np.where(balance > 0, 1, -1 * criticised)
    clarity = np.zeros(len(pairs), np.int64)
    np.maximum.at(clarity, pair, opinions.clarity * (opinions.stance == stance[pair]))
    return pairs // width, pairs % width, stance, clarity


def languages_in(tokens: Tokens, lists: TopicLists, declared: Declared = None) -> np.ndarray:
    """Per text, the language of the lists that read it best."""
    codes = languages_of(tokens, declared)
    is_short = (tokens.lengths <= SHORT_TEXT) & np.isin(codes, list(lists.lists))
    doubtful = np.flatnonzero(is_short | (codes == UNDETERMINED))
    if len(doubtful):
        short, options = tokens.take(doubtful, 10 * SHORT_TEXT), list(lists.lists)
        # Only their own words are looked up, not the whole batch's.
        words = [tokens.vocabulary[word] for word in short.ids]
        short = tokenize([" ".join(words[a:b]) for a, b in _spans(short)])
        covered = np.array([coverage(short, lists.glossary(code)) for code in options], float)
        covered += 1.5 * (np.array(options, object)[:, None] == codes[doubtful])
        best = np.array(options, object)[covered.argmax(axis=0)]
        codes[doubtful] = np.where(covered.max(axis=0) > 1, best, codes[doubtful])
    return codes


def coverage(tokens: Tokens, glossary: Glossary) -> np.ndarray:
    """Per text, its tokens that the glossary lists. Those of a topic or opinion count double."""
    found = glossary.find(tokens, glossary.word_hashes(tokens))
    telling = (glossary.topic[found.tag] >= 0) | (glossary.side[found.tag] != 0)
    weights = (found.stop - found.start) * (1 + telling)
    return np.bincount(tokens.owner[found.start], weights, len(tokens))


def _spans(tokens: Tokens) -> list[tuple[int, int]]:
    return list(zip(tokens.offsets[:-1].tolist(), tokens.offsets[1:].tolist(), strict=True))


def _term_words(tokens: Tokens, terms: Sequence[str]) -> list[list[np.ndarray]]:
    """For each token of each term, which words of the vocabulary are forms of it."""
    if not terms:
        return []
    keys, spelled = np.array([_term_keys[w] for w in tokens.vocabulary], object), tokenize(terms)
    forms = [keys == term_key(word) for word in spelled.vocabulary]
    return [[forms[word] for word in spelled.ids[a:b]] for a, b in _spans(spelled)]


class _Reader:
    """Reads batches of one language that share a vocabulary."""

    def __init__(self, tokens: Tokens, lists: TopicLists, language: str) -> None:
        # In a language without lists, names such as "wifi" are found, but not what is said of them.
        self._judges = language in lists.lists
        self._glossary = glossary = lists.glossary(language if self._judges else ENGLISH)
        self._hashes = glossary.word_hashes(tokens)
        self._negations = negation_words(tokens, language)
        self._joiners = glossary.joiners.find(tokens.facts.hashes) >= 0
        self._contrasts = glossary.contrasts.find(tokens.facts.hashes) >= 0
        self._idiom_roles = idiom_roles(tokens.facts.hashes) if language == ENGLISH else None
        table = Lexicon().review_table(language)
        self._weigher = table and Weigher(tokens, table, language, idioms=True)
        subjects = [topic.subject for topic in lists.topics.values()]
        self._subjects = np.array([lists.names.index(s) if s else -1 for s in subjects])
        self._qualities = np.flatnonzero([t.kind == "quality" for t in lists.topics.values()])

    def read(self, part: Tokens, terms: list[list[np.ndarray]]) -> Opinions:
        glossary, size = self._glossary, len(part.ids)
        found = glossary.find(part, self._hashes)
        at, roles = found.start, glossary.roles[found.tag]
        topic, side = glossary.topic[found.tag], glossary.side[found.tag]
        meaningful = (topic >= 0) | (side != 0) | (roles & (Role.NEUTRAL | Role.LACKING) > 0)
        listed, articles = np.zeros((2, size), bool)
        listed[ranges(at[meaningful], found.stop[meaningful])[1]] = True
        articles[at[roles & Role.ARTICLE > 0]] = True

        sentence = _numbered(part.breaks & SENTENCE_END > 0)
        contrast = self._contrasts.take(part.ids)
        passage = _numbered((part.breaks & SENTENCE_END > 0) | np.roll(contrast, -1))
        stretch_ends = (part.breaks > 0) | np.roll(contrast, -1)
        clause_ends = stretch_ends | np.roll(self._joiners.take(part.ids) & ~listed, -1)
        stretch, clause = _numbered(stretch_ends), _numbered(clause_ends)

        negations = np.flatnonzero(self._negations.take(part.ids) & ~listed)
        stressed = np.zeros(size)
        if self._idiom_roles is not None and (
            emphasis := emphatic_negations(part, self._idiom_roles, negations)
        ):
            negations = np.setdiff1d(negations, emphasis.negations)
            stressed[emphasis.endings] = np.sign(emphasis.weights)
        negations = np.r_[negations, found.stop[roles & Role.LACKING > 0] - 1]
        negated = _following(negations, clause_ends, np.ones(size, bool))
        in_a_list = articles | (listed & np.roll(articles, -1))
        denied = _following(negations, clause_ends, in_a_list, 2 * NEGATION_REACH)

        # "Kept out the noise" turns the fault as a negation would, and "didn't keep out" does not.
        turned, is_fault = negated[at], (topic >= 0) & (side < 0) & (roles & Role.DEPENDENT == 0)
        for works in (False, True):
            reliefs = found.stop[(roles & Role.RELIEF > 0) & (negated[at] != works)] - 1
            turned[is_fault & _following(reliefs, clause_ends, np.ones(size, bool))[at]] = works
        side = np.where(turned, -side, side)
        # "The noise was no problem" speaks for quiet.
        cleared = np.bincount(stretch[at], (roles & Role.TROUBLE > 0) & (side > 0), size) > 0
        side = np.where(cleared[stretch[at]], np.abs(side), side)
        dependent = np.flatnonzero(roles & Role.DEPENDENT)
        named = clause[at] * len(self._subjects) + topic
        wanted = clause[at[dependent]] * len(self._subjects) + self._subjects[topic[dependent]]
        # A "small" terrace is no complaint.
        elsewhere = dependent[~np.isin(wanted, named[topic >= 0])]
        topic[elsewhere], side[elsewhere] = -1, 0

        explicit = stressed + np.bincount(at, side, size)
        general = stressed + np.bincount(at, side * (topic < 0), size)
        fitted = self._weigher.weights(part) * ~listed / SCALE if self._weigher else np.zeros(size)
        weights = LISTED_WEIGHT * explicit + FITTED_SHARE * fitted * (np.abs(fitted) >= 1)

        doubted = np.bincount(sentence[at], roles & Role.DOUBT, size) > 0
        opens = np.bincount(clause[at], roles & Role.AFTERTHOUGHT, size + 1) > 0
        blames = np.bincount(clause, explicit, size + 1) < 0
        takes_back = opens & blames & (np.bincount(clause[at], topic >= 0, size + 1) == 0)
        at, topic, side = (column[topic >= 0] for column in (at, topic, side))
        for place, words in enumerate(terms, len(self._subjects)):
            starts = _starts_of(part, words)
            at, topic = np.r_[at, starts], np.r_[topic, np.full(len(starts), place)]
            side = np.r_[side, np.zeros(len(starts), int)]
        by_name = (side == 0).astype(np.int64)
        side = np.where((side == 0) & denied[at], -1, side)

        of_clause, judged = np.bincount(clause, weights), np.bincount(clause, explicit)
        of_clause[np.abs(of_clause) < FAINTEST_OPINION] = 0
        source = _source_clauses(of_clause, clause, passage, clause[at])
        source = np.where(takes_back[clause[at] + 1], clause[at] + 1, source)
        stance = np.where(side != 0, side, np.sign(of_clause[source])).astype(np.int64)

        def has_near(values: np.ndarray, reach: int) -> np.ndarray:
            return np.asarray(_around(values, at, clause, reach) * stance > 0)

        # In a long clause, an opinion that stands far from a name is mostly of something else.
        is_lent, is_close = source != clause[at], has_near(explicit, CLOSE_REACH)
        reaches = is_lent | is_close | has_near(general, GENERAL_REACH)
        is_explicit = (side != 0) | (judged[source] * stance > 0) & reaches
        is_own = is_explicit & ((side != 0) | is_close)
        # One praise can decide who has a rare thing, so it takes a listed word and no doubt.
        is_sure = is_explicit & ~(doubted[sentence[at]] & (stance > 0))
        stance *= is_sure | np.isin(topic, self._qualities)
        praises, blames = (np.bincount(sentence, s) > 0 for s in (weights >= 1, weights <= -1))
        contradicted = np.where(stance < 0, praises[sentence[at]], blames[sentence[at]])
        points = np.sum([is_explicit, is_own, ~contradicted], axis=0)
        clarity = (points + 1) * ~doubted[sentence[at]]
        clarity = np.where(is_explicit, clarity, clarity > 1)
        if not self._judges:
            stance, clarity = 0 * stance, np.ones_like(clarity)
        return Opinions(
            part.owner[at], sentence[at], topic, stance, clarity.astype(np.int64), by_name
        )


def _numbered(ends: np.ndarray) -> np.ndarray:
    """Per token, the number of its run, given where runs end."""
    return np.cumsum(ends) - ends


def _following(
    at: np.ndarray, ends: np.ndarray, passable: np.ndarray, reach: int = NEGATION_REACH
) -> np.ndarray:
    """Marks the tokens after these positions, within the clause, as far as they are passable."""
    reached = np.zeros(len(ends), bool)
    for _ in range(reach):
        at = at[~ends[at]] + 1
        reached[at] = True
        at = at[passable[at]]
    return reached


def _around(values: np.ndarray, at: np.ndarray, clause: np.ndarray, reach: int) -> np.ndarray:
    """The sum of the values within reach of each position, in its clause."""
    sums = np.r_[0, np.cumsum(values)]
    first = np.maximum(at - reach, clause.searchsorted(clause[at]))
    stop = np.minimum(at + reach + 1, clause.searchsorted(clause[at], "right"))
    return np.asarray((sums[stop] - sums[first]).round(6))


def _starts_of(tokens: Tokens, words: list[np.ndarray]) -> np.ndarray:
    starts = np.flatnonzero(words[0].take(tokens.ids)) if words else np.zeros(0, int)
    for step, forms in enumerate(words[1:], 1):
        starts = starts[tokens.breaks[starts + step - 1] == 0]
        starts = starts[forms[tokens.ids[starts + step]]]
    return starts


def _source_clauses(
    opinion: np.ndarray, clause: np.ndarray, passage: np.ndarray, own: np.ndarray
) -> np.ndarray:
    """The clause whose opinion each mention takes: its own, or else a neighbour's.

    A name that stands nearly alone is an item of a list, as in "loved the staff, the pool and the
    gym" or "the pool, sadly, was closed". A contrast or the sentence's end stops the search.
    """
    length = np.bincount(clause)
    passage_of = passage[np.cumsum(length) - 1]
    source, searching = own.copy(), (opinion[own] == 0) & (length[own] <= _LONGEST_ITEM)
    for step in (1, -1, 2, -2):
        other = (own + step).clip(0, len(opinion) - 1)
        fits = searching & (opinion[other] != 0) & (passage_of[other] == passage_of[own])
        source[fits], searching = other[fits], searching & ~fits
    return source
