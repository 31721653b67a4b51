"""Which column holds which field: listed headers first, checked against their values."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

import pandas as pd
import pyarrow as pa

from netspam.identifiers import IDENTIFIERS
from netspam.reading import losses, values
from netspam.reading.choices import (
    AGREED,
    LINK_ENDINGS,
    LISTED_HEADERS,
    Choices,
    columns_of,
    listed,
)
from netspam.reading.column_profile import MOST
from netspam.reading.guessing import Guess
from netspam.reading.header_words import header_words
from netspam.reading.headers import FILE_COLUMN, is_bare_name, key, meanings
from netspam.reading.name_column import choose_name
from netspam.reading.options import FIELDS, ReadOptions
from netspam.reading.withholding import scrubbed

_DOUBTFUL_LABELS = {"filtered", "isfiltered", "flagged", "class", "category", "target"}
"""Sites also use these for other things, and export them whether or not they are in use."""
_READABLE = 0.3
"""With fewer readable cells, a column holds something else than its header suggests."""
_SAME_LOCATION = 0.95
"""A bare "location" is more often the author's home, so it must agree more than a city."""
_AREAS_PER_PRODUCT = 1.2
"""On average. Above one, since a chain's name may stand for hotels in several regions."""
RESOURCE_NAME = r"^(?P<product>(?:\w+/[^/]+/)*\w+/[^/]+)/reviews/[^/]+$"
"""How Google's APIs name a review: `accounts/1/locations/20/reviews/r0`."""
_VAGUE = {"device", "card", "booking", "reservation"}
_VARIETY_OF_IDS = 0.3
"""Under a vague header, fewer distinct values per row are kinds, such as "iPhone", not ids."""
_LAST_RESORTS = {"posted_at": 2, "text": 3}
"""The tier of each field's vaguest listed headers."""
_DISTINCT_IDS, _DISTINCT_BARE_IDS = 0.5, 0.8
"""Distinct ids per review. A bare "id" must show more, since it may be the product's."""
_TELLING_AVERAGES = 10
"""Fewer reviews may all have one fractional rating by chance."""
_SENTIMENTS = {"positive", "negative", "neutral", "pos", "neg", "mixed", "good", "bad"}


def choose_mapping(table: pa.Table, options: ReadOptions, notes: list[str]) -> dict[str, str]:
    """A header for each field that the table has. What is left out goes into `notes`."""
    chooser = _Chooser(table, options, notes)
    chooser.choose()
    chooser.note_unused()
    return chooser.mapping()


def _is_aspect(header: str) -> bool:
    """Whether a rating is for one side of a stay, as "Rating (Service)" is."""
    words = header_words(re.sub(r"(?i)rating\W?value", "rating", header))
    return words.has("aspect") and not words.has("overall")


