"""The one hotel that best fits a traveller's wishes, from the tallies of what its guests said."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netspam.findings import counted
from netspam.products.opinions import read_opinions
from netspam.products.quotes import Quote, statements_on
from netspam.products.topics import TopicLists
from netspam.products.wishes import Wish

UNDATED_YEAR = 0
HALF_LIFE_YEARS = 3
"""A stay so many years before the place's latest counts half."""
_LEAST_WEIGHT = 0.1
"""Of an old stay: a hotel with only those must still be comparable."""
PRIOR_REVIEWS = 10
"""Added to every hotel's count, so that one remark does not count as much as twenty."""
COMPLAINT_WEIGHT = 3
"""Of a complaint about a quality, against praise: guests praise by habit, complain for cause."""
BARE_MENTION, AMENITY = 0.25, 0.75
"""What a mention without an opinion and a listed amenity weigh, where praise weighs 1."""
FEWEST_MENTIONS = 2
"""Bare mentions that count. A single one is too often of something else: the neighbour's dog."""
JOINT_SHARE = 0.75
"""Of a wish such as "shuttle to the port": the sentences that name both, against any shuttle."""
SUPPORT_BONUS = 0.5
"""A hotel whose guests speak for a wish beats one about which nothing is known. That in turn
beats one whose guests speak against a thing: a single "no pets allowed" settles it."""
WORTH_OF_A_STAR = 0.15
"""Of the ranking rating, in units of fit: the rating decides between hotels that fit alike."""
_RAREST_TOPIC = 0.02
"""Per review. Differences between hotels in a rarer topic are mostly chance."""
_NEUTRAL_VOTES = 2.0
"""Added to the votes behind a score, so that a single one stays far from -1 and 1."""
_CAUTION = 0.5
"""Standard errors that are taken off the praise of a thing."""


class Votes(NamedTuple):
    """Per hotel: its trusted reviews that take each side, counted and weighted by their age."""

    counts: np.ndarray
    """Columns: praised, criticised, mentioned."""
    weighted: np.ndarray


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
    understood_as: str | None = None
    """What was looked for, in English words. None if nothing was."""
    topics: list[str] = field(default_factory=list)
    declined: bool = False
    """The traveller said that they do not need it, so nothing was looked for."""


