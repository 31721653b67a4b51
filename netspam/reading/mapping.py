"""Which column holds which field: headers propose, values decide."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.errors import InputError
from netspam.reading import values
from netspam.reading.cells import quoted
from netspam.reading.headers import Rank, is_bare_name, key, meanings
from netspam.reading.options import FIELDS, ReadOptions
from netspam.reading.sample import Sample

_MAPS_HEADERS = {"totalscore", "publishedatdate", "reviewurl", "placeid"}
_LINKS = ("url", "link")
_PLACE_WORDS = (
    r"(?i)\b(?:h[oô]tel|inn|resort|suites?|motel|hostel|hostal|lodge|pousada|restaurante?|caf[eé]"
    r"|bar|grill|pizzeria|bistro|apartments?|spa|plaza|palace|gasthof|pension)\b"
)
_SENTIMENTS = {"positive", "negative", "neutral", "pos", "neg", "mixed", "good", "bad"}


class MappingError(InputError):
    """The columns cannot be told apart. `mapping` holds what was settled before that."""

    def __init__(self, message: str, mapping: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.mapping = dict(mapping or {})


def choose_mapping(table: pa.Table, options: ReadOptions, notes: list[str]) -> dict[str, str]:
    """A header for each field that the table has. What is left out on doubt goes into `notes`."""
    chooser = _Chooser(table, options, notes)
    chooser.choose()
    return chooser.mapping()


def columns_of(header: str, headers: Sequence[str]) -> list[str]:
    """The column that a user's header names, whatever its case; or those that `A+B` joins."""
    if header in headers:
        return [header]
    if alike := [name for name in headers if key(name) == key(header)]:
        return alike[:1]
    if "+" in header:
        return [name for part in header.split("+") for name in columns_of(part, headers)]
    raise InputError(f"has no column {header!r}; its columns are {listed(headers)}")


def listed(headers: Sequence[str]) -> str:
    return ", ".join(map(quoted, headers[:30])) + (", ..." if len(headers) > 30 else "")


