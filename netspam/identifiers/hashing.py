"""Keyed hashes of identifiers: the only form in which they are stored.

A hash is text, such as `nsh1:5d0c:8f3a61c07be2d914`: the recipe, a mark of the secret, and 64 bits
of keyed BLAKE2b. An address has its wider network's bits before its own, and a throwaway mailbox
ends in `:t`. Stored data depends on this recipe and on `normalising`: never change them.
"""

import re
from collections.abc import Mapping
from hashlib import blake2b
from typing import TYPE_CHECKING, Any

from netspam.fields import fields_of
from netspam.identifiers import normalising

if TYPE_CHECKING:
    import pandas as pd

IDENTIFIERS = fields_of("identifier")
PREFIX = "nsh1:"
THROWAWAY = ":t"
DIGITS = 16
FIRST_DIGIT = len(PREFIX) + 5
_PART = f":[0-9a-f]{{{DIGITS}}}"
_ENDINGS = {"ip": _PART, "email": f"(?:{THROWAWAY})?"}
FORMS = {
    field: re.compile(f"{PREFIX}[0-9a-f]{{4}}{_PART}{_ENDINGS.get(field, '')}")
    for field in IDENTIFIERS
}
"""What a hash of each field looks like."""


class Hasher:
    """Normalises identifiers and hashes them under a secret.

    Parameters
    ----------
    secret
        The installation's. Without one, hashes only serve to compare values in memory.

    Examples
    --------
    >>> hasher = Hasher("a long random secret")
    >>> hasher.hash("email", "A.nn+x@gmail.com") == hasher.hash("email", "ann@gmail.com")
    True
    >>> hasher.hash("ip", "127.0.0.1") is None
    True
    """

    def __init__(self, secret: str = "") -> None:
        self._key = blake2b(secret.encode(errors="replace"), person=b"identifiers").digest()
        self._keyed = blake2b(key=self._key, digest_size=DIGITS // 2)
        self.mark = PREFIX + self._digest("mark", "")[:4]
        """How every hash under this secret begins."""

    def key_for(self, purpose: str) -> bytes:
        """32 bytes that follow from the secret, and tell nothing of it or of other keys."""
        return blake2b(purpose.encode(), key=self._key, digest_size=32, person=b"derived").digest()

    def hash(self, field: str, value: str | None) -> str | None:
        """The value as the store holds it; None if it links nothing. A hash stays as it is."""
        if not value:
            return None
        if FORMS[field].fullmatch(value):
            return value
        if field == "ip":
            if not (found := normalising.address(value)):
                return None
            network, own = self._digest("network", found[1]), self._digest(field, found[0])
            return f"{self.mark}:{network}:{own}"
        normal = normalising.mailbox(value) if field == "email" else normalising.opaque_id(value)
        if normal is None:
            return None
        ending = THROWAWAY if field == "email" and normalising.is_throwaway(normal) else ""
        return f"{self.mark}:{self._digest(field, normal)}{ending}"

    def hash_fields(self, values: Mapping[str, Any]) -> dict[str, str | None]:
        """The hash of each identifier among one review's fields."""
        return {name: self.hash(name, values[name]) for name in IDENTIFIERS if name in values}

    def hash_table(self, table: "pd.DataFrame") -> "pd.DataFrame":
        """A review table with hashes in place of its identifiers."""
        import pandas as pd

        hashed = {}
        for name in (name for name in IDENTIFIERS if name in table):
            codes, distinct = pd.factorize(table[name])
            hashes = [self.hash(name, value) for value in distinct.tolist()]
            hashed[name] = pd.array([*hashes, None], dtype="str").take(codes)
        return table.assign(**hashed) if hashed else table

    def _digest(self, field: str, normal: str) -> str:
        state = self._keyed.copy()
        state.update(f"{field}\x1f{normal}".encode(errors="replace"))
        return state.hexdigest()
