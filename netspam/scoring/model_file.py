"""A saved model: a zip of one JSON document and the arrays that it points to. Never a pickle."""

import io
import json
import zipfile
import zlib
from typing import Any

import numpy as np

from netspam import __version__
from netspam.errors import ModelError
from netspam.methods import State

FORMAT = "netspam-model"
FORMAT_VERSION = 2
"""A reader of format 1 would ignore the limits on where a correction applies."""
LARGEST_MODEL = 1 << 30
"""Bytes, unpacked."""
_DOCUMENT = "model.json"
_ARRAY = "$array"


def pack(state: State) -> bytes:
    arrays: list[np.ndarray] = []

    def encode(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"a model cannot hold a {type(value).__name__}")
        arrays.append(value)
        return {_ARRAY: len(arrays) - 1}

    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "release": __version__}
    members = {_DOCUMENT: json.dumps(header | {"state": state}, default=encode).encode()}
    for index, array in enumerate(arrays):
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        members[f"{index}.npy"] = buffer.getvalue()
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            # A bare ZipInfo has a fixed date, so the same model gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return packed.getvalue()


def unpack(data: bytes) -> State:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_MODEL:
                raise ModelError("the model unpacks to more than 1 GiB")

            def decode(entries: dict[str, Any]) -> Any:
                if entries.keys() != {_ARRAY}:
                    return entries
                content = _member(archive, f"{entries[_ARRAY]}.npy")
                return np.load(io.BytesIO(content), allow_pickle=False)

            document = json.loads(_member(archive, _DOCUMENT), object_hook=decode)
        if document["format"] != FORMAT:
            raise ModelError("not a NetSpam model")
        if document["format_version"] > FORMAT_VERSION:
            raise ModelError(
                f"the model was saved by NetSpam {document['release']}, in a format newer than "
                f"this release ({__version__}) reads; upgrade to use it"
            )
        state: State = document["state"]
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        MemoryError,
        OSError,
        OverflowError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise ModelError(f"not a NetSpam model, or a damaged one ({error})") from None
    return state


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than its stated size is unpacked, which zipfile can promise only for deflate."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in an unknown way")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
