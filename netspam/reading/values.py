"""Single cells to values. Each parser gives None for a blank and raises ValueError for nonsense."""

import json
import math
import re
import unicodedata

from netspam.reviews import GENUINE, SPAM, RatingScale

LONGEST_VALUE = 200
"""A longer cell is no number, date or label."""
_BLANKS = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "nil"}
_BLANKS |= {"<na>", "\\n", "undefined", "unknown", "not rated", "no rating", "unrated", "k.a."}
_BLANKS |= {"missing"}
_YES = {"true", "t", "yes", "y", "1", "ja", "oui", "si", "sim", "wahr", "vrai", "verdadero", "是"}
_NO = {"false", "f", "no", "n", "0", "nein", "non", "nao", "falsch", "否"}
_SPAM_WORDS = {SPAM, "fake", "deceptive", "fraud", "fraudulent", "filtered", "flagged", "cg", "yr"}
_SPAM_WORDS |= {"falsa", "fausse", "gefalscht", "虚假"}
_GENUINE_WORDS = {GENUINE, "real", "truthful", "ham", "authentic", "legit", "legitimate", "honest"}
_GENUINE_WORDS |= {"not spam", "non spam", "not fake", "original", "or", "nr", "echt", "真实"}
_GENUINE_WORDS |= {"authentique", "autentica", "autentico", "genuina", "genuino", "verdadeira"}
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,3})?"
_MULTIPLES = {"k": 1e3, "mil": 1e3, "tsd": 1e3, "千": 1e3, "万": 1e4, "m": 1e6, "mio": 1e6}
_VOTES = re.compile(r'\[?\s*"?(\d{1,9})"?\s*(?:/|of|,(?=.*\]))\s*"?(\d{1,9})"?\s*(?:\]|people.*)?')
_ANONYMOUS = (
    r"an?onym(?:ous|e|er|o|a)?|an[oó]nim[oa]|anônim[oa]|anon|anonymous (?:user|guest|customer)"
    r"|(?:an? )?(?:verified )?(?:travell?er|guest|customer|buyer|shopper|visitor|reviewer)"
    r"|(?:an? )?(?:amazon|kindle|google|tripadvisor|yelp|trustpilot|facebook|expedia|qype|flipkart)"
    r" (?:customer|user|member|reviewer|travell?er|kunde)|amazon-kunde|kindle-kunde"
    r"|client d['’]amazon|cliente (?:de |da )?(?:amazon|kindle)|ein google-nutzer"
    r"|un utilisateur de google|un usuario de google|um usuário do google"
    r"|gast|kunde|unbekannt|unknown|deleted user|\[deleted\]|匿名|匿名用户"
)
ANONYMOUS = rf"^(?i:{_ANONYMOUS})$"
"""Names that sites give to everyone who leaves none. "NA" and "null" can be real ids."""
MASKED = r"\*\*|^[^ -~]{1,2}\*[^ -~]{0,2}$|^\w\*\w$"
"""Names such as "K***a" and "张*", which many people share."""


def fold(cell: str) -> str:
    """Lower case, without accents, full-width forms or runs of space."""
    if len(cell) > LONGEST_VALUE:
        raise ValueError("too long")
    if not cell.isascii():
        letters = unicodedata.normalize("NFKD", cell.replace("½", ".5"))
        cell = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(cell.lower().split())


def is_blank(folded: str) -> bool:
    return folded in _BLANKS


def parse_number(cell: str) -> float | None:
    """A number with a decimal point or comma."""
    text = fold(cell).replace("−", "-")
    if is_blank(text):
        return None
    if not re.fullmatch(NUMBER, text):
        raise ValueError("not a number")
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError("not finite")
    return number


def parse_scale(cell: str) -> str | None:
    """A scale such as "1-10", or its top alone."""
    if is_blank(text := fold(cell)):
        return None
    return str(RatingScale.parse(text if "-" in text else f"1-{text}"))


