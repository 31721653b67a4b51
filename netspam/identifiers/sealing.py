"""An upload may hold raw identifiers, so it waits in the database encrypted, part by part."""

import os
from typing import IO, TYPE_CHECKING

from netspam.errors import InputError
from netspam.identifiers.hashing import Hasher

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

_MAGIC = b"\0netspam-sealed-1\0"
_NONCE_BYTES = 12


class Sealed:
    """Reads a file, and gives each read as one sealed part."""

    def __init__(self, file: IO[bytes], hasher: Hasher) -> None:
        self._file, self._cipher = file, _cipher(hasher)

    def read(self, size: int) -> bytes:
        data, nonce = self._file.read(size), os.urandom(_NONCE_BYTES)
        return data and _MAGIC + nonce + self._cipher.encrypt(nonce, data, None)


def unsealed(part: bytes, hasher: Hasher) -> bytes:
    """The first release stored parts as they came, and those stay readable."""
    from cryptography.exceptions import InvalidTag

    if not part.startswith(_MAGIC):
        return part
    start = len(_MAGIC) + _NONCE_BYTES
    try:
        return _cipher(hasher).decrypt(part[len(_MAGIC) : start], part[start:], None)
    except InvalidTag:
        raise InputError("the upload was stored under another identifier_secret") from None


def _cipher(hasher: Hasher) -> "AESGCM":
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

    return AESGCM(hasher.key_for("uploads"))
