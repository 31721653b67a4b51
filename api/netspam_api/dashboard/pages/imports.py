"""Importing a file: upload, correct the mapping, follow the job, download what it left."""

import re
from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import UploadFile

from netspam.errors import InputError
from netspam.reading import Preview, ReadOptions
from netspam.reading.losses import NO_PRODUCT, WARNING
from netspam.reading.options import FIELDS
from netspam.report.formats import sentence
from netspam.reviews import REVIEW_COLUMNS
from netspam.service import jobs, uploads
from netspam.service.errors import NotFoundError
from netspam.store.jobs import WAITING, Job
from netspam_api.dashboard.links import link
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import QueryId, field_of, page_router, redirect
from netspam_api.files import csv_download
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_ADMIN = needs("admin")
_LISTED = 10
_FIELD_NAMES = {field: field.replace("_", " ").capitalize() for field in FIELDS} | {
    "reviewer_id": "Author id",
    "ip": "Network address",
    "posted_at": "Date posted",
    "media_count": "Photos and videos",
    "reviewer_joined_at": "Date the author joined",
    "reviewer_review_count": "Author’s reviews",
    "reviewer_friend_count": "Author’s friends",
    "reviewer_contributions": "Author’s contributions",
    "rating_scale": "Scale of each rating",
}
# The reader's messages name the command line's flags; here they are fields of the form.
_OPTIONS = {
    "rating_scale": "Rating scale",
    "date_order": "Date order",
    "encoding": "Encoding",
    "spam_value": "Label that means spam",
}
_FLAG = re.compile(
    r"--(rating-scale|date-order|encoding|spam-value)\b(?:(?:=| (?=dmy|mdy))([\w-]+))?"
)
_COLUMN_FLAG = re.compile(r'--column (?:"(\w+)=([^"]*)"|(\w+)=(?:HEADER)?)')


@router.get("/import", openapi_extra=_ADMIN)
def import_form(request: Request) -> Response:
    return _form(request)


@router.post("/import", openapi_extra=needs("admin", upload=True))
def upload(request: Request) -> Response:
    file = request.state.form.get("file")
    if not isinstance(file, UploadFile) or not file.filename:
        return _form(request, "choose a file first")
    try:
        job = uploads.upload(
            service_of(request),
            file=file.file,
            name=file.filename,
            options=ReadOptions(),
            overwrite=bool(field_of(request, "replace")),
            draft=True,
            by=caller_of(request).name,
        )
    except InputError as error:
        return _form(request, str(error))
    return redirect(link("/import/job", id=job.job_id))


@router.get("/import/job", openapi_extra=_ADMIN)
def follow(request: Request, job_id: QueryId) -> Response:
    job = _import(request, job_id)
    if job.status == "draft":
        return _mapping(request, job, request.query_params)
    notes = [_without_flags(request, note) for note in (job.result or {}).get("notes", ())]
    warnings = [note for note in notes if note.startswith((WARNING, NO_PRODUCT))]
    busy = job.status in WAITING
    return page(
        request,
        "import_job",
        job=job,
        busy=busy,
        notes=notes,
        warnings=warnings,
        field_names=_field_names(request),
    )


@router.post("/import/job", openapi_extra=_ADMIN)
def check_or_start(request: Request, job_id: QueryId) -> Response:
    names = [*_OPTIONS, *(f"column.{field}" for field in FIELDS)]
    choices = {name: field_of(request, name) for name in names}
    # A file that cannot be read stays a draft, so that it need not be uploaded again.
    if field_of(request, "start") and not _preview(request, job_id, choices).problem:
        uploads.start(service_of(request), job_id=job_id, options=_options(choices))
        choices = {}
    return redirect(link("/import/job", id=job_id, **choices))


@router.get("/import/rejects", openapi_extra=_ADMIN)
def download_rejects(request: Request, job_id: QueryId) -> Response:
    return csv_download(uploads.rejects(service_of(request), job_id=job_id), "rejects.csv")


@router.get("/import/results", openapi_extra=_ADMIN)
def download_results(request: Request, job_id: QueryId) -> Response:
    return csv_download(uploads.results(service_of(request), job_id=job_id), "results.csv")


def _form(request: Request, problem: str | None = None) -> Response:
    service = service_of(request)
    return page(
        request,
        "import",
        422 if problem else 200,
        problem=problem,
        jobs=jobs.latest(service, kind="import", limit=_LISTED),
        most_bytes=service.settings.max_upload_bytes,
    )


def _import(request: Request, job_id: str) -> Job:
    job = jobs.get(service_of(request), job_id=job_id)
    if job.kind != "import":
        raise NotFoundError("import", job_id)
    return job


def _mapping(request: Request, job: Job, choices: Mapping[str, str]) -> Response:
    preview = _preview(request, job.job_id, choices)
    chosen = {field for field in FIELDS if choices.get(f"column.{field}")}
    main = [f for f in FIELDS if f in REVIEW_COLUMNS or f in preview.mapping or f in chosen]
    return page(
        request,
        "import_mapping",
        job=job,
        preview=preview,
        problem=preview.problem and _without_flags(request, preview.problem),
        choices=choices,
        field_names=_field_names(request),
        option_names=_OPTIONS,
        main_fields=main,
        other_fields=[field for field in FIELDS if field not in main],
    )


def _preview(request: Request, job_id: str, choices: Mapping[str, str]) -> Preview:
    service = service_of(request)
    try:
        options = _options(choices)
    except InputError as error:
        plain = uploads.preview(service, job_id=job_id, options=ReadOptions())
        return Preview(plain.headers, plain.mapping, plain.rows, str(error))
    return uploads.preview(service, job_id=job_id, options=options)


def _options(choices: Mapping[str, str]) -> ReadOptions:
    """A column's choice is empty to leave it to the reader, "=" for none, or "=HEADER"."""
    columns = {f: choice[1:] for f in FIELDS if (choice := choices.get(f"column.{f}"))}
    others: dict[str, Any] = {name: choices.get(name, "").strip() or None for name in _OPTIONS}
    return ReadOptions(columns, **others)


def _field_names(request: Request) -> dict[str, str]:
    product = sentence(service_of(request).settings.product_nouns()[0])
    return _FIELD_NAMES | {"product_id": f"{product} id", "name": f"{product} name"}


def _without_flags(request: Request, message: str) -> str:
    names = _field_names(request)

    def setting(name: str, value: str | None) -> str:
        return f"“{name}: {value}”" if value else f"“{name}”"

    message = _COLUMN_FLAG.sub(
        lambda flag: setting(names.get(flag[1] or flag[3], "Columns"), flag[2]), message
    )
    return _FLAG.sub(lambda flag: setting(_OPTIONS[flag[1].replace("-", "_")], flag[2]), message)
