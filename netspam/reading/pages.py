"""The schema.org reviews in a web page, with the details of what they review."""

import html
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urldefrag, urljoin

import numpy as np

from netspam.errors import InputError
from netspam.reading.cells import Cells
from netspam.reading.decoding import is_utf8, to_utf8
from netspam.reading.json_records import cells_of_rows
from netspam.reading.ratings import parse_rating
from netspam.reviews import FIVE_STARS, RatingScale

_REVIEW_TYPES = {"Review", "UserReview", "CriticReview", "EmployerReview", "Recommendation"}
_MAX_DEPTH = 30
_PLACE_CELLS = ("address", "city", "region", "country", "latitude", "longitude")
_SUBJECT_CELLS = ("hotel_name", "amenities", *_PLACE_CELLS)
_NEXT_WORDS = re.compile(
    r"(?:next|next page|older|older reviews|more reviews|weiter|nächste|nächste seite|suivant"
    r"|page suivante|siguiente|página siguiente|próxima|próximo|próxima página|seguinte|下一页)"
)
_REVIEW_PROPERTY = re.compile(r'[":/](?:reviewBody|reviewRating)"|[":/]\w*Review"\s*[,}\]]')
_NEXT_SIGNS = " ›»>→"

Node = dict[str, Any]
Row = dict[str, str | None]


@dataclass(frozen=True)
class Page:
    reviews: list[Row]
    next_urls: list[str]


def decode_page(
    data: bytes, encoding: str | None, notes: list[str], served_as: str | None = None
) -> bytes:
    """The page in UTF-8. What it declares counts only if it is not valid UTF-8 already."""
    from w3lib.encoding import html_body_declared_encoding, resolve_encoding

    if encoding is None and not is_utf8(data):
        declared = resolve_encoding(served_as or "") or html_body_declared_encoding(data)
        if declared and not declared.startswith("utf"):
            with suppress(InputError, LookupError):
                return to_utf8(data, declared, notes)
    return to_utf8(data, encoding, notes)


def read_page(data: bytes) -> Cells:
    """Cells from a saved page in UTF-8."""
    reviews = parse_page(data).reviews
    if not reviews:
        raise InputError("holds no schema.org reviews, in JSON-LD or in microdata")
    return cells_of_reviews(reviews, len(data))


def read_json_ld(data: bytes) -> Cells | None:
    """Cells from a JSON-LD document, or None if it is something else."""
    text = data.decode()
    one_per_line = re.match(r"\s*\{.*\}\s*\n\s*\{", text)
    if one_per_line:  # read as any JSON Lines, which accounts for every line
        return None
    # An export may quote a page's markup for the hotel, and list its reviews in fields of its own.
    if not _REVIEW_PROPERTY.search(text):
        return None
    reviews = reviews_in([_json_ld(text)])
    return cells_of_reviews(reviews, len(data)) if reviews else None


def cells_of_reviews(reviews: list[Row], page_bytes: int) -> Cells:
    """Cells from the reviews of one page, or of all the pages of a crawl."""
    rows = _with_scales(_with_subjects(reviews))
    return cells_of_rows(enumerate(rows, 1), page_bytes)


def _with_subjects(reviews: list[Row]) -> list[Row]:
    """A hotel known only by its `@id` takes its details from another page, or the id as a name."""
    named = {row["@id"]: row for row in reviews if row["@id"] and row["hotel_name"]}
    rows = [dict(row) for row in reviews]
    for row in rows:
        item = row.pop("@id")
        if item and not row["hotel_name"]:
            row |= {name: named[item][name] for name in _SUBJECT_CELLS if item in named}
            row["hotel_name"] = row["hotel_name"] or item
    return rows


def _with_scales(rows: list[Row]) -> list[Row]:
    """schema.org's default is 1 to 5. Ratings above 5 show that a page means another scale."""
    stated = Counter(row["rating_scale"] for row in rows if row["rating_scale"])
    unstated = []
    for row in rows:
        with suppress(ValueError):
            if not row["rating_scale"] and (rating := parse_rating(row["rating"] or "")):
                unstated.append((row, rating))
    marks = np.array([rating.value for _, rating in unstated if not rating.out_of])
    usual = stated.most_common(1)[0][0] if stated else str(RatingScale.infer(marks))
    for row, rating in unstated:
        if rating.out_of:
            row["rating"], row["rating_scale"] = f"{rating.value:g}", f"1-{rating.out_of:g}"
        else:
            row["rating_scale"] = str(FIVE_STARS) if stated and rating.value <= 5 else usual
    return rows


