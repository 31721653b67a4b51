"""Training, loading and restoring models."""

from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from netspam.service import jobs, models
from netspam.store.models import ModelInfo
from netspam_api.bodies import RestoreBody, TrainingBody
from netspam_api.fields import DEFAULT_LIMIT, Limit
from netspam_api.files import UPLOAD_BODY, upload_of
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import JobReply, Listing
from netspam_api.routes.jobs import accepted

router = guarded_router("models")


@router.post("/models", openapi_extra=needs("admin"), status_code=202)
def request_training(
    request: Request, response: Response, body: TrainingBody | None = None
) -> JobReply:
    """Queue a training. The model goes live unless it measures worse; a rescoring follows."""
    force, by = bool(body and body.force), caller_of(request).name
    return accepted(jobs.request_training(service_of(request), force=force, by=by), response)


@router.get("/models", openapi_extra=needs("moderate"), response_model=Listing[ModelInfo])
def list_models(request: Request, limit: Limit = DEFAULT_LIMIT) -> Any:
    """The latest models, newest first."""
    return {"items": models.latest(service_of(request), limit=limit)}


@router.get("/models/current", openapi_extra=needs("moderate"))
def current_model(request: Request) -> ModelInfo:
    """The live model: its mode, feature weights and measured quality."""
    return models.current(service_of(request))


@router.put("/models/current", openapi_extra=needs("admin", upload=True, requestBody=UPLOAD_BODY))
async def load_model(request: Request) -> ModelInfo:
    """Make a file from `netspam score --save-model` the live model. A rescoring follows."""
    async with upload_of(request) as upload:
        data = await run_in_threadpool(upload.file.read)
    by = caller_of(request).name
    return await run_in_threadpool(models.load, service_of(request), data=data, by=by)


@router.post("/models/restore", openapi_extra=needs("admin"), responses={404: {}, 409: {}})
def restore_model(request: Request, body: RestoreBody | None = None) -> ModelInfo:
    """Go back to an earlier model. A rescoring follows."""
    version, by = body.version if body else None, caller_of(request).name
    return models.restore(service_of(request), version=version, by=by)
