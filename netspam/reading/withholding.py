"""Keeps raw identifiers out of what is shown or kept of a file's rows: rejects and previews."""

import re
from collections.abc import Mapping, Sequence

from netspam.identifiers import IDENTIFIERS, INSIDERS
from netspam.reading.cells import Reject
from netspam.reading.headers import meanings

WITHHELD = "(withheld)"
_PRIVATE = {*IDENTIFIERS, INSIDERS}
_MAILBOX_OR_ADDRESS = re.compile(
    r"[\w.+-]{1,64}@[\w.-]{1,255}|\b\d{1,3}(?:\.\d{1,3}){3}\b"
    r"|\b[23][0-9a-f]{3}:(?:[0-9a-f]{0,4}:){1,6}[0-9a-f]{0,4}",
    re.I,
)


def scrubbed(text: str) -> str:
    """Without what looks like a mailbox or an IP address."""
    return _MAILBOX_OR_ADDRESS.sub(WITHHELD, text)


class Withholding:
    """The columns that hold identifiers, read or not. One that is the `reviewer_id` is an id."""

    def __init__(self, headers: Sequence[str], mapping: Mapping[str, str]) -> None:
        mapped = [mapping[name] for name in _PRIVATE & mapping.keys()]
        self._author = mapping.get("reviewer_id", "")
        self._headers = {
            *mapped,
            *(part for header in mapped for part in header.split("+")),
            *(h for h in headers if _PRIVATE & meanings(h).keys() or h.startswith(f"{INSIDERS}.")),
        } - {self._author}

    def cells(self, row: Mapping[str, str]) -> dict[str, str]:
        """Cells may have slipped into other columns, so those are searched too."""
        return {
            header: WITHHELD if header in self._headers else self._text(cell, header)
            for header, cell in row.items()
        }

    def cause(self, cause: str) -> str:
        return self._text(cause, None)

    def broken(self, reject: Reject) -> Reject:
        """In a row that could not be split into cells, any part may be an identifier."""
        return reject._replace(row=WITHHELD) if self._headers else reject

    def _text(self, text: str, header: str | None) -> str:
        return scrubbed(text) if self._headers and header != self._author else text
