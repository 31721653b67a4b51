"""The bytes of a file, of standard input, or of an archive's members, within a size limit."""

import bz2
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path, PurePath
from typing import IO, Any

from isal import igzip, isal_zlib

from netspam.errors import InputError

FREE_EXPANSION = 256 * 2**20
MAX_RATIO = 100
"""Beyond `FREE_EXPANSION` bytes, a file may grow this many times. Reviews grow 3 to 20 times."""
MAX_MEMBERS = 10_000
_CHUNK = 4 * 2**20
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": igzip.open,  # three times as fast as the standard library's
    **{b"BZh%d1AY" % block_size: bz2.open for block_size in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
_PACKED_SUFFIX = re.compile(r"\.(?:gz|bz2|xz)$")
_DATA_SUFFIXES = {".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".xls"}
_PAGE_SUFFIXES = {".html", ".htm"}


class Allowance:
    """How many more bytes one input may unpack to, over all its members."""

    def __init__(self, packed: int, max_bytes: int | None) -> None:
        self.left = max(FREE_EXPANSION, MAX_RATIO * packed)
        self._refusal = f"unpacks to more than {MAX_RATIO} times its size; unpack it first"
        self.strict = max_bytes is not None
        if max_bytes is not None and max_bytes < self.left:
            self.left, self._refusal = max_bytes, f"is larger than the limit of {max_bytes:,} bytes"

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise InputError(self._refusal)


def load(path: str | Path, max_bytes: int | None) -> bytes:
    piped = str(path) == "-"
    if piped and sys.stdin.isatty():
        raise InputError("nothing is piped in; name a file")
    with nullcontext(sys.stdin.buffer) if piped else Path(path).expanduser().open("rb") as file:
        return file.read() if max_bytes is None else _drained(file, Allowance(max_bytes, max_bytes))


def decompressed(data: bytes, allowance: Allowance) -> bytes:
    for magic, opener in _OPENERS.items():
        if data.startswith(magic):
            with _unpacking(), opener(io.BytesIO(data)) as stream:
                return _drained(stream, allowance)
    return data


def open_zip(data: bytes) -> zipfile.ZipFile:
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
    if len(archive.infolist()) > MAX_MEMBERS:
        raise InputError(f"holds more than {MAX_MEMBERS:,} files")
    return archive


def member(archive: zipfile.ZipFile, name: str, allowance: Allowance) -> bytes:
    entry = archive.getinfo(name)
    if entry.flag_bits & 1:
        raise InputError("is protected by a password; unpack it first")
    # zipfile unpacks the other methods a block at a time, however large the block turns out.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("uses an unusual zip compression; unpack it first")
    with _unpacking(), archive.open(entry) as stream:
        return _drained(stream, allowance)


def data_files(names: list[str]) -> list[str]:
    """The names in a folder or archive that hold data, rather than a read-me or system files."""
    shown = [
        name
        for name in sorted(names)
        if not name.endswith("/") and not any(part[0] in "._" for part in PurePath(name).parts)
    ]
    suffix_of = {name: PurePath(_PACKED_SUFFIX.sub("", name.lower())).suffix for name in shown}
    for suffixes in (_DATA_SUFFIXES, _PAGE_SUFFIXES, {".xml"}):
        if found := [name for name in shown if suffix_of[name] in suffixes]:
            return found
    if len(shown) != 1:
        raise InputError("holds no CSV, JSON, XML, Parquet, Excel or HTML file")
    return shown


def _drained(stream: IO[bytes], allowance: Allowance) -> bytes:
    unpacked = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        allowance.spend(len(chunk))
        unpacked.write(chunk)
    return unpacked.getvalue()


@contextmanager
def _unpacking() -> Iterator[None]:
    damage: Any = (OSError, EOFError, ValueError, zlib.error, isal_zlib.error, lzma.LZMAError)
    try:
        yield
    except InputError:
        raise
    except (*damage, zipfile.BadZipFile, NotImplementedError, OverflowError) as error:
        raise InputError(f"is damaged or cut short ({error})") from error
