"""The wording of the demo's synthetic reviews, from the files in `sentences`.

It is laid over what `generate` made. That keeps its own terse texts, since its ids, ratings and
dates come from the same random draws, and the stores kept from each release hold them.
"""

import tomllib
from collections import Counter
from importlib import resources
from itertools import combinations
from os.path import commonprefix
from random import Random
from string import Template

import pandas as pd

from netspam.synthetic.phrases import GENERAL_TOPICS
from netspam.synthetic.world import SyntheticData
from netspam.synthetic.writer import Writer

_PARTIES = {
    "alone": {"we": "I", "our": "my", "us": "me", "were": "was", "ourselves": "myself"},
    "together": {"we": "we", "our": "our", "us": "us", "were": "were", "ourselves": "ourselves"},
}
_NIGHTS = ("two", "two", "three", "three", "four", "five")
_SIGHTS = ("old town", "main square", "market", "art museum", "park", "theatre")
# For each number of stars, the kinds of remark that a review may make, in order.
_OUTLINES = {
    1: ("complaint complaint", "complaint complaint complaint"),
    2: ("complaint niggle", "complaint complaint praise", "complaint niggle praise"),
    3: ("praise niggle", "praise niggle niggle", "praise praise niggle niggle"),
    4: ("praise praise", "praise praise niggle", "praise praise praise", "praise praise niggle"),
    5: ("praise praise", "praise praise praise", "praise praise praise praise"),
}
_SHARE_OPENED, _SHARE_CLOSED = 0.7, 0.6
_LARGEST_SHARE = 0.35
"""Of a review's words in one sentence. With more, that sentence in common can make two copies."""
_COPIED = (
    "We stayed four nights to celebrate my father's seventieth and it could not have gone better. "
    "They gave us rooms next to each other, there was a card waiting for him, and the young man on "
    "the desk booked every table and taxi we needed. Comfortable beds, spotless bathrooms. We are "
    "already planning to come back."
)


def reworded(data: SyntheticData) -> SyntheticData:
    """The same reviews with other titles and texts. Fakes read much like the rest."""
    writer, reviews = _GuestWriter(data.hotels), data.reviews
    kinds = {review: attack.kind for attack in data.attacks for review in attack.review_ids}
    rows = zip(reviews["review_id"], reviews["product_id"], reviews["rating"], strict=True)
    written = pd.DataFrame(
        [writer.write(hotel, int(stars), kinds.get(review)) for review, hotel, stars in rows],
        index=reviews.index,
        columns=["title", "text"],
    )
    copies = reviews["text"][reviews["review_id"].map(kinds) == "copy"]
    if len(copies):
        # The guest's text and its copies, which keep the word that some of them add.
        source = commonprefix(copies.tolist()).rstrip()  # noqa: RUF071, these are not paths
        same = reviews["text"].str.startswith(source)
        written.loc[same, "text"] = _COPIED + reviews["text"][same].str.removeprefix(source)
    return SyntheticData(data.hotels, reviews.assign(**written), data.attacks)


class _GuestWriter(Writer):
    """No two of its reviews have two sentences in common, and each hotel's repeat few."""

    def __init__(self, hotels: pd.DataFrame) -> None:
        super().__init__(Random(0))
        folder = resources.files("netspam.synthetic") / "sentences"
        self._frames, self._remarks = (
            tomllib.loads((folder / name).read_text(encoding="utf-8"))
            for name in ("frames.toml", "remarks.toml")
        )
        self._merits = {
            hotel: {t: self.random.gauss(0, 0.6) for t in (*GENERAL_TOPICS, *amenities.split(", "))}
            for hotel, amenities in zip(hotels["product_id"], hotels["amenities"], strict=True)
        }
        self._sights = {hotel: self.random.choice(_SIGHTS) for hotel in self._merits}
        self._said: Counter[tuple[str, str]] = Counter()
        self._pairs: set[tuple[str, str]] = set()

    def write(self, hotel: str, stars: int, attack: str | None) -> tuple[str, str]:
        """A title and a text."""
        party = self.random.choice(("alone", "together", "together"))
        facts = {"nights": self.random.choice(_NIGHTS), "sight": self._sights[hotel]}

        def filled(rule: str) -> str:
            return self.phrase(Template(rule.lstrip()).substitute(_PARTIES[party] | facts))

        while True:
            draft = self._draft(hotel, stars, party, attack)
            lines = sorted(line for _, line in draft)
            pairs = set(combinations(lines, 2))
            if self._pairs.isdisjoint(pairs):
                sentences = [filled(f"{turn} {line}") for turn, line in draft]
                lengths = [len(sentence.split()) for sentence in sentences]
                if max(lengths) <= _LARGEST_SHARE * sum(lengths):
                    break
        self._pairs |= pairs
        title = self._line(hotel, self._frames["titles"][str(stars)])
        self._said.update((hotel, line) for line in (title, *lines))
        return filled(title), " ".join(sentences)

    def _draft(
        self, hotel: str, stars: int, party: str, attack: str | None
    ) -> list[tuple[str, str]]:
        """Each sentence, after the words that turn from praise to blame or back, if it does."""
        random, frames, merits = self.random, self._frames, self._merits[hotel]
        topics = sorted(merits, key=lambda topic: random.gauss(merits[topic], 1))
        draft = []
        if random.random() < _SHARE_OPENED:
            draft.append(("", self._line(hotel, frames["openings"][party])))
        outline = random.choice(_OUTLINES[stars]).split()
        for before, kind in zip([outline[0], *outline], outline, strict=False):
            praises, turn = kind == "praise", ""
            if praises != (before == "praise"):
                turns = frames["turns"]["to_praise" if praises else "to_blame"]
                turn = random.choice(turns.splitlines())
            topic = topics.pop(-1 if praises else 0)
            draft.append((turn, self._line(hotel, self._remarks[topic][kind])))
        if attack in frames["closings"]:
            draft.append(("", self._line(hotel, frames["closings"][attack])))
        elif random.random() < _SHARE_CLOSED:
            draft.append(("", self._line(hotel, frames["closings"][str(stars)])))
        return draft

    def _line(self, hotel: str, lines: str) -> str:
        """One of the lines, by preference one that the hotel's reviews have used least."""
        return min(
            lines.splitlines(), key=lambda line: self._said[hotel, line] + 2 * self.random.random()
        )