class _Chooser:
    """A share or an agreement is NaN without evidence, so `not share < x` gives it the doubt."""

    def __init__(self, table: pa.Table, options: ReadOptions, notes: list[str]) -> None:
        self.sample, self.options, self.notes = Sample(table), options, notes
        self.headers = table.column_names
        self.keys = set(map(key, self.headers))
        self.chosen = {
            field: header and "+".join(columns_of(header, self.headers))
            for field, header in options.columns.items()
        }

    def mapping(self) -> dict[str, str]:
        return {field: self.chosen[field] for field in FIELDS if self.chosen.get(field)}

    def choose(self) -> None:
        # In this order, because later choices test their candidates against earlier ones.
        steps: dict[str, Callable[[], str | None]] = {
            "text": self._text,
            "reviewer_id": lambda: self._fullest("reviewer_id"),
            "product_id": self._product,
            "name": self._name,
            "review_id": self._review_id,
            "address": lambda: self._place_detail("address"),
            "city": lambda: self._place_detail("city"),
            "rating": self._rating,
            "label": self._label,
        }
        for field in dict.fromkeys((*steps, *FIELDS)):
            if field not in self.chosen:
                header = steps[field]() if field in steps else self._first_readable(field)
                if header:
                    self.chosen[field] = header
        votes = self._cells_of("helpful_votes")
        if votes is not None and any(map(values.is_vote_pair, votes.dropna().head(20))):
            self.chosen.setdefault("total_votes", self.chosen["helpful_votes"])

    def _candidates(self, field: str) -> dict[str, Rank]:
        """The free columns whose headers may mean the field, best first."""
        taken = {*self.chosen.values(), *self.options.extra_columns}
        free = (header for header in self.headers if header not in taken)
        ranks = {header: meanings(header)[field] for header in free if field in meanings(header)}
        return dict(sorted(ranks.items(), key=lambda pair: (pair[1], pair[0] != field, pair[0])))

    def _cells_of(self, field: str) -> pd.Series | None:
        header = self.chosen.get(field)
        return self.sample[columns_of(header, self.headers)[0]] if header else None

    def _products(self) -> pd.Series:
        for field in ("product_id", "name"):
            if (cells := self._cells_of(field)) is not None:
                return cells
        return pd.Series("", index=range(len(self.sample)))

    def _ambiguous(self, doubt: str, *choices: tuple[str, str]) -> MappingError:
        flags = (f'--column "{field}={header}"' for field, header in choices)
        return MappingError(f"{doubt}; give {' or '.join(flags)}", self.mapping())

    def _leave_out(self, headers: Iterable[str], kind: str) -> None:
        self.notes += [f"left out {header!r}: its values are not {kind}" for header in headers]

    def _first_readable(self, field: str) -> str | None:
        candidates = list(self._candidates(field))
        if candidates == [field]:
            return field
        shares = {header: self.sample.readable(header, field) for header in candidates}
        for least in (0.6, 0.3):
            if found := next((header for header in shares if shares[header] >= least), None):
                return found
        if field in candidates:
            return field
        if field == "posted_at":
            self._leave_out((header for header in shares if shares[header] < 0.3), "dates")
        return None

    def _fullest(self, field: str) -> str | None:
        """The best-named column, unless it is mostly empty and another is not."""
        candidates = list(self._candidates(field))
        if len(candidates) < 2 or candidates[0] == field:
            return next(iter(candidates), None)
        named = {header: self.sample.named_rows(header) for header in candidates}
        return next(header for header in candidates if 2 * named[header] >= max(named.values()))

    def _prose(self, field: str) -> list[str]:
        """Candidates that hold words: "Bewertung" may be a text or a rating, "liked" a flag."""
        return [
            header
            for header in self._candidates(field)
            if max(self.sample.readable(header, kind) for kind in ("rating", "verified")) < 0.9
        ]

    def _text(self) -> str | None:
        ranks = self._candidates("text")
        halves = [*self._prose("liked")[:1], *self._prose("disliked")[:1]]
        if list(ranks) == ["text"] and not halves:
            return "text"
        prose = self._prose("text")
        if halves and (not prose or ranks[prose[0]].tier > 2):
            return "+".join(halves)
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
                raise self._ambiguous(doubt, ("text", best), ("text", rival))
        return best

    def _product(self) -> str | None:
        header = self._fullest("product_id")
        is_named = not all(map(is_bare_name, self._candidates("name")))
        return None if header and is_named and key(header).endswith(_LINKS) else header

    def _name(self) -> str | None:
        """A bare "name" may be the place's, the person's or, in schema.org, the review's."""
        candidates = [h for h in self._candidates("name") if len(self.sample.filled(h))]
        name = next((header for header in candidates if not is_bare_name(header)), None)
        for bare in filter(is_bare_name, candidates):
            products = self.sample[name] if name else self._cells_of("product_id")
            meaning = self._meaning_of_name(bare, products)
            if meaning == "name":
                name = name or bare
            else:
                self.chosen.setdefault(meaning, bare)
        return name or self._title_as_name(named_people=bool(candidates))

    def _meaning_of_name(self, header: str, products: pd.Series | None) -> str:
        names, reviewers = self.sample[header], self._cells_of("reviewer_id")
        agreement = np.nan if products is None else self.sample.agreement(header, products)
        if agreement >= 0.9:
            return "name"
        if names.dropna().str.contains("/reviews/").all():  # Google's APIs
            return "review_id"
        if "reviewbody" in self.keys and reviewers is not None:
            return "title"
        if agreement < 0.9:
            return "reviewer_id"
        if names.dropna().str.contains(_PLACE_WORDS).mean() >= 0.3:
            return "name"
        if reviewers is not None:
            beside_an_id = key(self.chosen["reviewer_id"]).endswith(("id", "email", *_LINKS))
            one_each = names.nunique() >= max(0.7 * reviewers.nunique(), 2)
            theirs = one_each and not self.sample.agreement(header, reviewers) < 0.9
            is_ours = self.chosen.get("product_id") == "product_id" and header == "name"
            return "reviewer_id" if beside_an_id and theirs and not is_ours else "name"
        for place in (*self._candidates("address"), *self._candidates("latitude")):
            varies = self.sample.agreement(header, self.sample[place]) < 0.5
            return "reviewer_id" if varies else "name"
        if products is not None or self.sample.variety(header) > 0.6:
            return "reviewer_id"
        if self.sample.variety(header) <= 0.1 or names.nunique() == 1:
            return "name"
        doubt = f"{header!r} could name the reviewer or the product"
        raise self._ambiguous(doubt, ("reviewer_id", header), ("name", header))

    def _title_as_name(self, named_people: bool) -> str | None:
        """Google Maps scrapers and shops call the place's name "title"."""
        titles = list(self._candidates("title"))
        header = next((title for title in titles if key(title) == "title"), None)
        if header is None or not self.sample[header].count():
            return None
        if named_people and self.keys & _MAPS_HEADERS:
            return header
        products = self._cells_of("product_id")
        if products is None:
            places = self.sample[header].dropna().str.contains(_PLACE_WORDS).mean() > 0.5
            return header if places and self.sample.variety(header) <= 0.2 else None
        if len(titles) == 1 and "product_id" in self.headers:
            return None
        one_each = self.sample[header].nunique() >= 0.8 * products.nunique()
        return header if one_each and self.sample.agreement(header, products) >= 0.95 else None

    def _review_id(self) -> str | None:
        """A bare "id" that many different reviews share is the product's, as in Datafiniti."""
        found = None
        for header, rank in self._candidates("review_id").items():
            if header == "review_id":
                return header
            ids, texts, names = (
                self.sample[header],
                self._cells_of("text"),
                self.chosen.get("name", ""),
            )
            reviews = pd.DataFrame({"id": ids, "text": ids.index if texts is None else texts})
            reviews = reviews.dropna(subset="id").drop_duplicates()
            if reviews["id"].nunique() >= (0.5 if rank.tier < 2 else 0.8) * len(reviews):
                found = found or (header if len(reviews) else None)
            elif names in self.headers and self.sample.agreement(names, ids) >= 0.9:
                self.chosen.setdefault("product_id", header)
        return found

    def _place_detail(self, field: str) -> str | None:
        """A city that varies from review to review is the reviewer's."""
        products = self._products()
        for header, rank in self._candidates(field).items():
            if not len(self.sample.filled(header)):
                continue
            agreement = self.sample.agreement(header, products)
            places = pd.DataFrame({"of": products, "at": self.sample[header]}).dropna()
            few_branches = len(places.drop_duplicates()) <= 2 * places["of"].nunique()
            if rank.tier > 1 and key(header) == "location":
                if agreement >= 0.95:
                    return header
            elif (
                field == "address" or self.chosen.get("address") or few_branches or agreement > 0.9
            ):
                return header
        return None

    def _rating(self) -> str | None:
        ranks = self._candidates("rating")
        is_ours = "rating" in ranks and {"product_id", "posted_at"} <= set(self.headers)
        if is_ours and not self._is_average("rating") and not ranks.keys() - {"rating", "score"}:
            return "rating"
        shares = {header: self.sample.readable(header, "rating") for header in ranks}
        usable = [h for h in ranks if shares[h] >= 0.3 and not self.sample.is_fraction(h)]
        if not usable:
            if "rating" in ranks:
                return "rating"
            self._leave_out((header for header in ranks if shares[header] < 0.3), "ratings")
            return next(iter(ranks), None) if not len(self.sample) else None
        products = self._products()
        varying = [header for header in usable if self.sample.agreement(header, products) != 1]
        best, *rivals = varying or usable
        if self._is_average(best):
            fix = f'--column "rating={best}" keeps it'
            self.notes.append(f"left out {best!r}: it looks like the product's average; {fix}")
            return None
        for rival in rivals:
            if ranks[rival].tier == ranks[best].tier and not self.sample.same_order(best, rival):
                doubt = f"both {best!r} and {rival!r} could be the review's rating"
                raise self._ambiguous(doubt, ("rating", best), ("rating", rival))
        return best

    def _is_average(self, header: str) -> bool:
        cells = self.sample[header].dropna()
        if len(cells) < 10 or cells.str.contains(r"^\d[.,](?:[1-46-9]|\d[1-9])").mean() <= 0.5:
            return False
        return self.sample.agreement(header, self._products()) == 1

    def _label(self) -> str | None:
        for header, rank in self._candidates("label").items():
            words = set(self.sample.filled(header).str.lower())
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
