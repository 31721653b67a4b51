"""Find the reviews in the nested records of JSON or XML, and lay their fields flat."""

import json
import re
from collections.abc import Iterator
from typing import Any

from netspam.reading.header_words import header_words, is_reply
from netspam.reading.headers import PARENT, key, meanings

_MAX_DEPTH = 8
_ENVELOPES = {"data", "items", "results", "records", "rows", "edges", "hits", "list", "graph"}
_REVIEW_LISTS = {"review", "reviews", "userreviews", "avis", "bewertungen", "avaliacoes", "resenas"}
_ASIDE = re.compile("repl|respon|answer|photo|image|picture|video|media")
"""Lists that come with a review and hold none."""
_NO_PRODUCT = re.compile(
    r"(?i)(?:page\W?_?)?\d\d?|[a-z]{2}|positive|negative|neutral|critical|recent|top|all|train|test"
)
"""Keys that split reviews by page, stars, language or the like."""
_NAMING = {"product", "outlet", "id", "name", "title"}
_LABEL_KEYS = ("key", "name", "type", "category", "label", "question", "meta_key")
_VALUE_KEYS = ("value", "score", "rating", "answer", "meta_value")
_MOST_PARTS = 20
_INSPECTED_ITEMS = 5
_SENTENCE = re.compile(r"\w \w+ \w+,? \w|[\u3040-\u9fff]{6}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|1\d{9}(?:\d{3})?$")

Row = dict[str, Any]


def review_rows(record: Row, whole: bool = False, depth: int = 0) -> Iterator[Row]:
    """The record itself, or the reviews listed inside it, each with the fields around it."""
    flat = _flat(record)
    nested = [name for name, value in flat.items() if type(value) is list]
    lists = [name for name in nested if _lists_reviews(name, flat[name])]
    nested = nested and [name for name in nested if flat[name] and type(flat[name][0]) is dict]
    if nested and not lists and not _has_text(flat):
        lists = [name for name in nested if _lists_unknown_reviews(name, flat[name], whole)]
    if lists and depth < _MAX_DEPTH:
        inner = max(lists, key=lambda name: (_last_key(name) in _REVIEW_LISTS, len(flat[name])))
        if _last_key(inner) in _REVIEW_LISTS or not (_has_text(flat) or _is_thread(flat, inner)):
            for name, outer in _keyed_lists(flat, lists, inner) or [(inner, flat)]:
                beside = name[: name.rfind(".") + 1]
                renamed = {PARENT + n.removeprefix(beside): value for n, value in outer.items()}
                around = {n: as_cell(value) for n, value in renamed.items() if _is_inherited(n)}
                for child in flat[name]:
                    item = child if isinstance(child, dict) else {"": child}
                    yield from (around | row for row in review_rows(item, False, depth + 1))
            return
    if whole and (listed := _transposed(record)):
        for child in listed:
            yield from review_rows(child, False, depth + 1)
        return
    for name in [name for name in nested if not _is_thread(flat, name)]:
        flat |= _opened(name, flat[name])
    yield {name: value if type(value) is str else as_cell(value) for name, value in flat.items()}


def _is_thread(flat: Row, name: str) -> bool:
    """Whether a list holds the unrated comments on a record that is a rated review itself."""
    if "comment" not in _last_key(name) or not flat[name]:
        return False
    outer, inner = (
        any("rating" in meanings(n) for n in row) for row in (flat, _flat(flat[name][0]))
    )
    words = (header_words(n) for n, cell in flat.items() if type(cell) is str)
    return outer and not inner and any(found.has("text", "person") for found in words)


def _keyed_lists(flat: Row, lists: list[str], longest: str) -> list[tuple[str, Row]]:
    """Lists of like records under a key each, as in {"Aurora": [...], "Boreal": [...]}.

    Each comes with the fields beside it, and with its key as the product.
    """
    if len(lists) < 2 or not flat[longest]:
        return []
    model = flat[longest][0].keys()
    alike = [n for n in lists if flat[n] and 2 * len(model & flat[n][0].keys()) > len(model)]
    if len(alike) < 2:
        return []
    paths = [name.split(".") for name in alike]
    # A key such as "a.example" has dots of its own, so only a known list's name is cut off.
    end = -1 if all(_last_key(name) in _REVIEW_LISTS | _ENVELOPES for name in alike) else None
    start = next((n for n, step in enumerate(zip(*paths, strict=False)) if len(set(step)) > 1), 0)
    keys = [".".join(path[start:end]) for path in paths]
    if any(not name or _last_key(name).endswith("reviews") for name in keys):
        return []  # such as "reviews" and "topReviews"
    are_products = not any(_NO_PRODUCT.fullmatch(name) for name in keys)
    beside: dict[str, Row] = {}
    for name, value in flat.items():
        if type(value) is not list:
            beside.setdefault(name.rpartition(".")[0], {})[name] = value
    return [
        (
            name,
            ({"product_id": own} if are_products else {}) | beside.get(name.rpartition(".")[0], {}),
        )
        for name, own in zip(alike, keys, strict=True)
    ]


