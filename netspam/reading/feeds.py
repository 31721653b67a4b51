"""Published formats whose structure carries meaning that no header states.

Each function takes a parsed document and gives flat records, or None if it is another format.
"""

from collections.abc import Iterator
from typing import Any

from netspam.findings import counted

Node = dict[str, Any]
_NOT_BY_READERS = {"pingback", "trackback", "order_note", "webhook_delivery", "action_log", "note"}
_GOOGLE_PRODUCT_IDS = ("sku", "gtin", "asin", "mpn")


def feed_records(document: Node, notes: list[str]) -> list[Node] | None:
    for records in (_wordpress(document, notes), _google(document), _app_store(document)):
        if records is not None:
            return records
    return None


def _wordpress(document: Node, notes: list[str]) -> list[Node] | None:
    """WordPress's export: posts with their comments. WooCommerce keeps the rating as metadata."""
    posts = _nodes(_at(document, "channel", "item"))
    if not _at(document, "channel", "wp:wxr_version") and not any("wp:post_id" in p for p in posts):
        return None
    comments = [(_text(post, "wp:post_type"), one) for post in posts for one in _comments(post)]
    # A shop's export also holds the comments on its blog.
    rated = {kind for kind, comment in comments if comment["rating"] or kind == "product"}
    kept = [
        comment
        for kind, comment in comments
        if (kind in rated or not rated) and comment.get("comment_type") not in _NOT_BY_READERS
    ]
    if others := len(comments) - len(kept):
        notes.append(f"left out {counted(others, 'comment')}: pingbacks, or not on a product")
    return _without_empty_fields(kept)


def _comments(post: Node) -> Iterator[Node]:
    for comment in _nodes(post.get("wp:comment")):
        pairs = _nodes(comment.get("wp:commentmeta"))
        meta = {_text(pair, "wp:meta_key"): _text(pair, "wp:meta_value") for pair in pairs}
        fields = {name.removeprefix("wp:"): v for name, v in comment.items() if type(v) is str}
        yield fields | {
            "comment_post_id": _text(post, "wp:post_id"),
            "product_title": _text(post, "title"),
            **{name: meta.get(name) for name in ("rating", "verified", "title")},
        }


def _google(document: Node) -> list[Node] | None:
    """Google Merchant Center's product review feed. A review goes to its first product."""
    reviews = _nodes(_at(document, "reviews", "review"))
    if not any("review_timestamp" in review and "ratings" in review for review in reviews[:10]):
        return None
    return _without_empty_fields(list(map(_google_review, reviews)))


def _google_review(review: Node) -> Node:
    product = _at(review, "products", "product")
    ids = (_text(product, "product_ids", f"{kind}s", kind) for kind in _GOOGLE_PRODUCT_IDS)
    low, high = (_text(review, "ratings", f"overall.{end}") for end in ("min", "max"))
    anonymous = _text(review, "reviewer", "name.is_anonymous") in ("true", "1")
    name = "Anonymous" if anonymous else _text(review, "reviewer", "name")
    points = (_each(_at(review, f"{side}s", side)) for side in ("pro", "con"))
    parts = [_text(review, "content"), *(point for listed in points for point in listed)]
    images = _each(_at(review, "reviewer_images", "reviewer_image"))
    return {
        "review_id": _text(review, "review_id"),
        "reviewer": _text(review, "reviewer", "reviewer_id") or name,
        "product_id": next(filter(None, ids), _text(product, "product_url")),
        "product_name": _text(product, "product_name"),
        "rating": _text(review, "ratings", "overall"),
        "max_rating": f"{low or 1}-{high}" if high else None,
        "review_timestamp": _text(review, "review_timestamp"),
        "title": _text(review, "title"),
        "content": "\n".join(part for part in parts if part and type(part) is str),
        "language": _text(review, "review_language"),
        "verified": _text(review, "is_verified_purchase"),
        "invited": "true" if _text(review, "collection_method") == "post_fulfillment" else None,
        "image_count": str(len(images)) if images else None,
        # "false" is what a feed says of every review that nobody has judged.
        "is_spam": "true" if _text(review, "is_spam") in ("true", "1") else None,
    }


def _app_store(document: Node) -> list[Node] | None:
    """The App Store's customer reviews, in JSON or Atom. Older feeds begin with the app itself."""
    entries = _nodes(_at(document, "feed", "entry") or document.get("entry"))
    if not any("im:rating" in entry for entry in entries[:10]):
        return None
    app = entries.pop(0) if "im:name" in entries[0] and "im:rating" not in entries[0] else {}
    address = _text(document.get("feed", document), "id") or ""
    app_id = _text(app, "id", "attributes", "im:id") or _text(app, "id.im:id")
    app_id = app_id or address.partition("/id=")[2].partition("/")[0]
    records = [
        {
            "review_id": _text(entry, "id"),
            "author": _text(entry, "author", "name"),
            "app_id": app_id,
            "app_name": _text(app, "im:name"),
            "rating": _text(entry, "im:rating"),
            "updated": _text(entry, "updated"),
            "title": _text(entry, "title"),
            "content": _text(entry, "content"),  # the first; a second repeats it as HTML
            "helpful_votes": _text(entry, "im:voteSum"),
            "total_votes": _text(entry, "im:voteCount"),
        }
        for entry in entries
    ]
    return _without_empty_fields(records)


def _each(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _nodes(value: Any) -> list[Node]:
    return [node for node in _each(value) if isinstance(node, dict)]


def _at(value: Any, *path: str) -> Any:
    """What stands at a path, through the first item of each list on the way."""
    for name in path:
        value = next(iter(_nodes(value)), {}).get(name)
    return value


def _text(node: Any, *path: str) -> str | None:
    value = next(iter(_each(_at(node, *path))), None)
    if isinstance(value, dict):  # how the App Store's JSON spells an element's text
        value = value.get("label")
    return value or None if isinstance(value, str) else None


def _without_empty_fields(records: list[Node]) -> list[Node]:
    filled = {name for record in records for name, value in record.items() if value}
    return [{name: value for name, value in r.items() if name in filled} for r in records]
