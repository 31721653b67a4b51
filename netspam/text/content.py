"""Tells texts that are no reviews: adverts, a model's answers, templates and gibberish."""

import re
from typing import NamedTuple

import pyarrow as pa

from netspam.text import adverts, templates
from netspam.text.adverts import HIDING_POINTS, Advert, Piece
from netspam.text.contact_search import contacts_in, rows_matching
from netspam.text.contacts import EMAIL, HANDLE, LINK, MAX_CHARACTERS, PHONE, WALLET, Contact
from netspam.text.cues import Hit, phrases
from netspam.text.disguises import closed_up, plain
from netspam.text.gibberish import gibberish_rows
from netspam.text.shipped_weights import ShippedWeights, shipped
from netspam.text.tokens import Tokens, tokenize

ADVERT, MODEL_ANSWER, TEMPLATE, GIBBERISH = "advert", "model_answer", "template", "gibberish"
CONCLUSIVE_POINTS = 7.0
"""Nearly twice what hides a review, which takes three sorts of evidence at once."""
CONTACT_NAMES = {
    LINK: "link", EMAIL: "email address", PHONE: "number", HANDLE: "handle", WALLET: "wallet",
}  # fmt: skip

_LINK_FARM_POINTS = 5.0
_SAYS = {
    "promotion": "promotes its author",
    "pitch": "makes a pitch",
    "call": "calls on the reader",
    "urge": "urges the reader",
    "sales": "uses sales talk",
    "subject": "mentions",
}
_QUOTED_PIECES, _MOST_QUOTED, _LONGEST_QUOTE = 3, 50, 80
# A model's answer opens with a line that announces it: "Here is a positive review:".
_ANNOUNCEMENT, _OPENING_TOKENS = re.compile(r"[^:：\n]{10,160}[:：]"), 4
_REPORT_REACH, _WARNING_POINTS = 15, 2.5


class Content(NamedTuple):
    code: str
    points: float
    message: str


class Reading(NamedTuple):
    """By row, for the texts that have any."""

    spam: dict[int, Content]
    contacts: dict[int, list[Contact]]
    warnings: set[int]
    """The texts that give a contact as somebody else's, as in a warning of a scam."""


def read_content(
    tokens: Tokens,
    texts: pa.Array,
    weights: ShippedWeights | None = None,
    contacts: dict[int, list[Contact]] | None = None,
) -> Reading:
    """The texts that are no reviews, each with its reason, and all contact details.

    >>> texts = pa.array(["Lovely pool.", "Please subscribe to my channel"])
    >>> {row: found.code for row, found in read_content(tokenize(texts), texts).spam.items()}
    {1: 'advert'}
    """
    contacts = contacts_in(tokens, texts) if contacts is None else contacts
    bracketed = rows_matching(texts, templates.MAY_HAVE_SLOTS)
    slots = {row: own for row in bracketed if (own := templates.slots(texts[row].as_py()))}
    hits = phrases().find(tokens, contacts.keys() | slots.keys())
    message = "its text is random letters, not words"
    spam = {row: Content(GIBBERISH, HIDING_POINTS, message) for row in gibberish_rows(tokens)}
    for row in spam.keys() & contacts.keys():
        del spam[row]  # the letters of a link are random too
    for row in hits.keys() | contacts.keys() | slots.keys():
        own_hits, own_contacts = hits.get(row, []), contacts.get(row, [])
        most = sum(hit.cue.points for hit in own_hits if hit.cue.role != "report")
        if most < adverts.FEWEST_POINTS and not own_contacts and row not in slots:
            continue
        text = _Text(tokens.part(row), texts[row], own_hits, float(tokens.words[row]))
        if any(contact.disguised for contact in own_contacts):
            text = text.closed_up()
        found = (
            _advert(text, own_contacts, weights or shipped("adverts")),
            _model_answer(text),
            _template(text, slots.get(row, {})),
        )
        if strong := [each for each in found if each]:
            spam[row] = max(strong, key=lambda each: each.points)
    warnings = {row for row in contacts if _reports(hits.get(row, [])) >= _WARNING_POINTS}
    return Reading(spam, contacts, warnings - spam.keys())


def _reports(hits: list[Hit]) -> float:
    return sum({hit.cue.line: hit.cue.points for hit in hits if hit.cue.role == "report"}.values())


