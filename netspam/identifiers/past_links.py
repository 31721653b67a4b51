"""What stays of a finding once the hashes behind it are forgotten.

Its reviews carry its code, a random id that holds them together, and its message.
"""

import secrets
from typing import NamedTuple


class PastLink(NamedTuple):
    code: str
    id: str
    message: str

    @classmethod
    def new(cls, code: str, message: str) -> "PastLink":
        return cls(code, secrets.token_hex(8), message)

    @classmethod
    def parse(cls, text: str | None) -> "PastLink | None":
        parts = (text or "").split("|", 2)
        return cls(*parts) if len(parts) == len(cls._fields) else None

    def __str__(self) -> str:
        return "|".join(self)