def _is_inherited(name: str) -> bool:
    """Whether a field of the object around the reviews may say what they are about."""
    words = header_words(name.removeprefix(PARENT))
    return bool(meanings(name)) or (words.has("product", "outlet") and bool(words.last & _NAMING))


def _opened(name: str, items: list[Any]) -> Row:
    """Fields from a short list that is really one object: named values, or its separate parts."""
    if not 0 < len(items) <= _MOST_PARTS or _ASIDE.search(_last_key(name)):
        return {}
    fields: Row = {}
    for item in items:
        if type(item) is not dict:
            return {}
        label = next((item[n] for n in _LABEL_KEYS if type(item.get(n)) is str), None)
        value = next((item[n] for n in _VALUE_KEYS if n in item), None)
        # Only names that mean something, or a list of tags would make a column for each.
        if label and type(value) is str:
            known = header_words(label).has("overall", "rating", "liked", "disliked")
            part = {f"{name}.{label}": value} if known else {}
        else:
            part = _flat(item, f"{name}.", 1)
        if fields.keys() & part.keys():
            return {}
        fields |= part
    return fields


def _last_key(name: str) -> str:
    return key(name.rpartition(".")[2])


def _lists_reviews(name: str, items: list[Any]) -> bool:
    last = _last_key(name)
    if not items or not isinstance(items[0], dict):
        return not items and (last in _REVIEW_LISTS or last in _ENVELOPES)
    if last in _REVIEW_LISTS or last in _ENVELOPES:
        return True
    if _ASIDE.search(last) or "ratings" in last:
        return False
    fields = _flat(items[0])
    return _has_text(fields) or any(map(_names_reviews, fields))


def _names_reviews(name: str) -> bool:
    return key(name) in _REVIEW_LISTS or name.lower().endswith("reviews.review")


def _lists_unknown_reviews(name: str, items: list[Any], whole: bool, depth: int = 0) -> bool:
    """Whether a list's values look like reviews, or like things that each list reviews."""
    if not items or type(items[0]) is not dict or _ASIDE.search(_last_key(name)):
        return False
    for item in items[:_INSPECTED_ITEMS]:
        fields = _flat(item) if type(item) is dict else {}
        cells = {n: v for n, v in fields.items() if type(v) is str and not is_reply(n)}
        prose = any(_SENTENCE.search(cell[:200]) for cell in cells.values())
        rated = any(header_words(n).has("rating", "thumbs") for n in fields)
        dated = any(_DATE.match(cell) for cell in cells.values())
        # A list inside one of many records is more often its details, so it must show more.
        if (prose or rated) if whole else prose + rated + dated >= 2 and "." not in "".join(fields):
            return True
        inner = ((n, v) for n, v in fields.items() if type(v) is list and depth < 2)
        if any(_lists_unknown_reviews(n, v, whole, depth + 1) for n, v in inner):
            return True
    return False


def _has_text(flat: Row) -> bool:
    """Whether a record is a review itself. An envelope's "message" does not make it one."""
    fields = [meanings(name) for name, value in flat.items() if isinstance(value, str)]
    if any("text" in found and found["text"].tier <= 1 for found in fields):
        return True
    return {"text", "rating"} <= {field for found in fields for field in found}


def _transposed(record: Row) -> list[Row]:
    """Records from the other layouts that pandas writes: by column, by id, or split."""
    columns, data = record.get("columns"), record.get("data")
    if isinstance(columns, list) and isinstance(data, list):
        rows = (row for row in data if isinstance(row, list))
        return [dict(zip(map(str, columns), row, strict=False)) for row in rows]
    kinds = set(map(type, record.values()))
    if kinds == {dict} and not any(map(meanings, record)):
        return list(record.values())
    if kinds not in ({dict}, {list}) or len(set(map(len, record.values()))) > 1:
        return []
    cells = (value.values() if kinds == {dict} else value for value in record.values())
    return [dict(zip(record, row, strict=True)) for row in zip(*cells, strict=True)]


def _flat(record: Row, prefix: str = "", depth: int = 0) -> Row:
    flat = {}
    for name, value in record.items():
        if type(value) is dict and depth < _MAX_DEPTH:
            flat.update(_flat(value, f"{prefix}{name}.", depth + 1))
        else:
            flat[prefix + name] = value
    return flat


def as_cell(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    try:
        return json.dumps(value, ensure_ascii=False)
    except RecursionError:
        return None
