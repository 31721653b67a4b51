"""What a column's values look like, whatever its header: dates, ratings, prose or names."""

import re
from collections.abc import Callable
from functools import cached_property

from netspam.reading import ratings, values
from netspam.reading.sample import Sample

MOST = 0.9
"""The share of cells that must be of a kind. The rest may be slips."""
PEOPLE_VARIETY = 0.6
"""Most people write one review, while most products have several."""
LEAST_AUTHOR_VARIETY = 0.1
"""Fewer distinct names per row are kinds of customer."""
PLACE_SHARE = 0.3
"""Many places have no "Hotel" or "Inn" in their name, but hardly any person has."""
_MAJORITY = 0.5
_NAME_SHARE = 0.8
"""Some names end in a full stop, as sentences do: "Bo K."."""
_CATEGORY_SHARE = 0.2
"""Only the commonest categories are listed, so a few cells must do."""
_HIGH_SHARE = 0.4
"""Counts of votes or nights crowd at the low end of a scale, and ratings do not."""
_LOWER_CASE_SHARE = 0.4
"""The words of names and addresses begin with capitals or digits, as German nouns do."""
_CELLS = 100
_CELL_CHARACTERS = 300
_PRIVATE_SHARE = 0.3
"""Reviews seldom quote an address, so this many make it a column of them."""
_PROSE_WORDS = 3.5
"""Names and places average two or three words, and even terse reviews more."""
_NAME_CHARACTERS = 100
_NAME = rf"^(?!https?:)(?=.*[^\W\d]).{{2,{_NAME_CHARACTERS}}}(?<![.!?。])$"
_ROWS_PER_NAME = 2.5
_UNSPACED = "[\u0e00-\u0e7f\u3040-\u9fff]"
_PRIVATE = (
    r"(?i)\w@[\w-]+\.\w|^\d{1,3}(?:\.\d{1,3}){3}\b|^[\da-f]{0,4}(?::[\da-f]{0,4}){3,7}$"
    r"|\b(?:\d{4}|[*x•]{4})[ -](?:[\d*x•]{4,6}[ -]){1,2}\d{3,5}\b|^\d{0,6}[*x•]{6,}\d{4}$"
    r"|\b(?:visa|mastercard|amex|card)\b.{0,20}\d{4}|^[a-z]{2}\d\d(?: ?[\da-z]{4}){2,7} ?\d{1,4}$"
    r"|^\+\d[\d ()-]{7,}$|^\(?\d{3,5}\)?[ -]\d{3,4}[ -]?\d{4}$"
    r"|\b\d+\w?,? (?:[\w.']+ ){1,3}(?:st|street|rd|road|ave?|avenue|lane|ln|drive|dr|blvd|boulevard"
    r"|way|close|court|ct|square|terrace|place|highway)\b\.?(?:,|$| (?-i:[A-Z#\d]))"
    r"|(?:stra(?:ss|ß)e|str\.|weg|platz|gasse|allee|straat|laan|gatan?|gade|vej|vägen|katu) \d"
    r"|^(?:\d+,? (?:rue|avenue|boulevard|chemin|place) |(?:calle|rua|avenida|via|ul\.|ул\.) .*\d)"
    r"|\bp\.? ?o\.? box \d|, \d{4,5} (?-i:[A-Z])|[路街道]\d+号|\d丁目|〒"
)
_CODE = r"^(?:[^\W\d]{0,3}[-_#]?\d+|(?=.*\d)[\dA-Z-]{6,}|(?=.*(?:\d[^\W\d]|[A-Z]{2}))[\w=-]{16,})$"
_DATE_SHAPE = r"\d[-/.年] ?\d|[^\W\d]{3,}\.?,? (?:de |\d\d?\w{0,2},? )?\d{4}|\d-[^\W\d]{3}-\d"
_UNIX_TIME = r"^(?:9\d{8}|1\d{9})(?:\d{3}){0,3}(?:\.\d+)?$"  # 1998 to 2033
_THANKS = (
    r"(?i)^\W*(?:dear|hi|hello|liebe[r]?|sehr geehrte\w*|cher|chère|estimad[oa]|gentile)\b"
    r"|thanks? (?:you )?(?:\w+ ){0,2}for (?:your|the (?:review|feedback)|taking|sharing|writing)"
    r"|we(?: are|'re) (?:\w+ )?(?:sorry|glad)|dank für ihre|merci pour votre|gracias por su"
)
PLACE_WORDS = (
    r"(?i)\b(?:h[oô]tel|inn|resort|suites?|motel|hostel|hostal|lodge|pousada|restaurante?|caf[eé]"
    r"|bar|grill|pizzeria|bistro|apartments?|spa|plaza|palace|gasthof|pension)\b"
)
_CATEGORIES = (
    r"(?i)^(?:positive?|negative?|neutral|mixed|yes|no|true|false|male|female|other|none|unknown"
    r"|published|approved|pending|rejected|active|new|train|test|spam|genuine|business|leisure"
    r"|couples?|family|friends|solo|android|ios|web|mobile|desktop|google|facebook|yelp|tripadvisor"
    r"|booking\.com|expedia|organic|invited|small|medium|large|(?:\w+/)*(?:black|white|red|blue|green|gr[ae]y)(?:/.*)?"
    r"|english|german|french|spanish"
    r"|(?-i:[a-z]{1,2}|[A-Z]{1,2})|[a-z]{2}[-_][a-z]{2}|usa|united \w+|germany|france"
    r"|spain|italy|canada|australia|india|china|japan|brazil|netherlands|deutschland|españa|polska"
    r"|\w+day)$|\b(?:room|class|travell?(?:er|ed)|trip|nights?|verified|ago)\b"
)


