"""The review table: its columns, their types and the rules that every row keeps."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from netspam.errors import InputError
from netspam.fields import INSIDER_ROLE, INSIDERS, OPTIONAL_FIELDS, PAST_LINK, fields_of

ID_COLUMNS = ("review_id", "reviewer_id", "product_id")
REVIEW_COLUMNS = (*ID_COLUMNS, "rating", "posted_at", "text", "title", "label")
OPTIONAL_COLUMNS = tuple(OPTIONAL_FIELDS)
COUNT_COLUMNS = fields_of("count")
TRUTH_COLUMNS = fields_of("truth")
EXPECTED = "expected"
"""A boolean column that the service adds: a moderator expected a rush of reviews at that time."""
PRODUCT_COLUMNS = (
    "name",
    "city",
    "address",
    "region",
    "country",
    "latitude",
    "longitude",
    "amenities",
)
RELATION_COLUMNS = ("source_id", "kind", "target_id")
RELATION_KINDS = ("trust", "distrust", "helpful", "unhelpful")
KIND_ALIASES = {"helpfulness": "helpful"}
"""The source is a reviewer. So is the target of trust and distrust; of the others, a review."""

TIME_COLUMNS = ("posted_at", *fields_of("time"))
NUMBER_COLUMNS = ("rating", "latitude", "longitude", *COUNT_COLUMNS)
SPAM, GENUINE = "spam", "genuine"
SOLE_PRODUCT = "product"
"""The product of reviews that name none."""

_LABELS = {SPAM: SPAM, GENUINE: GENUINE, "1": SPAM, "0": GENUINE, "true": SPAM, "false": GENUINE}
_ID_BATCH = 100_000
_MIN_BELOW_ONE = 0.005
"""The share of ratings under 1 from which a scale starts at 0 or 0.5. Fewer are typing errors."""
_MIN_OVER_TWENTY = 0.1
"""The share of the ratings over 10 that must exceed 20 for a scale of 100 rather than 20."""
_TEN_POINT_EVIDENCE = ((1, 1 / 3), (2, 0.2), (5, 0.1))
"""Counts and shares of ratings from 6 to 10 that show a scale of 10. Fewer need a larger share."""
_TRUTHS = {"true": True, "false": False, "1": True, "0": False}


class RatingScale(NamedTuple):
    """The lowest and highest rating that a site offers. The engine works in stars, 1 to 5.

    >>> RatingScale.parse("0-10").to_stars(5)
    3.0
    """

    low: float
    high: float

    @classmethod
    def parse(cls, text: str) -> "RatingScale":
        match = re.fullmatch(r"\s*(-?\d{1,6}(?:\.\d+)?)\s*-\s*(\d{1,6}(?:\.\d+)?)\s*", text)
        if not match or float(match[1]) >= float(match[2]):
            raise InputError(f"rating scale {text!r}: write it as LOW-HIGH, such as 1-10")
        return cls(float(match[1]), float(match[2]))

    @classmethod
    def infer(cls, ratings: np.ndarray, high: float | None = None) -> "RatingScale":
        """The common scale that fits the ratings, outliers aside. `high` is its top, if known."""
        known = ratings[ratings > 0]
        if not len(known):
            return cls(1, high or 5)
        high = high or _usual_top(known)
        known = known[known <= high]
        if high > 5 and len(known):
            # Five stars stored as 2, 4 ... 10 or as 0, 25 ... 100 must give the same stars.
            distinct = np.unique(known)
            if not (distinct % (high / 5)).any():
                return cls(high / 5, high)
            if not (distinct % (high / 4)).any() or (ratings == 0).any():
                return cls(0, high)
        below_one = known[known < 1]
        if len(below_one) > max(1, len(known) * _MIN_BELOW_ONE):
            return cls(0.5 if (below_one == 0.5).all() else 0, high)
        return cls(1, high)

    def to_stars(self, rating: Any) -> Any:
        return 1 + 4 * (rating - self.low) / (self.high - self.low)

    def from_stars(self, stars: Any) -> Any:
        return self.low + (stars - 1) * (self.high - self.low) / 4

    def __str__(self) -> str:
        return f"{self.low:g}-{self.high:g}"


FIVE_STARS = RatingScale(1, 5)


def _usual_top(ratings: np.ndarray) -> float:
    """The top of the scale. A rare 7 or 99 among ratings up to 5 is a typing error."""
    over_5, over_10, over_20, over_100 = (int((ratings > top).sum()) for top in (5, 10, 20, 100))
    if 2 * (over_10 - over_100) > len(ratings):
        return 100 if over_20 - over_100 > over_10 * _MIN_OVER_TWENTY else 20
    count = over_5 - over_10
    share = count / len(ratings)
    return 10 if any(count >= n and share >= least for n, least in _TEN_POINT_EVIDENCE) else 5


def review_table(frame: pd.DataFrame, extra_columns: Sequence[str] = ()) -> pd.DataFrame:
    """The frame's rows, in order, with the table's columns and types.

    `REVIEW_COLUMNS` and `rating_scale` (such as "1-5") are always there; optional, product and
    extra columns where the frame has them. Text is `str`, with NaN for blank; times are UTC.
    Cheap on a frame that already conforms.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"reviews must be a pandas DataFrame, not {type(frame).__name__}")
    if not frame.columns.is_unique:
        raise InputError(f"column {frame.columns[frame.columns.duplicated()][0]!r} stands twice")
    if len(frame) and not {"text", "title", "rating"} & set(frame.columns):
        raise InputError("reviews need a 'text' or a 'rating' column")
    frame = frame.reset_index(drop=True)
    blank = pd.Series(pa.nulls(len(frame), pa.large_string()), frame.index, "str")
    known = (*OPTIONAL_COLUMNS, *PRODUCT_COLUMNS, INSIDERS, INSIDER_ROLE, PAST_LINK)
    given = [name for name in known if name in frame]
    columns = {name: _typed(name, frame.get(name, blank)) for name in (*REVIEW_COLUMNS, *given)}
    if EXPECTED in frame and pd.api.types.is_bool_dtype(frame[EXPECTED]):
        columns[EXPECTED] = frame[EXPECTED].astype("boolean")
    for name in extra_columns:
        if name in frame and name not in columns:
            columns[name] = _numbers(name, frame[name])
    for name in (*ID_COLUMNS, "text", "title"):
        columns[name] = _contiguous(columns[name])
    table = pd.DataFrame(columns, copy=False)
    if table["product_id"].hasnans:
        table["product_id"] = table["product_id"].fillna(SOLE_PRODUCT)
    table["rating_scale"] = _scales(frame.get("rating_scale", blank), table["rating"])
    if "rating_scale" not in frame and not table["rating_scale"].cat.categories[0].startswith("0-"):
        table["rating"] = table["rating"].mask(table["rating"] == 0)  # how exports say "no rating"
    stars = stars_of(table)
    off_scale = (stars < 1) | (stars > 5)
    if off_scale.any():
        scale = table["rating_scale"].iloc[off_scale.argmax()]
        _refuse("rating", table["rating"], off_scale, f"is off the scale {scale}")
    unnamed = table["review_id"].isna()
    if unnamed.any():
        table.loc[unnamed, "review_id"] = derive_review_ids(table[unnamed])
    return table