class _Chooser(Choices):
    def choose(self) -> None:
        # In this order, because later choices test their candidates against earlier ones.
        steps: dict[str, Callable[[], str | None]] = {
            "text": self._text,
            "reviewer_id": self._reviewer,
            "product_id": self._product,
            "name": lambda: choose_name(self),
            "review_id": self._review_id,
            "address": lambda: self._place_detail("address"),
            "city": lambda: self._place_detail("city"),
            "region": lambda: self._area("region"),
            "country": lambda: self._area("country"),
            "rating": self._rating,
            "label": self._label,
            **{field: partial(self._identifier, field) for field in IDENTIFIERS},
        }
        self.guesser.unfamiliar = not any(
            self.candidates(field) or self.chosen.get(field) for field in ("text", "rating")
        )
        for field in dict.fromkeys((*steps, *FIELDS)):
            if field == "address":
                self._guess_product()
            if field not in self.chosen:
                header = steps[field]() if field in steps else self._first_readable(field)
                if header:
                    self.chosen[field] = header
        self.private = {h for h in self.headers if meanings(h).keys() & IDENTIFIERS}
        self._guess_the_rest()
        # A mailbox that names the author is still a mailbox, with its other spellings.
        if "email" in meanings(self.chosen.get("reviewer_id", "")):
            self.chosen.setdefault("email", self.chosen["reviewer_id"])
        votes = self.cells_of("helpful_votes")
        if votes is not None and any(map(values.is_vote_pair, votes.dropna().head(20))):
            self.chosen.setdefault("total_votes", self.chosen["helpful_votes"])

    def note_unused(self) -> None:
        taken = {*self.used(), FILE_COLUMN}
        unused = (h for h in self.headers if h not in taken and len(self.sample.filled(h)))
        # In a file whose first row was mistaken for the header, a header may be an identifier.
        if shown := list(map(scrubbed, islice(unused, LISTED_HEADERS + 1))):
            self.notes.append(f"not used as a field: {listed(shown)}")

    def _guess(self, field: str, guess: Callable[[], Guess]) -> bool:
        """Take a guess for a field that has no column, unless the user left the field out."""
        if field in self.chosen:
            return False
        header, self.doubtful[field] = guess()
        if header:
            self.chosen[field] = header
        return bool(header)

    def _improve(self, field: str, guess: Callable[[], Guess], *topics: str) -> None:
        """A last resort, such as "date_of_stay" or "description", gives way to a plainer header."""
        rank = meanings(self.chosen.get(field, "")).get(field)
        if rank and rank.tier >= _LAST_RESORTS[field] and field not in self.options.columns:
            header = guess().header
            if header and not meanings(header) and header_words(header).has(*topics):
                self.chosen[field] = header

    def _guess_product(self) -> None:
        if self.chosen.keys() & {"product_id", "name"}:
            return
        ids = self.cells_of("review_id")
        if ids is not None and ids.count() and ids.dropna().str.match(RESOURCE_NAME).all():
            self.chosen["product_id"] = self.chosen["review_id"]
        elif self._guess("product_id", self.guesser.product):
            header = self.chosen["product_id"]
            if "id" not in header_words(header).last and self.guesser.profile(header).words > 1:
                self.chosen["name"] = header

    def _guess_the_rest(self) -> None:
        guesser, products = self.guesser, self.products()
        self._guess("rating", lambda: guesser.rating(products))
        self._guess("posted_at", guesser.date)
        self._improve("posted_at", guesser.date, "created", "review")
        self._improve("text", lambda: guesser.text(products), "review")
        self._guess("text", lambda: guesser.text(products))
        text = self.chosen.get("text")
        if text and not meanings(columns_of(text, self.headers)[0]):
            self._guess("title", guesser.title)
        if not self.is_own_library():
            self._guess("reviewer_id", lambda: guesser.author(products))
        free = set(self.free())
        for field, headers in self.doubtful.items():
            if unused := [header for header in headers if header in free and field != "title"]:
                self.notes.append(losses.unused_column(field, unused))
        if not {"product_id", "name"} & self.mapping().keys():
            self.notes.append(losses.NO_PRODUCT)

    def _leave_out(self, headers: Iterable[str], kind: str) -> None:
        self.notes += [f"left out {header!r}: its values are not {kind}" for header in headers]

    def _first_readable(self, field: str) -> str | None:
        candidates = list(self.candidates(field))
        if candidates == [field]:
            return field
        shares = {header: self.sample.readable(header, field) for header in candidates}
        for least in (2 * _READABLE, _READABLE):
            if found := next((header for header in shares if shares[header] >= least), None):
                return found
        if field in candidates:
            return field
        if field == "posted_at":
            self._leave_out((header for header in shares if shares[header] < _READABLE), "dates")
        return None

    def _identifier(self, field: str) -> str | None:
        """A bare "device" may hold models, and a "booking_id" the hotel's at Booking.com."""
        for header in self.candidates(field):
            if key(header) in _VAGUE and self.sample.variety(header) < _VARIETY_OF_IDS:
                continue
            products = self.products()
            is_hotel = field == "booking_id" and self.sample.agreement(header, products) > AGREED
            if not (is_hotel and products[self.sample[header].notna()].nunique() > 2):
                return header
        return None

    def _reviewer(self) -> str | None:
        candidates = [h for h in self.candidates("reviewer_id") if not self._wrote_the_book(h)]
        return self._fullest("reviewer_id", candidates)

    def _wrote_the_book(self, header: str) -> bool:
        if key(header) != "author":
            return False
        books = [h for h in self.headers if re.fullmatch(r"book(?:id|title|name)|isbn\d*", key(h))]
        same = books and self.sample.agreement(header, self.sample[books[0]]) >= AGREED
        return bool(same) or self.is_own_library()

    def _fullest(self, field: str, candidates: list[str]) -> str | None:
        """The best-named column, unless it is mostly empty and another is not."""
        if len(candidates) < 2 or candidates[0] == field:
            return next(iter(candidates), None)
        named = {header: self.sample.named_rows(header) for header in candidates}
        return next(header for header in candidates if 2 * named[header] >= max(named.values()))

    def _prose(self, field: str) -> list[str]:
        """Candidates that hold words: "Bewertung" may be a text or a rating, "liked" a flag."""
        return [
            header
            for header in self.candidates(field)
            if max(self.sample.readable(header, kind) for kind in ("rating", "verified")) < MOST
        ]

    def _is_list(self, header: str) -> bool:
        """Whether a column such as "comments" holds JSON records and not words."""
        first = self.sample[header].dropna().head(20)
        return len(first) > 0 and bool(first.str.match(r'\[(?:\{"|\]$)').all())

    def _halves(self) -> list[str]:
        """The columns of likes and dislikes. An unlisted one counts only beside the other."""
        sides = ("liked", "disliked")
        known = [next(iter(self._prose(side)), None) for side in sides]
        both = [
            header or self.guesser.half(side) for header, side in zip(known, sides, strict=True)
        ]
        return [header for header in (both if all(both) else known) if header]

    def _text(self) -> str | None:
        ranks = {h: rank for h, rank in self.candidates("text").items() if not self._is_list(h)}
        halves = self._halves()
        if list(ranks) == ["text"] and not halves:
            return "text"
        prose = [header for header in self._prose("text") if header in ranks]
        if halves and (not prose or ranks[prose[0]].tier > 2):
            return "+".join(halves)
        if halves and 2 * self.sample[prose[0]].count() < self.sample[halves[0]].count():
            return "+".join([prose[0], *halves])  # a closing remark that few people made
        if not prose:
            blank = (
                h for h in ranks if self.sample.filled(h).empty and "rating" not in meanings(h)
            )
            return next((header for header in ranks if ranks[header].tier < 2), next(blank, None))
        equals = [header for header in prose if ranks[header].tier == ranks[prose[0]].tier]
        length = {header: self.sample.filled(header).str.len().mean() for header in equals}
        best = max(equals, key=length.__getitem__)
        for rival in equals:
            alike = self.sample[rival].str[:20].equals(self.sample[best].str[:20])
            if 2 * length[rival] > length[best] and not alike:
                doubt = f"both {best!r} and {rival!r} could be the review's text"
                raise self.ambiguous(doubt, ("text", best), ("text", rival))
        if len(halves) == 2:
            fix = f'--column "text={"+".join([best, *halves])}"'
            self.notes.append(f"left out the likes and dislikes beside {best!r}; {fix} adds them")
        return best

    def _product(self) -> str | None:
        header = self._fullest("product_id", list(self.candidates("product_id")))
        is_named = not all(map(is_bare_name, self.candidates("name")))
        return None if header and is_named and key(header).endswith(LINK_ENDINGS) else header

    def _review_id(self) -> str | None:
        """A bare "id" that many different reviews share is the product's, as in Datafiniti."""
        found, texts, names = None, self.cells_of("text"), self.chosen.get("name", "")
        for header, rank in self.candidates("review_id").items():
            if header == "review_id":
                return header
            ids = self.sample[header]
            reviews = pd.DataFrame({"id": ids, "text": ids.index if texts is None else texts})
            reviews = reviews.dropna(subset="id").drop_duplicates()
            least = _DISTINCT_IDS if rank.tier < 2 else _DISTINCT_BARE_IDS
            if reviews["id"].nunique() >= least * len(reviews):
                found = found or (header if len(reviews) else None)
            elif names in self.headers and self.sample.agreement(names, ids) >= AGREED:
                self.chosen.setdefault("product_id", header)
        return found

    def _place_detail(self, field: str) -> str | None:
        """A city that varies from review to review is the reviewer's."""
        products = self.products()
        for header, rank in self.candidates(field).items():
            if not len(self.sample.filled(header)):
                continue
            agreement = self.sample.agreement(header, products)
            places = pd.DataFrame({"of": products, "at": self.sample[header]}).dropna()
            few_branches = len(places.drop_duplicates()) <= 2 * places["of"].nunique()
            if rank.tier > 1 and key(header) == "location":
                if agreement >= _SAME_LOCATION:
                    return header
            elif (
                field == "address"
                or self.chosen.get("address")
                or few_branches
                or agreement > AGREED
            ):
                return header
        return None

    def _area(self, field: str) -> str | None:
        """A "country" is more often the author's. The product's comes with its town or address."""
        addresses = self.cells_of("address")
        of = self.products() if addresses is None else addresses
        place = self.chosen.get("address") or self.chosen.get("city")
        for header in self.candidates(field):
            if len(self.sample.filled(header)) and (place or key(header).startswith("hotel")):
                pairs = pd.DataFrame({"of": of, "at": self.sample[header]}).dropna()
                if len(pairs.drop_duplicates()) <= _AREAS_PER_PRODUCT * pairs["of"].nunique():
                    return header
        return None

    def _rating(self) -> str | None:
        ranks = self.candidates("rating")
        is_ours = "rating" in ranks and {"product_id", "posted_at"} <= set(self.headers)
        if is_ours and not self._is_average("rating") and not ranks.keys() - {"rating", "score"}:
            return "rating"
        shares = {header: self.sample.readable(header, "rating") for header in ranks}
        usable = [h for h in ranks if shares[h] >= _READABLE and not self.sample.is_fraction(h)]
        if not usable:
            if "rating" in ranks:
                return "rating"
            self._leave_out((header for header in ranks if shares[header] < _READABLE), "ratings")
            return next(iter(ranks), None) if not len(self.sample) else None
        products = self.products()
        if all(map(_is_aspect, usable)) and self.guesser.rating(products).header:
            return None
        usable = [header for header in usable if not _is_aspect(header)] or usable
        varying = [header for header in usable if self.sample.agreement(header, products) != 1]
        best, *rivals = varying or usable
        if self._is_average(best):
            fix = f'--column "rating={best}" keeps it'
            self.notes.append(f"left out {best!r}: it looks like the product's average; {fix}")
            return None
        equals = [header for header in (best, *rivals) if ranks[header].tier == ranks[best].tier]
        if len(overall := [h for h in equals if header_words(h).has("overall")]) == 1:
            return overall[0]
        for rival in rivals:
            if ranks[rival].tier == ranks[best].tier and not self.sample.same_order(best, rival):
                doubt = f"both {best!r} and {rival!r} could be the review's rating"
                raise self.ambiguous(doubt, ("rating", best), ("rating", rival))
        return best

    def _is_average(self, header: str) -> bool:
        cells = self.sample[header].dropna()
        if (
            len(cells) < _TELLING_AVERAGES
            or cells.str.contains(r"^\d[.,](?:[1-46-9]|\d[1-9])").mean() <= 0.5
        ):
            return False
        return self.sample.agreement(header, self.products()) == 1

    def _label(self) -> str | None:
        for header, rank in self.candidates("label").items():
            words = set(self.sample.filled(header).str.lower())
            doubtful = key(header) in _DOUBTFUL_LABELS and not self.options.spam_value
            if doubtful and self.sample.has_one_value(header):
                if words and self.sample.readable(header, "label") == 1:
                    fix = f'--column "label={header}" keeps it'
                    self.notes.append(
                        f"left out {header!r}: one value throughout is no label; {fix}"
                    )
                continue
            if rank.tier == 2:
                if words and all(map(values.is_label_word, words)):
                    return header
                continue
            if self.options.spam_value or not self.sample.readable(header, "label") < 0.5:
                return header
            if any(map(values.is_label_word, words)) and len(words) <= 5:
                return header
            two_unknown = len(words) <= 2 and rank.tier == 0 and not words <= _SENTIMENTS
            if two_unknown or words <= {"-1", "0", "1"}:
                return header  # converting it will ask which value means spam
            self._leave_out([header], "spam or genuine")
        return None