class ColumnProfile:
    """Each property is worked out when first asked, from up to 100 cells of the sample."""

    def __init__(self, sample: Sample, header: str) -> None:
        self._sample, self._header = sample, header
        self._filled = sample[header].dropna()
        spaced = self._filled.iloc[:: 1 + len(self._filled) // _CELLS].tolist()
        cut = (cell[:_CELL_CHARACTERS] for cell in spaced)
        self.cells = [cell for cell in cut if not values.is_blank(cell.lower())]
        self.fill = len(self._filled) / max(len(sample), 1)

    def share(self, test: str | Callable[[str], object]) -> float:
        """Of the cells that hold a pattern or pass a test."""
        passes = re.compile(test).search if isinstance(test, str) else test
        return sum(bool(passes(cell)) for cell in self.cells) / max(len(self.cells), 1)

    @cached_property
    def distinct(self) -> int:
        return int(self._filled.nunique())

    @property
    def variety(self) -> float:
        return self.distinct / max(len(self._filled), 1)

    @cached_property
    def is_private(self) -> bool:
        """E-mail, postal and network addresses, phones and cards, which must not be shown."""
        return self.share(_PRIVATE) >= _PRIVATE_SHARE or self.share(_is_card_number) >= MOST

    @cached_property
    def is_numeric(self) -> bool:
        return self.share(r"^[-+]?[\d.,]+$") >= MOST

    @cached_property
    def is_unix_time(self) -> bool:
        return self.share(_UNIX_TIME) >= MOST

    @cached_property
    def is_written_date(self) -> bool:
        """With a day or a month in it: a bare number could be anything."""
        shaped = (
            self.share(_DATE_SHAPE) >= MOST
            and self.share(r"\d{4}|\d/\d\d?/\d|-\d\d$|\d\d\.\d\d\.\d\d") >= _MAJORITY
        )
        return shaped and self.share(r"^\d+[.,]?\d*$") < _MAJORITY and self.reads_as_date

    @cached_property
    def reads_as_date(self) -> bool:
        short = self.share(r"^(?=.*\d).{4,70}$") >= MOST
        return short and self._sample.readable(self._header, "posted_at") >= MOST

    @cached_property
    def marks(self) -> list[float]:
        """The values, if the column can be read as ratings on a usual scale."""
        if self.share(lambda cell: len(cell) <= 60) < MOST:
            return []
        parse = ratings.parse_grade if ratings.are_grades(self.cells) else ratings.parse_rating
        found = []
        for cell in self.cells:
            try:
                if (rating := parse(cell)) and 0 <= rating.value <= 100:
                    found.append(rating.value)
            except ValueError:
                continue
        return found if len(found) >= MOST * len(self.cells) and max(found, default=0) > 1 else []

    @property
    def is_plain_rating(self) -> bool:
        """Ratings by their values alone: "4 stars", or whole numbers to 5, to 10 or in 20s."""
        steps = set(self.marks)
        if len(steps) < 2 or self.marks == sorted(steps):  # the latter are row numbers
            return False
        if not self.is_numeric:
            return True
        for top, step in ((5, 0.5), (10, 1), (100, 20)):
            fitting = [mark for mark in self.marks if 0 < mark <= top and not mark % step]
            if len(fitting) >= MOST * len(self.marks):
                return sum(mark > top / 2 for mark in fitting) >= _HIGH_SHARE * len(fitting)
        return False

    @property
    def is_mostly_stars(self) -> bool:
        """Like ratings to 5, but with zeros or fractions among them."""
        high = sum(mark in (3, 4, 5) for mark in self.marks)
        varied = len(set(self.marks)) > 2 and self.marks != sorted(set(self.marks))
        return varied and max(self.marks) <= 5 and high > _MAJORITY * len(self.marks)

    def is_thumbs(self, allow_digits: bool) -> bool:
        return ratings.are_thumbs(self.cells, allow_digits)

    @cached_property
    def words(self) -> float:
        """The mean number of words. Two characters of Chinese or Japanese count as one."""
        counts = (len(c.split()) + len(re.findall(_UNSPACED, c)) / 2 for c in self.cells)
        return sum(counts) / max(len(self.cells), 1)

    @cached_property
    def is_wording(self) -> bool:
        """Words of any length, as opposed to numbers, flags, links, dates or JSON."""
        if (
            self.share(r"[^\W\d]") < _MAJORITY
            or self.share(r"^(?:https?://\S+$|\[?\{|\[\])") >= _MAJORITY
        ):
            return False
        return not (self.is_private or self.is_written_date or self.marks or self.is_thumbs(True))

    @cached_property
    def is_prose(self) -> bool:
        if self.words < _PROSE_WORDS or not self.is_wording:
            return False
        words = [word for cell in self.cells for word in cell.split()]
        lower_case = sum(word[0].isalpha() and not word[0].isupper() for word in words)
        return lower_case > _LOWER_CASE_SHARE * len(words)

    @property
    def is_answer(self) -> bool:
        """Whether the texts address a customer, as a shop's replies do."""
        return self.share(_THANKS) >= _MAJORITY

    @cached_property
    def is_identifier(self) -> bool:
        """Names or ids: short, and neither private nor flags, dates or fractions."""
        if self.share(lambda cell: len(cell) <= 2 * _NAME_CHARACTERS) < MOST or self.is_private:
            return False
        if self.share(r"(?i)^(?:\d+\.\d*[1-9]|true|false|yes|no|\[?\{.*|\[\])$") >= _MAJORITY:
            return False
        return not self.is_written_date

    @cached_property
    def is_names(self) -> bool:
        if self.share(_NAME) < _NAME_SHARE:
            return False
        return self.is_identifier and self.is_wording and not self.is_prose

    @property
    def is_repeated(self) -> bool:
        return self.distinct > 1 and self.variety <= 1 / _ROWS_PER_NAME and self.fill >= MOST

    @property
    def is_few_names(self) -> bool:
        """A few names that repeat, and are not the usual categories, such as countries."""
        return self.is_repeated and self.is_names and self.share(_CATEGORIES) < _CATEGORY_SHARE

    @property
    def is_many_names(self) -> bool:
        """People's names or handles, most of which differ."""
        if self.variety <= PEOPLE_VARIETY or self.distinct < 3 or not self.is_names:
            return False
        personal = self.share(_is_personal_name) > _MAJORITY and not self.is_codes
        return personal and self.share(_CATEGORIES) < _CATEGORY_SHARE

    @property
    def is_codes(self) -> bool:
        """Ids such as "B07BFS3G7P" or "r1042", as opposed to names and handles."""
        return self.share(_CODE) > _MAJORITY

    @property
    def is_account_codes(self) -> bool:
        """Codes of which some repeat, unlike a review's. Bare numbers may as well be counts."""
        repeats = LEAST_AUTHOR_VARIETY <= self.variety < 1
        return repeats and self.is_codes and self.is_identifier and not self.is_numeric

    @property
    def is_places(self) -> bool:
        return self.share(PLACE_WORDS) >= PLACE_SHARE and self.share(",") < _MAJORITY

    @property
    def is_proper_names(self) -> bool:
        return self.share(r"^[A-Z]\S* [A-Z]") >= _MAJORITY

    @property
    def is_grouped(self) -> bool:
        """Whether equal values stand together, as products do in most exports."""
        cells = self._filled.to_numpy()
        return int((cells[1:] != cells[:-1]).sum()) < min(2 * self.distinct, len(cells) / 2)


def _is_personal_name(cell: str) -> bool:
    words = cell.split()
    return len(words) <= 3 and "," not in cell and (len(words) == 1 or not words[-1].islower())


def _is_card_number(cell: str) -> bool:
    if not re.fullmatch(r"[2-6][0-9]{12,18}", cell):
        return False
    digits = [int(digit) for digit in reversed(cell)]  # Luhn's check
    return (sum(digits[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in digits[1::2])) % 10 == 0