class GuestOpinions:
    """What is known of a place's hotels.

    Args:
        lists: The topics.
        amenities: Each hotel's, separated by commas. Hotels are known by their place in this.
        rows: The tallies as (hotel, topic, year, praised, criticised, mentioned). Under the topic
            "", `mentioned` counts all reviews.
    """

    def __init__(
        self,
        lists: TopicLists,
        amenities: Sequence[str | None],
        rows: Sequence[tuple[int, str, int, int, int, int]],
    ) -> None:
        self.lists, self.size = lists, len(amenities)
        self._amenities = [
            (listed or "").replace("_", " ").replace("|", ",") for listed in amenities
        ]
        table = np.array(rows, object).reshape(-1, 6)
        self._hotel, self._topic = table[:, 0].astype(int), table[:, 1]
        self._counts, years = table[:, 3:].astype(float), table[:, 2].astype(int)
        age = np.where(years == UNDATED_YEAR, HALF_LIFE_YEARS, years.max(initial=0) - years)
        self._weights = np.maximum(0.5 ** (age / HALF_LIFE_YEARS), _LEAST_WEIGHT)[:, None]
        self.reviews = self.tally("")
        self.joint: dict[Wish, Votes] = {}
        """For joint wishes, as the caller finds them."""
        self._listed: dict[Wish, np.ndarray] = {}

    def tally(self, topic: str) -> Votes:
        own = self._topic == topic
        counts, weighted = np.zeros((2, self.size, 3))
        np.add.at(counts, self._hotel[own], self._counts[own])
        np.add.at(weighted, self._hotel[own], (self._counts * self._weights)[own])
        return Votes(counts, weighted)

    def note_joint(self, wish: Wish, counts: np.ndarray) -> None:
        """Praised, criticised and mentioned per hotel, taken to be as old as its reviews are."""
        mean_weight = self.reviews.weighted[:, 2:] / np.maximum(self.reviews.counts[:, 2:], 1)
        self.joint[wish] = Votes(counts, counts * mean_weight)

    def listed(self, wish: Wish) -> np.ndarray:
        """Per hotel: one of its amenities is what the wish asks for."""
        if not any(self._amenities):
            return np.zeros(self.size, bool)
        if wish not in self._listed:
            distinct = list(dict.fromkeys(self._amenities))
            lines = [text.replace(",", "\n").replace(";", "\n") for text in distinct]
            opinions = read_opinions(lines, self.lists, terms=wish.terms)
            found = statements_on(wish, opinions, self.lists, together=wish.joint)
            offering = {distinct[row] for row in found.text[found.stance >= 0]}
            self._listed[wish] = np.array([text in offering for text in self._amenities], bool)
        return self._listed[wish]

    def answered(self, wish: Wish) -> Wish:
        """The wish, or only its first topic if nothing speaks for its parts together."""
        if not wish.joint or not wish.topics:
            return wish
        if (self.scores(wish) > 0).any():
            return wish
        return Wish(wish.text, wish.topics[:1])

    def own_tally(self, wish: Wish) -> Votes:
        return self.joint[wish] if wish.joint else self.tally(wish.topics[0])

    def scores(self, wish: Wish) -> np.ndarray:
        """Per hotel, from -1 to 1: how far those who speak of it agree."""
        praised, criticised, mentioned = self.own_tally(wish).counts.T
        bare = _mention_weights(mentioned, wish) * mentioned * (not self._is_quality(wish))
        support = praised + np.minimum(bare, 1 + praised) + AMENITY * self.listed(wish)
        return (support - criticised) / (support + criticised + _NEUTRAL_VOTES)

    def fit(self, wish: Wish) -> np.ndarray:
        """Per hotel, how well it meets the wish. Rare and common topics have the same scale."""
        wish = self.answered(wish)
        listed = self.listed(wish)
        standings = [self._topic_standing(name, listed) for name in wish.topics]
        if wish.joint:
            joint = self._standing(self.joint[wish], listed, is_quality=False, wish=wish)
            standing = JOINT_SHARE * joint + (1 - JOINT_SHARE) * (standings or [joint])[0]
        else:
            standing = np.mean(standings, axis=0)
        side = np.sign(self.scores(wish)).clip(min=0 if self._is_quality(wish) else -1)
        return np.asarray(standing + SUPPORT_BONUS * side)

    def _is_quality(self, wish: Wish) -> bool:
        return not wish.joint and self.lists.topics[wish.topics[0]].kind == "quality"

    def _topic_standing(self, name: str, listed: np.ndarray) -> np.ndarray:
        topic, tally = self.lists.topics[name], self.tally(name)
        weighted = tally.weighted * (topic.praise_share, 1, 1)
        weighted += sum(share * self.tally(other).weighted for other, share in topic.related)
        return self._standing(Votes(tally.counts, weighted), listed, topic.kind == "quality")

    def _standing(
        self, tally: Votes, listed: np.ndarray, is_quality: bool, wish: Wish | None = None
    ) -> np.ndarray:
        """From -1 to 1: opinions per review, relative to how often the place's guests give one."""
        reviews = self.reviews.weighted[:, 2]
        praised, criticised, mentioned = tally.weighted.T
        balance = praised - criticised * (COMPLAINT_WEIGHT if is_quality else 1) + AMENITY * listed
        total = reviews.sum() + PRIOR_REVIEWS
        if is_quality:
            # A hotel of which little is known is an ordinary one, not a bad or a good one.
            balance -= reviews * balance.sum() / total
        else:
            balance += _mention_weights(tally.counts[:, 2], wish) * mentioned
            # Praise by few guests is less certain than praise by many.
            balance -= _CAUTION * praised / np.sqrt(np.maximum(tally.counts[:, 0], 1))
        share = balance / (reviews + PRIOR_REVIEWS)
        return np.asarray(
            share / (np.abs(share) + max(tally.weighted.sum() / total, _RAREST_TOPIC))
        )