def parse_page(data: bytes, url: str = "") -> Page:
    import lxml.etree
    import lxml.html
    from extruct.w3cmicrodata import MicrodataExtractor

    # lxml drops what follows these tags; browsers do not.
    data = re.sub(rb"(?i)</(?:html|body)\s*>", b"", data)
    try:
        tree = lxml.html.document_fromstring(data, lxml.html.HTMLParser(encoding="utf-8"))
    except (lxml.etree.LxmlError, ValueError):
        return Page([], [])
    scripts = (s for s in tree.iter("script") if "ld+json" in s.get("type", "").lower())
    found = reviews_in([_json_ld(script.text or "") for script in scripts])
    for moment in tree.iter("time"):  # HTML takes the text in this case; extruct takes nothing
        if "datetime" not in moment.attrib:
            moment.set("datetime", moment.get("content") or moment.text or "")
    try:
        marked = reviews_in(MicrodataExtractor(strict=False).extract_items(tree, url))
    except (RecursionError, ValueError):
        marked = []
    # Pages often say the same in both syntaxes, though not in the same words.
    said = set(map(_fingerprint, found))
    found += [row for row in marked if _fingerprint(row) not in said]
    for row in found:
        with suppress(ValueError):  # "#hotel" on another path is another hotel
            row["@id"] = row["@id"] and urljoin(url.partition("?")[0], row["@id"])
    return Page(found, _next_urls(tree, url))


def reviews_in(documents: list[Any]) -> list[Row]:
    nodes = list(_nodes(documents))
    by_id: dict[str, Node] = {}
    for node in nodes:
        if isinstance(node.get("@id"), str):
            by_id.setdefault(node["@id"], {}).update(node)

    def resolved(value: Any) -> Node:
        value = _first(value)
        if isinstance(value, dict):
            return by_id.get(value["@id"], value) if isinstance(value.get("@id"), str) else value
        return by_id.get(value, {"name": value}) if isinstance(value, str) else {}

    subjects: dict[int, tuple[Node, Node]] = {}
    for node in nodes:
        for listed in (*_each(node.get("review")), *_each(node.get("reviews"))):
            if isinstance(listed, dict):
                subjects[id(resolved(listed))] = resolved(listed), resolved(node)
    listed_ids = set(subjects)
    rated = [node for node in nodes if "aggregateRating" in node and "name" in node]
    for node in map(resolved, nodes):
        if _types(node) & _REVIEW_TYPES:
            subjects.setdefault(id(node), (node, rated[0] if len(rated) == 1 else {}))
    targets = {_text(resolved(r.get("itemReviewed")).get("@id")) for r, _ in subjects.values()}
    rows = []
    details: dict[tuple[int | None, int | None], tuple[Row, Node]] = {}
    for review, around in subjects.values():
        named = resolved(review.get("itemReviewed"))
        same = _text(named.get("name")) in (None, _text(around.get("name")))
        # The page's only rated item is not the subject of a review that points elsewhere.
        if "name" not in named and "@id" in named and named["@id"] != around.get("@id"):
            same = id(review) in listed_ids or ("@id" not in around and len(targets - {None}) == 1)
        pair = id(named) if named else None, id(around) if same and around else None
        if pair not in details:
            # The nodes are kept too, so that no later one can reuse their ids.
            details[pair] = _subject_cells(named | around if same else named, resolved), named
        author = resolved(review.get("author") or review.get("creator"))
        ratings = list(map(resolved, _each(review.get("reviewRating")))) or [{}]
        rating = next((one for one in ratings if "reviewAspect" not in one), ratings[0])
        rows.append(_review_cells(review, author, rating) | details[pair][0])
    return [row for row in rows if row["text"] or row["title"] or row["rating"]]


def _review_cells(review: Node, author: Node, rating: Node) -> Row:
    value = _text(rating.get("ratingValue") or rating.get("name") or review.get("ratingValue"))
    best, worst = _text(rating.get("bestRating")), _text(rating.get("worstRating"))
    full_name = " ".join(filter(None, (_text(author.get(p)) for p in ("givenName", "familyName"))))
    language = _first(review.get("inLanguage"))
    if isinstance(language, dict):  # a Language has its code there
        language = language.get("alternateName") or language
    return {
        "reviewer_id": _text(author.get("name") or full_name or author.get("alternateName")),
        "rating": value,
        "rating_scale": f"{worst or 1}-{best or 5}".replace(",", ".") if best or worst else None,
        "posted_at": _text(review.get("datePublished") or review.get("dateCreated")),
        "text": _text(review.get("reviewBody") or review.get("description") or review.get("text")),
        "title": _text(review.get("name") or review.get("headline")),
        "language": _text(language),
    }


