"""Weighs the phrases and contact details of one text as evidence of an advert or a scam.

Evidence is counted in points, set by judgement. No single sort of it reaches `HIDING_POINTS`
unless it is plain self-promotion: a link, a casino or a call to act is in many honest reviews.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from netspam.text.contacts import EMAIL, LINK, PHONE, Contact
from netspam.text.cues import Hit
from netspam.text.domains import is_media
from netspam.text.shipped_weights import ShippedWeights, buckets, words_and_pairs
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import STOCK

HIDING_POINTS = 4.0
PASSAGE = 60
"""Tokens. An advert pasted into a long review is judged by its own passage."""

_CONTACT, _REPORT, BARE = "contact", "report", "bare"
BARE_POINTS, _BARE_WORDS = 1.5, 4
# The most that each role can add. Reports, as in "they asked us to ...", speak for the review.
_MOST = {
    _CONTACT: 4.0,
    "promotion": 5.0,
    "pitch": 5.0,
    "call": 2.5,
    "urge": 1.25,
    "sales": 2.0,
    "subject": 1.25,
    BARE: BARE_POINTS,
    _REPORT: 4.0,
}
_EACH_FURTHER = 0.6
"""What a role's second piece counts against its first, and so on."""
_WELL_KNOWN, _PUBLIC, _PRIVATE, _DISGUISED = 0.75, 1.5, 2.5, 1.0
_CLOSING = 0.5
"""An advert ends with where to go. A guest mentions it in passing."""
_FARM_LINKS, _FARM_TOKENS_PER_LINK = 3, 12
# A long text holds more phrases by chance. These are points lost each time its length doubles.
_PASSAGE_DILUTION, _WHOLE_DILUTION = 0.5, 1.25
# The shipped weights can complete other evidence, or cast doubt on it, but are never enough.
_WORDING_RANGE = (-1.0, 2.75)
_WORDING_POINTS_PER_LOG_ODDS, _NEUTRAL_LOG_ODDS = 0.75, -3.0
_BESIDE_CONTACTS = 1.25
"""The most that wording adds to contact details alone, so that a plain one never hides."""
_NO_WAY_OUT = 1.5
"""Taken from a pitch that gives no contact and asks nothing of the reader."""
_PLAIN_PROMOTION, _LONE_LOG_ODDS = 3.0, 1.5
"""A weaker phrase than this hides by itself only in a text that is worded as nothing but spam."""
_PLAIN_CALL = 2.0
"""Weaker calls, such as "visit", are everyday advice."""
FEWEST_POINTS = HIDING_POINTS - _WORDING_RANGE[1]
_MOST_PASSAGES = 40
_ROUNDING = 1e-9
_ME = {"me", "moi", "mich", "mir", "mij", "мне", "我"}
_SCHEMES = {"http", "https"}


class Piece(NamedTuple):
    """One piece of evidence, and the tokens that it covers."""

    role: str
    points: float
    start: int
    stop: int
    contact: Contact | None = None


class Advert(NamedTuple):
    points: float
    pieces: list[Piece]
    """The strongest first."""
    start: int = 0
    """Where the passage that holds most of the evidence starts."""


def pieces_of(hits: list[Hit], contacts: list[Contact], length: int) -> list[Piece]:
    """Each listed phrase once, without those inside a stronger one of the same role."""
    pieces: list[Piece] = []
    lines: set[tuple[int, int]] = set()
    covered: set[tuple[str, int]] = set()
    for cue, start, stop in sorted(hits, key=lambda hit: (-hit.cue.points, hit.start - hit.stop)):
        # "Check out my channel" is one piece, though it holds a call and a promotion.
        role = "call" if cue.role in ("promotion", "urge") else cue.role
        places = {(role, place) for place in range(start, stop)}
        line = cue.line, start // PASSAGE
        if cue.role in _MOST and line not in lines and not places & covered:
            pieces.append(Piece(cue.role, cue.points, start, stop))
            lines.add(line)
            covered |= places
    for contact in contacts:
        place = int(contact.place * length)
        pieces.append(Piece(_CONTACT, _contact_points(contact), place, place + 1, contact))
    return sorted(pieces, key=lambda piece: -piece.points)


def _contact_points(contact: Contact) -> float:
    points = _PRIVATE if contact.private else _PUBLIC if contact.key else _WELL_KNOWN
    if contact.key:
        points += _DISGUISED * contact.disguised + _CLOSING * contact.closing
    return points


def weigh(pieces: list[Piece], length: int, words: float) -> Advert:
    """The points of a text's strongest passage or of all of it, before its wording is read."""
    doublings = math.log2(max(words / PASSAGE, 1))
    best = Advert(_total(pieces) - _WHOLE_DILUTION * doublings, pieces)
    if length > PASSAGE:
        passages = []
        for first in [piece for piece in pieces if piece.role != _REPORT][:_MOST_PASSAGES]:
            start = min(first.start, length - PASSAGE)
            inside = [
                piece
                for piece in pieces
                if start - PASSAGE * (piece.role == _REPORT) <= piece.start < start + PASSAGE
            ]
            passages.append(Advert(_total(inside) - _PASSAGE_DILUTION * doublings, inside, start))
        if passages:
            passage = max(passages, key=lambda each: each.points)
            best = passage if passage.points > best.points else best._replace(start=passage.start)
    return best