def _mention_weights(counts: np.ndarray, wish: Wish | None) -> np.ndarray:
    """Per hotel. A sentence that names several parts of a joint wish does not do so by chance."""
    has_parts = wish is not None and wish.joint and len(wish.topics + wish.terms) > 1
    return np.where(has_parts | (counts >= FEWEST_MENTIONS), BARE_MENTION, 0)


def topics_needed(wishes: Sequence[Wish], lists: TopicLists) -> list[str]:
    """The tallies that `GuestOpinions` must be given."""
    asked = {name for wish in wishes for name in wish.topics}
    return sorted(
        {"", *asked, *(other for name in asked for other, _ in lists.topics[name].related)}
    )


def overall_fit(wishes: Sequence[Wish], evidence: GuestOpinions, ratings: np.ndarray) -> np.ndarray:
    """Per hotel. `ratings` are from `rating.shrunk_rating`."""
    fits = [evidence.fit(wish) for wish in wishes if wish.understood]
    return np.round(sum(fits) / max(len(fits), 1) + WORTH_OF_A_STAR * ratings, 9)


def match_of(
    wish: Wish, evidence: GuestOpinions, hotel: int, quotes: tuple[list[Quote], list[Quote]]
) -> InterestMatch:
    """What one hotel's guests say of a wish. `quotes` are for and against `evidence.answered`."""
    if not wish.understood:
        return InterestMatch(wish.text, 0.0, 0, 0, 0, False, [], [], declined=wish.declined)
    answered = evidence.answered(wish)
    meaning = describe(answered, evidence.lists)
    if answered != wish:
        meaning += f" (nothing here speaks for {describe(wish, evidence.lists)})"
    score = round(float(evidence.scores(answered)[hotel]), 4)
    praised, criticised, mentioned = map(round, evidence.own_tally(answered).counts[hotel])
    return InterestMatch(
        interest=wish.text,
        score=score,
        praised=praised,
        criticised=criticised,
        mentioned=mentioned,
        amenity=bool(evidence.listed(answered)[hotel]),
        quotes=quotes[0] if score > 0 else [],
        quotes_against=quotes[1],
        understood_as=meaning,
        topics=list(answered.topics),
    )


def describe(wish: Wish, lists: TopicLists) -> str:
    parts = [lists.topics[name].label for name in wish.topics]
    parts += [f"“{' '.join(wish.terms)}”"] * bool(wish.terms)
    if wish.joint and wish.topics[:1] == ("location",):
        return f"near {' + '.join(parts[1:])}"
    return " + ".join(parts)


def reason_for(matches: Sequence[InterestMatch]) -> str:
    fits = [match.score > 0 for match in matches if match.understood_as]
    if not fits:
        opening = "It has the best trusted rating"
    elif any(fits):
        opening = "Best fit" if all(fits) else "Best fit, but only in part"
    else:
        opening = "No hotel here fits well, so ratings and complaints decide"
    facts = "; ".join(f"{match.interest}: {_facts(match)}" for match in matches)
    return f"{opening}. {facts}." if matches else f"{opening}."


def _facts(match: InterestMatch) -> str:
    if match.understood_as is None:
        return "nothing to look for" if match.declined else "not understood"
    if match.mentioned and not (match.score or match.praised or match.criticised):
        return f"only named in passing, in {counted(match.mentioned, 'trusted review')}"
    counts = {
        "praised in": match.praised,
        "mentioned in": 0 if match.praised else match.mentioned,
        "criticised in": match.criticised,
    }
    said = [f"{verb} {counted(n, 'trusted review')}" for verb, n in counts.items() if n]
    said += ["listed as an amenity"] * match.amenity
    if match.quotes:
        said[0] += f" (“{match.quotes[0].text}”)"
    return ", ".join(said) or "not mentioned"
