"""Slots of a template that nobody filled in, and spintax: "{great|lovely} stay at [Hotel Name]"."""

import re

MAY_HAVE_SLOTS = r"[{\[<]|%[A-Za-z_]+%|[A-Z]_NAME"
"""A cheap test that every text with a slot passes."""

_THING = (
    "hotel|product|business|company|restaurant|brand|city|location|item|customer|guest|place|store"
    "|shop|app|game|service|staff|property|destination|keyword|feature|adjective|dish|producto"
    "|ciudad|empresa|produit|ville|produkt|stadt|prodotto|produto|cidade"
)
_NAME = "name|nombre|nom|nome|naam|название|имя"
_FILLER = r"[^\[\]{}<>\n]"
# Each with its points. Of these, a writer uses "[name]" or "[hotel]" also to leave a name out.
_SLOTS = [
    (4.0, r"\{[^{}|\n]{1,60}(?:\|[^{}|\n]{0,60}){1,12}\}"),
    (4.0, r"\{\{ ?(?-i:[a-z][\w .|-]{1,40}|[A-Za-z_]{1,30}_\w{1,20}|[A-Z][a-z]\w{0,20}) ?\}\}"),
    (4.0, r"\$\{[a-z][\w.]{1,40}\}"),
    (4.0, rf"[{{%](?:{_THING}|{_NAME}|first|user)(?:[ _]?name|_[a-z]{{1,12}})?[}}%]"),
    (4.0, rf"[\[<](?:(?:{_THING}|your)(?:'s| member)?[ _/-]?(?:{_NAME})(?: here)?)[\]>]"),
    (4.0, rf"[\[<](?:{_NAME}) (?:of|de|del|du|do|da|des|der|dell)\b{_FILLER}{{2,30}}[\]>]"),
    (4.0, rf"[\[<](?:insert|enter|add|mention|describe) {_FILLER}{{0,20}}"
          rf"(?:{_THING}|detail){_FILLER}{{0,20}}[\]>]"),
    (4.0, rf"\b(?:{_THING})_name\b|[\[{{](?:酒店|产品|商品|店铺|城市|品牌|餐厅|公司)名称?[\]}}]"),
    (2.0, rf"[\[<](?:{_THING}|{_NAME}|date|(?:insert|specific) {_FILLER}{{2,40}})[\]>]"),
    (2.0, r"\[[a-z ]{2,20}(?:\|[a-z ]{2,20}){1,8}\]"),
]  # fmt: skip
# Looking ahead for how every slot starts spares most places all the patterns.
_START = r"(?=[{$%\[<]|\b[^\W_]+_name)"
_ANY_SLOT = re.compile(f"{_START}(?:{'|'.join(f'({pattern})' for _, pattern in _SLOTS)})", re.I)
_TWO_LETTERS = re.compile(r"[^\W\d_]{2}|[\u4e00-\u9fff]")


def slots(text: str) -> dict[str, float]:
    """Each distinct slot as written, with its points. A slot in quotation marks is not one."""
    return {
        match[0]: _SLOTS[(match.lastindex or 1) - 1][0]
        for match in _ANY_SLOT.finditer(text)
        if _TWO_LETTERS.search(match[0]) and not is_quoted(text, match.start())
    }


_OPEN_QUOTE = re.compile(r"""(?:[“„«「]|(?<=[\s:(])["'‘])[^"“”»」\n]{0,160}$""")
_CLOSED_SINGLE = re.compile(r"\S['’](?!\w)")


def has_quotation(text: str) -> bool:
    """Whether one may open after the start. Far quicker than a pattern is."""
    return any(text.find(opening, 1) > 0 for opening in (*'“„«「"‘', " '", "\n'"))


def is_quoted(text: str, place: int) -> bool:
    """Whether a quotation opens shortly before `place`, other than one around the whole text."""
    opened = _OPEN_QUOTE.search(text, max(place - 160, 1), place)
    return bool(opened and not (opened[0][0] in "'‘" and _CLOSED_SINGLE.search(opened[0])))