def stars_of(table: pd.DataFrame) -> np.ndarray:
    """The table's ratings on 1-5, NaN where there is none."""
    ratings = table["rating"].to_numpy(float)
    scales = table["rating_scale"].cat
    if len(scales.categories) == 1:
        return RatingScale.parse(scales.categories[0]).to_stars(ratings).round(6)
    stars = np.full(len(table), np.nan)
    for code, name in enumerate(scales.categories):
        rows = scales.codes.to_numpy() == code
        stars[rows] = RatingScale.parse(name).to_stars(ratings[rows])
    return stars.round(6)


def seconds_of(times: pd.Series) -> np.ndarray:
    """Whole Unix seconds as floats, NaN where the time is unknown."""
    moments = times.to_numpy("datetime64[us]").astype("datetime64[s]")
    return np.where(np.isnat(moments), np.nan, moments.astype(np.int64))


def derive_review_id(
    reviewer_id: str | None,
    product_id: str,
    rating: float | None,
    seconds: float | None,
    text: str | None,
    title: str | None,
) -> str:
    """An id made of the content. Stored data depends on this recipe: never change it."""
    numbers = ["" if value is None else repr(float(value)) for value in (rating, seconds)]
    content = "\x1f".join([reviewer_id or "", product_id, *numbers, text or "", title or ""])
    return hashlib.blake2b(content.encode(errors="replace"), digest_size=10).hexdigest()