def most_points(hits: list[Hit], contacts: list[Contact], length: int, words: float) -> float:
    """No less than a text can get in the end, at little cost. It rules out most long ones."""
    if length <= 2 * PASSAGE or len(contacts) >= _FARM_LINKS:
        return math.inf
    sums = dict.fromkeys(_MOST, 0.0)
    sums[_CONTACT] = sum(map(_contact_points, contacts))
    for hit in hits:
        if hit.cue.role in sums:
            sums[hit.cue.role] += hit.cue.points
    points = sum(min(sums[role], _MOST[role]) for role in sums if role != _REPORT)
    points -= min(_PASSAGE_DILUTION, _WHOLE_DILUTION) * math.log2(max(words / PASSAGE, 1))
    leading = sum(hit.cue.role in ("call", "promotion", "pitch") for hit in hits)
    # As in `with_wording`, one phrase in a long text gains nothing from the wording around it.
    return points + _WORDING_RANGE[1] * bool(contacts or leading > 1) + _ROUNDING


def is_link_farm(contacts: list[Contact], length: int) -> bool:
    sites = {contact.key for contact in contacts if contact.kind == LINK and contact.key}
    return len(sites) >= _FARM_LINKS and length <= _FARM_TOKENS_PER_LINK * len(sites)


def is_bare_link(contacts: list[Contact], tokens: Tokens) -> bool:
    """Whether a text is just a link, and not to a video, picture or page that may be the review."""
    if len(tokens.ids) > PASSAGE or all(not c.host or is_media(c.host) for c in contacts):
        return False
    linked = {word for contact in contacts for word in re.findall("[a-z0-9]+", contact.shown)}
    others = [i for i in tokens.ids.tolist() if tokens.vocabulary[i] not in linked | _SCHEMES]
    spoken = [i for i in others if tokens.vocabulary[i].isalpha()]
    return len(spoken) <= _BARE_WORDS and not (tokens.facts.flags[spoken] & STOCK).any()


def _total(pieces: list[Piece]) -> float:
    sums: dict[str, float] = {}
    share: dict[str, float] = {}
    for role, points, *_ in pieces:
        sums[role] = sums.get(role, 0) + points * share.get(role, 1)
        # A hotel's number beside its address says little more than either.
        share[role] = share.get(role, 1) * (
            _EACH_FURTHER / 3 if role == _CONTACT else _EACH_FURTHER
        )
    capped = {role: min(points, _MOST[role]) for role, points in sums.items()}
    return -capped.pop(_REPORT, 0) + sum(capped.values())


def with_wording(advert: Advert, tokens: Tokens, weights: ShippedWeights) -> float:
    """The points of one text, once the shipped weights have read its strongest passage."""
    pieces = [piece for piece in advert.pieces if piece.role != _REPORT]
    if not any(piece.role in (_CONTACT, "call", "promotion") for piece in pieces):
        # Likely a review of a lender or a casino, in that trade's words.
        return advert.points - _NO_WAY_OUT
    if _only_asks_for_a_reply(pieces, tokens):
        return 0
    if advert.points < FEWEST_POINTS:
        return advert.points
    passage = tokens.part(0, advert.start, PASSAGE)
    distinct = np.unique(buckets(np.concatenate(words_and_pairs(passage, punctuation=False))))
    total = int(weights.table[distinct].sum()) / wording_norm(len(passage.ids))
    log_odds = weights.intercept + weights.scale * total
    wording = (log_odds - _NEUTRAL_LOG_ODDS) * _WORDING_POINTS_PER_LOG_ODDS
    most = _BESIDE_CONTACTS if all(piece.contact for piece in pieces) else _WORDING_RANGE[1]
    leading = [piece for piece in pieces if piece.role in (_CONTACT, "call", "promotion", "pitch")]
    if len(leading) == 1 and not leading[0].contact:
        # One phrase and no contact: "easy to subscribe", or an aside in a long review.
        reviews = (tokens.facts.flags[passage.ids] & STOCK).any()
        weak = leading[0].points < _PLAIN_PROMOTION and (reviews or log_odds < _LONE_LOG_ODDS)
        if weak or len(tokens.ids) > 2 * PASSAGE:
            most = 0
    if len(tokens.ids) > PASSAGE and _only_gives_a_tip(pieces):
        most = 0
    return advert.points + min(max(wording, _WORDING_RANGE[0]), most)


def _only_asks_for_a_reply(pieces: list[Piece], tokens: Tokens) -> bool:
    """Customers leave their number or address for the business, and offer nothing with it."""
    calls = [tokens.ids[piece.start : piece.stop] for piece in pieces if piece.role == "call"]
    contacts = [piece.contact for piece in pieces if piece.contact]
    return (
        all(piece.role in (_CONTACT, "call", "urge") for piece in pieces)
        and any(tokens.vocabulary[word] in _ME for call in calls for word in call)
        and not any(one.disguised or (one.private and one.kind != EMAIL) for one in contacts)
        and all(one.kind in (EMAIL, PHONE) for one in contacts)
    )


def _only_gives_a_tip(pieces: list[Piece]) -> bool:
    """Reviewers say "check out" too: of a sight, or of a public page that they do not tout."""
    contacts = [piece.contact for piece in pieces if piece.contact]
    phrases = [piece for piece in pieces if not piece.contact]
    # Sales talk is telling only beside somebody's own site, not beside a large platform's.
    own_site = any(one.key for one in contacts)
    roles = ("call", "urge") if own_site else ("call", "urge", "sales", "subject")
    public = all(one.kind == LINK and not (one.private or one.disguised) for one in contacts)
    mild = all(piece.role in roles and piece.points < _PLAIN_CALL for piece in phrases)
    return public and mild


def wording_norm(length: int) -> float:
    return math.sqrt(length + 4)