class _Text(NamedTuple):
    tokens: Tokens
    stored: pa.Scalar
    hits: list[Hit]
    words: float

    @property
    def written(self) -> str:
        return str(self.stored.as_py()[:MAX_CHARACTERS])

    def closed_up(self) -> "_Text":
        """Whoever spaces out a number may space out words too."""
        tokens = tokenize([closed_up(plain(self.written))])
        return _Text(tokens, self.stored, phrases().find(tokens, [0]).get(0, []), self.words)

    def quote(self, start: int, stop: int) -> str:
        """Some tokens with the signs between them, as in "40% off"; or bare, if disguised."""
        if match := self._locate(start, stop):
            return " ".join(match[0].split())[:_LONGEST_QUOTE]
        facts, ids = self.tokens.facts, self.tokens.ids[start:stop].tolist()
        bare = "".join(facts.words[i] + " " * int(facts.span[i] == 1) for i in ids)
        return bare.strip()[:_LONGEST_QUOTE]

    def _locate(self, start: int, stop: int) -> re.Match[str] | None:
        words = [self.tokens.vocabulary[i] for i in self.tokens.ids[start:stop]]
        pattern = r"\W{0,3}".join(map(re.escape, words))
        return re.search(pattern, self.written.lower().replace("’", "'"))

    def own_hits(self) -> list[Hit]:
        """Without the phrases that stand in quotation marks."""
        written = self.written.lower()
        if len(self.hits) > _MOST_QUOTED or not templates.has_quotation(written):
            return self.hits
        return [
            hit
            for hit in self.hits
            if hit.cue.role == "report" or not self._is_quoted(hit, written)
        ]

    def _is_quoted(self, hit: Hit, written: str) -> bool:
        match = self._locate(hit.start, min(hit.stop, hit.start + 3))
        return bool(match and templates.is_quoted(written, match.start()))

    def reported(self, place: int) -> float:
        """The points of the strongest sign that the words at `place` are somebody else's."""
        near = [hit for hit in self.hits if 0 < place - hit.start <= _REPORT_REACH]
        return max((hit.cue.points for hit in near if hit.cue.role == "report"), default=0)


def _advert(text: _Text, contacts: list[Contact], weights: ShippedWeights) -> Content | None:
    length = len(text.tokens.ids)
    if adverts.most_points(text.hits, contacts, length, text.words) < HIDING_POINTS:
        return None
    # The words of a link are not the writer's: "mail.example.com" urges nobody.
    linked = re.findall(r"[^\W_]+", " ".join(contact.shown for contact in contacts))
    hits = [
        hit
        for hit in text.own_hits()
        if hit.cue.role not in ("call", "urge")
        or hit.stop - hit.start > 1
        or text.tokens.vocabulary[text.tokens.ids[hit.start]] not in linked
    ]
    pieces = adverts.pieces_of(hits, contacts, length)
    if adverts.is_bare_link(contacts, text.tokens):
        pieces.append(Piece(adverts.BARE, adverts.BARE_POINTS, 0, 0))
    advert = adverts.weigh(pieces, length, text.words)
    points = adverts.with_wording(advert, text.tokens, weights)
    if adverts.is_link_farm(contacts, length) and _reports(text.hits) < _WARNING_POINTS:
        sites = [contact.host for contact in contacts if contact.host]
        message = f"its text is mostly links, to {len(sites)} sites such as {sites[0]}"
        return Content(ADVERT, max(points, _LINK_FARM_POINTS), message)
    if points < HIDING_POINTS:
        return None
    return Content(ADVERT, points, f"it reads as an advert: it {_grounds(text, advert)}")


def _grounds(text: _Text, advert: Advert) -> str:
    strongest: dict[str, Piece] = {}
    for piece in advert.pieces:
        if piece.role != "report":
            strongest.setdefault(piece.role, piece)
    *others, last = [_ground(text, piece) for piece in strongest.values()][:_QUOTED_PIECES]
    return f"{', '.join(others)} and {last}" if others else last


def _ground(text: _Text, piece: Piece) -> str:
    if piece.contact:
        name = "disguised " * piece.contact.disguised + CONTACT_NAMES[piece.contact.kind]
        return f"gives the {name} {piece.contact.shown[:60]}"
    if piece.role == adverts.BARE:
        return "says next to nothing else"
    quote = f'"{text.quote(piece.start, piece.stop)}"'
    return f"{_SAYS[piece.role]} {quote if piece.role == 'subject' else f'({quote})'}"


def _model_answer(text: _Text) -> Content | None:
    if all(hit.cue.role != "assistant" for hit in text.hits):
        return None
    hits = {hit.cue.line: hit for hit in text.own_hits() if hit.cue.role == "assistant"}
    own = [hit for hit in hits.values() if not text.reported(hit.start)]
    if not own:
        return None
    written, best = text.written.lower(), max(own, key=lambda hit: hit.cue.points)
    points = sum(hit.cue.points for hit in own)
    points += min(hit.start for hit in own) < _OPENING_TOKENS and bool(_ANNOUNCEMENT.match(written))
    if points < HIDING_POINTS:
        return None
    quote = text.quote(best.start, best.stop)
    return Content(MODEL_ANSWER, points, f'it holds a language model\'s own words: "{quote}"')


def _template(text: _Text, slots: dict[str, float]) -> Content | None:
    for hit in text.hits:
        if hit.cue.role == "template" and not text.reported(hit.start):
            slots[text.quote(hit.start, hit.stop)] = hit.cue.points
    points = sum(slots.values()) - (_reports(text.hits) >= _WARNING_POINTS)
    if points < HIDING_POINTS:
        return None
    slot = max(slots, key=slots.__getitem__)[:60]
    return Content(TEMPLATE, points, f'it is a template that was not filled in: "{slot}"')