def label_word(cell: str) -> str:
    """The spelling by which labels compare: "Spam." is "spam", and "1.0" is "1"."""
    return re.sub(r"(?<=[a-z])[-_]", " ", re.sub(r"^\+|\.0*$", "", fold(cell)))


def parse_truth(cell: str) -> bool | None:
    word = label_word(cell)
    if word in _YES or word in ("verdadeiro", "verified", "verified purchase", "verified buyer"):
        return True
    if word in _NO or word in ("faux", "falso", "unverified", "not verified"):
        return False
    if is_blank(word):
        return None
    raise ValueError("neither yes nor no")


def parse_label(cell: str, spam_value: str | None = None) -> str | None:
    word = label_word(cell)
    if spam_value is not None and word == label_word(spam_value):
        return SPAM
    if is_blank(word) or word in ("unlabelled", "unlabeled"):
        return None
    if spam_value is not None:
        return GENUINE
    if word in _SPAM_WORDS or word in _YES:
        return SPAM
    if word in _GENUINE_WORDS or word in _NO:
        return GENUINE
    raise ValueError("not a label")


def is_label_word(cell: str) -> bool:
    """Whether a cell says spam or genuine outright, which 1 and 0 do not."""
    return len(cell) <= LONGEST_VALUE and label_word(cell) in _SPAM_WORDS | _GENUINE_WORDS


def parse_count(cell: str) -> float | None:
    """A count such as 1,234, 1.4K or "12 people liked this". Of "3/4" or [3, 4], the first."""
    text = fold(cell)
    if found := _VOTES.fullmatch(text):
        return float(found[1])
    if text.startswith("one person"):
        return 1
    if found := re.match(rf"(\d+(?:[.,]\d+)?) ?({'|'.join(_MULTIPLES)})(?![a-z])", text):
        return round(float(found[1].replace(",", ".")) * _MULTIPLES[found[2]])
    text = re.sub(r"(?<=\d)\+?(?: [a-z].*)?$", "", text)
    if re.fullmatch(r"\d{1,3}(?:[,. ']\d{3})+", text):
        text = re.sub(r"\D", "", text)
    count = parse_number(text)
    if count is not None and count < 0:
        raise ValueError("negative")
    return count


def parse_total_votes(cell: str) -> float | None:
    found = _VOTES.fullmatch(fold(cell))
    return float(found[2]) if found else parse_count(cell)


def is_vote_pair(cell: str) -> bool:
    return _VOTES.fullmatch(cell[:LONGEST_VALUE]) is not None


def parse_media_count(cell: str) -> float | None:
    """A number, or a list of pictures to count."""
    if (items := _json_list(cell)) is not None:
        return len(items)
    return len(re.findall("https?://", cell)) or parse_count(cell)


def parse_language(cell: str) -> str | None:
    """A language tag. Its first part is in lower case, as in "pt-BR"."""
    if is_blank(fold(cell)):
        return None
    language, dash, region = cell.rstrip(".").replace("_", "-").partition("-")
    return unicodedata.normalize("NFKC", language).lower() + dash + region or None


def parse_amenities(cell: str) -> str | None:
    if (items := _json_list(cell)) is not None:
        names = (item.get("name") if isinstance(item, dict) else item for item in items)
        cell = ", ".join(name for name in names if isinstance(name, str))
    return cell.encode(errors="replace").decode() or None


def _json_list(cell: str) -> list[object] | None:
    if not cell.startswith("["):
        return None
    for text in (cell, cell.replace("'", '"')):  # pandas writes Python's spelling of a list
        try:
            return list(json.loads(text))
        except (ValueError, RecursionError):
            continue
    return None


def tidy_text(cell: str) -> str:
    lines = re.sub(r"\r\n?", "\n", cell.replace("\x00", "").replace("\ufeff", ""))
    # In pieces, because composing a long run of accents takes quadratic time.
    pieces = re.findall(r"(?s).{1,500}(?:\s|$)|.{1,500}", lines.replace("\xa0", " "))
    return "".join(unicodedata.normalize("NFC", piece) for piece in pieces)