def derive_review_ids(table: pd.DataFrame) -> pd.Series:
    content = table[["reviewer_id", "product_id", "rating", "posted_at", "text", "title"]]
    content = content.assign(posted_at=seconds_of(table["posted_at"]))
    batches = []
    for start in range(0, max(len(content), 1), _ID_BATCH):
        batch = content.iloc[start : start + _ID_BATCH]
        fields = [batch[name].to_numpy(object, na_value=None) for name in batch]
        batches.append(pd.Series(list(map(derive_review_id, *fields)), batch.index, "str"))
    ids = pd.concat(batches)
    # Ratings with no author or text can be equal by chance, so equal ones are numbered.
    bare = content[["reviewer_id", "text", "title"]].isna().all(axis=1)
    turn = ids[bare].groupby(ids[bare]).cumcount()
    later = turn[turn > 0]
    ids.loc[later.index] += "-" + later.astype("str")
    return ids


def _typed(name: str, values: pd.Series) -> pd.Series:
    if name in TIME_COLUMNS:
        return _times(name, values)
    if name in NUMBER_COLUMNS:
        return _numbers(name, values)
    if name == "label":
        if values.dtype == "str" and values.isin((SPAM, GENUINE)).sum() == values.count():
            return values
        return _chosen(name, values, _LABELS, "is not 'spam' or 'genuine'").astype("str")
    if name in TRUTH_COLUMNS:
        return _chosen(name, values, _TRUTHS, "is not true or false").astype("boolean")
    if name == INSIDERS and values.dtype == object:
        values = values.map(lambda v: json.dumps(v, default=str) if isinstance(v, dict) else v)
    return _strings(values)


def _strings(values: pd.Series) -> pd.Series:
    # pandas turns whole-number ids into floats as soon as one is missing.
    if values.dtype.kind == "f" and (values.dropna() % 1 == 0).all():
        values = values.astype("Int64")
    try:
        strings = values.astype("str")
    except UnicodeEncodeError:
        mended = values.map(lambda v: str(v).encode(errors="replace").decode(), na_action="ignore")
        strings = mended.astype("str")
    empty = strings == ""
    return strings.mask(empty) if empty.any() else strings


def _contiguous(strings: pd.Series) -> pd.Series:
    """The engine wants contiguous arrays; if the table has them too, both share the memory."""
    array = pa.array(strings)
    if not isinstance(array, pa.ChunkedArray):
        return strings
    return pd.Series(array.combine_chunks(), strings.index, "str")


def _chosen(name: str, values: pd.Series, meanings: dict[str, Any], cause: str) -> pd.Series:
    codes, spellings = pd.factorize(_strings(values))
    known = pd.Series([*(meanings.get(word.lower()) for word in spellings), None], dtype=object)
    _refuse(name, values, (codes >= 0) & known.isna().to_numpy()[codes], cause)
    typed = known.astype("str" if name == "label" else "boolean")
    return pd.Series(typed.array.take(codes), index=values.index)


def _numbers(name: str, values: pd.Series) -> pd.Series:
    if values.isna().all():
        return pd.Series(np.nan, index=values.index)
    if not pd.api.types.is_numeric_dtype(values):
        values = _strings(values)
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    _refuse(name, values, values.notna() & ~np.isfinite(numbers), "is not a number")
    return numbers


def _times(name: str, values: pd.Series) -> pd.Series:
    if values.isna().all():
        return pd.Series(pd.NaT, index=values.index, dtype="datetime64[us, UTC]")
    if values.dtype.kind != "M":
        values = _strings(values)
    times = values
    if values.dtype != "datetime64[us, UTC]":
        times = pd.to_datetime(values, utc=True, errors="coerce", format="ISO8601")
    cause = "is not an ISO 8601 time; read_reviews reads other forms"
    _refuse(name, values, values.notna() & times.isna(), cause)
    outside = (times < "1900-01-01") | (times >= "2200-01-01")
    _refuse(name, values, outside, "is not between the years 1900 and 2200")
    return times.astype("datetime64[us, UTC]")


def _scales(named: pd.Series, ratings: pd.Series) -> pd.Series:
    if named.isna().all():
        inferred = str(RatingScale.infer(ratings.to_numpy()))
        codes = np.zeros(len(ratings), np.int8)
        return pd.Series(pd.Categorical.from_codes(codes, [inferred]), index=ratings.index)
    scales = named.astype("category")
    return scales.fillna(scales.mode().iloc[0]) if scales.hasnans else scales


def _refuse(name: str, values: pd.Series, bad: Any, cause: str) -> None:
    if bad.any():
        row = int(np.asarray(bad).argmax())
        raise InputError(f"row {row}, column {name!r}: {str(values.iloc[row])[:60]!r} {cause}")
