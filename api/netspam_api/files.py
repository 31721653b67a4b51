"""Files in requests and in replies."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import IO, Any, NamedTuple

import pandas as pd
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.datastructures import ImmutableMultiDict, UploadFile

from netspam.errors import InputError
from netspam.reading.writing import csv_chunks
from netspam.service.moderation import transparency

_BINARY = {"type": "string", "format": "binary"}
UPLOAD_BODY = {
    "required": True,
    "content": {
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
        },
        "application/octet-stream": {"schema": _BINARY},
    },
}
CSV_REPLY: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {}}}, 409: {}}


class Upload(NamedTuple):
    file: IO[bytes]
    name: str | None
    fields: ImmutableMultiDict[str, str]
    """The form's other fields, then the query's."""


@asynccontextmanager
async def upload_of(request: Request) -> AsyncIterator[Upload]:
    """The file of a form, or else the body itself."""
    query = request.query_params.multi_items()
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async with request.form(max_files=1, max_fields=100) as form:
            parts = form.multi_items()
            file = next((part for _, part in parts if isinstance(part, UploadFile)), None)
            if file is None:
                raise InputError("file: the form holds no file")
            fields = [(name, part) for name, part in parts if isinstance(part, str)]
            yield Upload(file.file, file.filename, ImmutableMultiDict([*fields, *query]))
        return
    with tempfile.SpooledTemporaryFile(2**20) as spooled:
        body = UploadFile(spooled)  # type: ignore[arg-type]
        async for chunk in request.stream():
            await body.write(chunk)
        await body.seek(0)
        yield Upload(spooled, None, ImmutableMultiDict(query))


def csv_download(frame: pd.DataFrame, name: str) -> StreamingResponse:
    return StreamingResponse(csv_chunks(frame), media_type="text/csv", headers=_saved_as(name))


def transparency_download(report: transparency.TransparencyReport) -> Response:
    headers = _saved_as(transparency.file_name(report))
    return Response(transparency.as_csv(report), media_type="text/csv", headers=headers)


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
