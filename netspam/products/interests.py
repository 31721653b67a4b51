"""The one hotel that best fits a traveller's interests, with the guests' own words as the reason.

The store finds the best-ranked `CANDIDATES` of a place and, for each of them and each interest,
its newest `REVIEWS_PER_INTEREST` trusted reviews that hold one of the interest's `search_terms`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netspam.findings import counted
from netspam.methods.checklist.phrases import fold
from netspam.methods.checklist.remarks import Remarks, read_remarks
from netspam.methods.checklist.words import Words, load_words
from netspam.products.wishes import Interest, parse_interests
from netspam.text.languages import ENGLISH, languages_of
from netspam.text.lexicon import Lexicon
from netspam.text.tokens import tokenize

__all__ = [
    "CANDIDATES",
    "REVIEWS_PER_INTEREST",
    "Candidate",
    "Interest",
    "InterestMatch",
    "Quote",
    "Recommendation",
    "parse_interests",
    "recommend",
]

CANDIDATES = 25
REVIEWS_PER_INTEREST = 20
_LONGEST_REVIEW = 5_000
_LONGEST_QUOTE = 240
_QUOTES = 2
_SENTENCE_END = re.compile(r"(?<=[.!?…])\s+|(?<=[a-z][.!?])(?=[A-Z])|(?<=[。！？])|\n|<br\s*/?>")
# In reviews that praise the thing. The doubt keeps one remark from counting as much as twenty.
_BARE_MENTION, _AMENITY, _DOUBT = 0.25, 0.75, 2.0
_WORTH_OF_A_STAR = 0.1


@dataclass(frozen=True)
class Candidate:
    product_id: str
    rating: float
    """From `rating.shrunk_rating`."""
    amenities: str | Sequence[str] | None = None
    reviews: Sequence[tuple[str, str]] = ()
    """The id and text of trusted reviews, newest first. Repeats are ignored."""


@dataclass(frozen=True)
class Quote:
    review_id: str
    interest: str
    text: str
    """A sentence of the review, or part of a long one, exactly as written."""


@dataclass(frozen=True)
class InterestMatch:
    interest: str
    score: float
    """From -1, all guests against, to 1."""
    praised: int
    criticised: int
    mentioned: int
    """Reviews that name it without an opinion."""
    amenity: bool
    quotes: list[Quote]
    quotes_against: list[Quote]


@dataclass(frozen=True)
class Recommendation:
    product_id: str
    reason: str
    score: float
    """The mean over the interests."""
    quotes: list[Quote]
    """What speaks for the hotel, over all interests."""
    interests: list[InterestMatch]


class _Sentence(NamedTuple):
    hotel: int
    review_id: str | None
    """None for an amenity."""
    text: str
    language: str


def recommend(
    interests: Sequence[Interest],
    candidates: Sequence[Candidate],
    *,
    words: Words | None = None,
    lexicon: Lexicon | None = None,
) -> Recommendation | None:
    """The best fit, or None without candidates. Of equals, the first wins.

    Without interests, or where nothing speaks for any hotel, the rating decides, and the reason
    says so.
    """
    if not candidates:
        return None
    words = words or load_words()
    sentences = _sentences(interests, candidates, words)
    stances = np.full((len(interests), len(sentences)), np.nan)
    tokens = tokenize([sentence.text for sentence in sentences])
    listed = np.array([sentence.language in words for sentence in sentences], bool)
    languages = np.where(listed, np.array([s.language for s in sentences], object), ENGLISH)
    for rows, remarks in read_remarks(tokens, languages, words, lexicon or Lexicon()):
        for place, interest in enumerate(interests):
            stances[place, rows] = _stances(interest, remarks)
    # In a language without word lists a thing can be found, but not what is said of it.
    stances[:, ~listed] *= 0
    hotel_of = np.array([sentence.hotel for sentence in sentences], int)
    options = []
    for hotel, candidate in enumerate(candidates):
        matches = []
        for interest, stance in zip(interests, stances, strict=True):
            rows = np.flatnonzero((hotel_of == hotel) & ~np.isnan(stance))
            matches.append(_match(interest, [(sentences[row], stance[row]) for row in rows]))
        score = round(sum(match.score for match in matches) / max(len(matches), 1), 4)
        quotes = [quote for match in matches for quote in match.quotes]
        option = Recommendation(candidate.product_id, _reason(matches), score, quotes, matches)
        options.append(((score > 0, score + _WORTH_OF_A_STAR * candidate.rating), option))
    return max(options, key=lambda pair: pair[0])[1]


def _sentences(
    interests: Sequence[Interest], candidates: Sequence[Candidate], words: Words
) -> list[_Sentence]:
    """The sentences and amenities that may bear on an interest."""
    if not interests:
        return []
    reviews = [
        (hotel, review_id, text[:_LONGEST_REVIEW])
        for hotel, candidate in enumerate(candidates)
        for review_id, text in dict(candidate.reviews).items()
        if text
    ]
    languages = languages_of(tokenize([text for _, _, text in reviews]))
    terms = re.compile("|".join(re.escape(t) for i in interests for t in i.search_terms))
    sentences = [
        _Sentence(hotel, review_id, sentence.strip(), language)
        for (hotel, review_id, text), language in zip(reviews, languages, strict=True)
        for sentence in _SENTENCE_END.split(text)
        if terms.search(sentence.lower()) or terms.search(fold(sentence))
    ]
    for hotel, candidate in enumerate(candidates):
        listed = candidate.amenities or ()
        for amenity in re.split(r"[,;|\n]", listed) if isinstance(listed, str) else listed:
            sentences.append(_Sentence(hotel, None, amenity.replace("_", " "), ENGLISH))
    return sentences


def _stances(interest: Interest, remarks: Remarks) -> np.ndarray:
    """Per sentence: 1 for, -1 against, 0 for a bare mention, NaN for none."""
    owner, count = remarks.tokens.owner, len(remarks.tokens)
    named, against, favoured = np.ones(count, bool), np.zeros(count, bool), np.zeros(count, bool)
    for part in interest.parts:
        found = remarks.find(part)
        by_itself = np.where(remarks.turned[found.start] ^ (found.tag == 2), -1, 1)
        if interest.nearby:
            stance = _nearness(remarks, found.start)
        else:
            stance = np.where(found.tag, by_itself, remarks.stance_on(found.start, subjects=True))
        balance = np.bincount(owner[found.start], stance, count)
        named &= np.bincount(owner[found.start], minlength=count) > 0
        against |= balance < 0
        favoured |= balance > 0
    stances = np.where(named, np.where(against, -1, favoured), np.nan)
    return -stances if interest.unwanted else stances


def _nearness(remarks: Remarks, starts: np.ndarray) -> np.ndarray:
    """What the sentence says of the distance. Whether the museum was dull is beside the point."""
    near, far = remarks.marks("near"), remarks.marks("far")
    in_far_clause = np.bincount(remarks.clause, far)[remarks.clause] > 0
    said = np.where(remarks.turned, -1, 1) * (1 * (near & ~in_far_clause) - far)
    own, whole = (
        np.bincount(unit, said)[unit[starts]] for unit in (remarks.clause, remarks.sentence)
    )
    return np.sign(np.where(own != 0, own, whole))


def _match(interest: Interest, found: list[tuple[_Sentence, float]]) -> InterestMatch:
    amenity = any(sentence.review_id is None and stance >= 0 for sentence, stance in found)
    by_review: dict[str, list[tuple[str, float]]] = {}
    for sentence, stance in found:
        if sentence.review_id is not None:
            by_review.setdefault(sentence.review_id, []).append((sentence.text, stance))
    # A review has one vote, however often it repeats itself, and a complaint outweighs praise.
    votes: dict[float, list[Quote]] = {-1: [], 0: [], 1: []}
    for review_id, said in list(by_review.items())[:REVIEWS_PER_INTEREST]:
        text, stance = min(said, key=lambda pair: (pair[1] == 0, pair[1]))
        votes[stance].append(Quote(review_id, interest.text, _excerpt(text, interest)))
    criticised, mentioned, praised = (len(quotes) for quotes in votes.values())
    support = praised + min(_BARE_MENTION * mentioned, 1) + _AMENITY * amenity
    score = (support - criticised) / (support + criticised + _DOUBT)
    return InterestMatch(
        interest=interest.text,
        score=round(score, 4),
        praised=praised,
        criticised=criticised,
        mentioned=mentioned,
        amenity=amenity,
        quotes=_distinct(votes[1] or votes[0])[:_QUOTES] if score > 0 else [],
        quotes_against=_distinct(votes[-1])[:_QUOTES],
    )


def _distinct(quotes: list[Quote]) -> list[Quote]:
    return list({quote.text: quote for quote in quotes}.values())


def _excerpt(sentence: str, interest: Interest) -> str:
    if len(sentence) <= _LONGEST_QUOTE:
        return sentence
    lowered = sentence.lower()
    at = min((lowered.find(term) for term in interest.search_terms if term in lowered), default=0)
    start = sentence.rfind(" ", 0, max(at - _LONGEST_QUOTE // 2, 0)) + 1
    excerpt = sentence[max(start, at - _LONGEST_QUOTE * 3 // 4) :]
    if len(excerpt) <= _LONGEST_QUOTE:
        return excerpt
    return excerpt[:_LONGEST_QUOTE].rsplit(" ", 1)[0]


def _reason(matches: list[InterestMatch]) -> str:
    if not matches:
        return "It has the best trusted rating."
    facts = []
    for match in matches:
        counts = {
            "praised in": match.praised,
            "mentioned in": 0 if match.praised else match.mentioned,
            "criticised in": match.criticised,
        }
        said = [f"{verb} {counted(n, 'trusted review')}" for verb, n in counts.items() if n]
        said += ["listed as an amenity"] * match.amenity
        if match.quotes:
            said[0] += f" (“{match.quotes[0].text}”)"
        facts.append(f"{match.interest}: {', '.join(said) or 'not mentioned'}")
    fits = any(match.score > 0 for match in matches)
    opening = "Best fit" if fits else "No hotel here fits well, so ratings and complaints decide"
    return f"{opening}. {'; '.join(facts)}."
