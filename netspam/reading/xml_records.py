"""XML as nested records, like JSON's. No entity is expanded and nothing is fetched."""

import re
from typing import Any
from xml.parsers import expat

from netspam.errors import InputError

MAX_DEPTH = 64
_PROLOG = re.compile(
    rb"(?s)\s*+(<\?xml\s)?(?:(?(1).*?\?>|))(?:\s++|<!--.*?-->|<\?.*?\?>)*+"
    rb"<(!DOCTYPE\s+)?([\w\x80-\xff][\w\x80-\xff:.-]*)",
    re.I,
)
_HTML_ROOT = re.compile(
    rb"(?i)html|head|body|div|script|meta|section|article|main|span|p|ul|ol|li|h\d|a|link|style"
)
_FORBIDDEN_BYTES = bytes(set(range(32)) - set(b"\t\n\r"))
"""XML forbids them, yet WordPress exports them if a comment has them."""
_ALWAYS_LISTED = {"review", "entry", "item", "row", "record", "wp:comment", "wp:commentmeta"}
"""One of these is a list of one."""


def is_xml(data: bytes) -> bool:
    """Whether a text is XML, as opposed to a web page or a CSV header in angle brackets."""
    found = _PROLOG.match(data[:8192])
    if not found or _HTML_ROOT.fullmatch(found[3]):
        return False
    closed = data[-200:].rstrip().endswith(b"</" + found[3] + b">")
    return bool(found[1] or found[2]) or (closed and b"itemscope" not in data)


def parse_xml(data: bytes) -> dict[str, Any]:
    """The root's content, from UTF-8 text.

    An element is its text, or a dict of its children and attributes. Repeated children are a list.
    The attributes of an element that has text stand beside it: `overall` and `overall.max`.
    """
    builder = _Builder()
    parser = expat.ParserCreate("utf-8")  # the declared encoding was applied already
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.text
    parser.StartDoctypeDeclHandler = _check_doctype
    parser.SkippedEntityHandler = _refuse_entity
    start = data.index(b"<")
    try:
        parser.Parse(data[start:].translate(None, _FORBIDDEN_BYTES), True)
    except expat.ExpatError as error:
        line = error.lineno + data.count(b"\n", 0, start)
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {line}, column {error.offset + 1} is not XML: {cause}") from error
    return builder.finish()


def _check_doctype(name: str, system: str | None, public: str | None, declarations: int) -> None:
    if declarations:
        raise InputError(
            "declares XML entities or defaults, which are not read; remove its DOCTYPE"
        )


def _refuse_entity(name: str, is_parameter: int) -> None:
    raise InputError(f"uses the XML entity &{name[:40]}; which is not read; write the character")


class _Builder:
    def __init__(self) -> None:
        self._open: list[tuple[dict[str, str], dict[str, Any], list[str]]] = [({}, {}, [])]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > MAX_DEPTH:
            raise InputError(f"is nested more than {MAX_DEPTH} elements deep")
        if attributes:
            attributes = {n: v for n, v in attributes.items() if not n.startswith(("xml", "xsi:"))}
        self._open.append((attributes, {}, []))

    def text(self, piece: str) -> None:
        self._open[-1][2].append(piece)

    def end(self, tag: str) -> None:
        attributes, children, pieces = self._open.pop()
        _, siblings, around = self._open[-1]
        text = "".join(pieces).strip()
        if any(map(str.strip, around[-1:])) or tag in ("p", "br"):  # markup inside a text
            around.append(f"{text}\n" if tag in ("p", "br") else text)
            return
        value: Any = text
        if text or not (children or attributes):
            if tag not in siblings:
                siblings |= {f"{tag}.{name}": cell for name, cell in attributes.items()}
            if attributes and tag in _ALWAYS_LISTED:
                value = attributes | {"text": text}
            elif "name" in attributes and tag in ("field", "column"):  # as databases dump rows
                siblings[attributes["name"]] = text
                siblings.pop(f"{tag}.name", None)
                return
        else:
            value = attributes | children
        if tag not in siblings:
            siblings[tag] = [value] if tag in _ALWAYS_LISTED and type(value) is dict else value
        elif type(siblings[tag]) is list:
            siblings[tag].append(value)
        else:
            siblings[tag] = [siblings[tag], value]

    def finish(self) -> dict[str, Any]:
        document = self._open[0][1]
        root = next(iter(document.values()), None)
        return root if isinstance(root, dict) else document