def _subject_cells(subject: Node, resolved: Callable[[Any], Node]) -> Row:
    address, geo = resolved(subject.get("address")), resolved(subject.get("geo")) or subject
    features = map(resolved, _each(subject.get("amenityFeature")))
    offered = (f for f in features if not str(f.get("value")).lower().endswith("false"))
    return {
        "@id": _text(subject.get("@id") or subject.get("url")),
        "hotel_name": _text(subject.get("name")),
        "city": _text(address.get("addressLocality")),
        "address": _text(address.get("streetAddress") or address.get("name")),
        "region": _text(address.get("addressRegion")),
        "country": _text(address.get("addressCountry")),
        "latitude": _text(geo.get("latitude")),
        "longitude": _text(geo.get("longitude")),
        "amenities": ", ".join(filter(None, (_text(f.get("name")) for f in offered))) or None,
    }


def _json_ld(script: str) -> Any:
    """A script's data. A broken script gives nothing, and spoils no other."""
    import jstyleson

    script = re.sub(r"^\s*(?:<!--|(?://|/\*)?\s*<!\[CDATA\[(?:\s*\*/)?)", "", script.strip())
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, strict=False)
    for mend in (str, jstyleson.dispose):  # the second drops comments and trailing commas
        try:
            return decoder.raw_decode(mend(script).strip())[0]
        except (ValueError, RecursionError, IndexError):
            continue
    return None


def _nodes(value: Any, depth: int = 0) -> Iterator[Node]:
    """Every object, in order. Its keys lose their namespace, in place."""
    if depth > _MAX_DEPTH:
        return
    if isinstance(value, dict):
        if isinstance(value.get("properties"), dict):  # as extruct gives microdata
            value |= value.pop("properties")
        # Microdata's keys, which schema.org's JSON-LD context allows too. A bare number is no @id.
        if "type" in value:
            value.setdefault("@type", value["type"])
        if isinstance(value.get("id"), str) and re.search("[:/#]", value["id"]):
            value.setdefault("@id", value["id"])
        for name in [name for name in value if ":" in name]:
            value[_local(name)] = value.pop(name)
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for inner in value:
            yield from _nodes(inner, depth + 1)


def _local(name: str) -> str:
    return re.split("[/:#]", name)[-1]


def _types(node: Node) -> set[str]:
    return {_local(name) for name in _each(node.get("@type")) if isinstance(name, str)}


def _each(value: Any) -> list[Any]:
    if isinstance(value, dict):
        value = value.get("@list", value.get("@set", value))
    return value if isinstance(value, list) else [] if value is None else [value]


def _first(value: Any) -> Any:
    return next(iter(_each(value)), None)


def _text(value: Any) -> str | None:
    value = _first(value)
    if isinstance(value, dict):
        value = _first(value.get("@value") or value.get("name"))
    # Sites escape their text for HTML even inside JSON.
    return html.unescape(value).strip() or None if isinstance(value, str) else None


def _fingerprint(row: Row) -> tuple[str, str]:
    return row["reviewer_id"] or "", re.sub(r"\W+", "", row["text"] or row["title"] or "")[:60]


def _next_urls(tree: Any, url: str) -> list[str]:
    """Links marked as the next page or, if none is, those that read so."""
    links = [link for link in tree.iter("a", "link") if link.get("href")]
    chosen = [link for link in links if "next" in link.get("rel", "").lower().split()]
    urls = []
    base = next((found.get("href") for found in tree.iter("base") if found.get("href")), "")
    for link in chosen or filter(_reads_as_next, links):
        try:
            urls.append(urldefrag(urljoin(urljoin(url, base), link.get("href").strip())).url)
        except ValueError:
            continue
    return list(dict.fromkeys(urls))


def _reads_as_next(link: Any) -> bool:
    labels = (link.text_content(), link.get("aria-label", ""), link.get("title", ""))
    if any(_NEXT_WORDS.fullmatch(" ".join(x.lower().split()).strip(_NEXT_SIGNS)) for x in labels):
        return True
    return "next" in link.get("class", "").lower().split()
