"""Uploads, rescoring, and following jobs."""

from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, ValidationError

from netspam.errors import InputError
from netspam.reading import ReadOptions
from netspam.service import jobs, uploads
from netspam.store.jobs import Job, JobKind
from netspam_api.fields import DEFAULT_LIMIT, Limit, PathId, ShortText
from netspam_api.files import CSV_REPLY, UPLOAD_BODY, csv_download, upload_of
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import JobReply, Listing

router = guarded_router("jobs")
_ADMIN = needs("admin")


class ImportOptions(BaseModel):
    """The flags of `netspam import`, in the query or as fields of the form."""

    column: list[ShortText] = Field([], description="FIELD=HEADER; may be repeated.")
    rating_scale: ShortText | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: ShortText | None = None
    spam_value: ShortText | None = None
    replace: bool = Field(False, description="Overwrite stored reviews that differ.")
    filename: ShortText | None = Field(None, description="What messages call the file.")

    def for_reader(self) -> ReadOptions:
        pairs = [pair.partition("=") for pair in self.column]
        if not all(equals for _, equals, _ in pairs):
            raise InputError("column: write it as FIELD=HEADER, such as text=Comment")
        columns = {name.strip(): header for name, _, header in pairs}
        return ReadOptions(
            columns, self.rating_scale, self.date_order, self.encoding, self.spam_value
        )


@router.post(
    "/imports", openapi_extra=needs("admin", upload=True, requestBody=UPLOAD_BODY), status_code=202
)
async def upload_file(
    request: Request, response: Response, in_query: Annotated[ImportOptions, Query()]
) -> JobReply:
    """Queue the import of a review file: a form's `file`, or the body itself."""
    async with upload_of(request) as upload:
        fields = {name: value for name, value in upload.fields.items() if value}
        try:
            given = ImportOptions.model_validate(
                fields | {"column": upload.fields.getlist("column")}
            )
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
        job = await run_in_threadpool(
            uploads.upload,
            service_of(request),
            file=upload.file,
            name=given.filename or upload.name or "upload",
            options=given.for_reader(),
            overwrite=given.replace,
            by=caller_of(request).name,
        )
    return accepted(job, response)


@router.get(
    "/imports/{job_id:id}/rejects",
    openapi_extra=_ADMIN,
    response_class=Response,
    responses=CSV_REPLY,
)
def download_rejects(request: Request, job_id: PathId) -> Response:
    """The rows that an import refused, with line and cause."""
    return csv_download(uploads.rejects(service_of(request), job_id=job_id), "rejects.csv")


@router.get(
    "/imports/{job_id:id}/results",
    openapi_extra=_ADMIN,
    response_class=Response,
    responses=CSV_REPLY,
)
def download_results(request: Request, job_id: PathId) -> Response:
    """The reviews of an import, with their present results."""
    return csv_download(uploads.results(service_of(request), job_id=job_id), "results.csv")


@router.post("/rescorings", openapi_extra=_ADMIN, status_code=202)
def request_rescoring(request: Request, response: Response) -> JobReply:
    """Queue a rescoring of all stored reviews with the live model."""
    return accepted(
        jobs.request_rescoring(service_of(request), by=caller_of(request).name), response
    )


@router.get("/jobs", openapi_extra=_ADMIN, response_model=Listing[JobReply])
def list_jobs(request: Request, kind: JobKind | None = None, limit: Limit = DEFAULT_LIMIT) -> Any:
    """The latest jobs, newest first."""
    return {"items": jobs.latest(service_of(request), kind=kind, limit=limit)}


@router.get("/jobs/{job_id:id}", openapi_extra=_ADMIN, response_model=JobReply)
def read_job(request: Request, job_id: PathId) -> Any:
    """Follow a job until its status is `succeeded` or `failed`."""
    return jobs.get(service_of(request), job_id=job_id)


def accepted(job: Job, response: Response) -> JobReply:
    response.headers["Location"] = f"/v1/jobs/{job.job_id}"
    return JobReply.model_validate(job)
