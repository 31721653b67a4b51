"""Training, loading, approving and restoring models."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from netspam.service import jobs, models
from netspam.store.models import ModelInfo
from netspam_api.bodies import RestoreBody, TrainingBody
from netspam_api.fields import DEFAULT_LIMIT, Limit, PathNumber
from netspam_api.files import UPLOAD_BODY, upload_of
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import JobReply, Listing, Reason
from netspam_api.routes.jobs import accepted

router = guarded_router("models")
Force = Annotated[bool, Query(description="Go live even if it hides markedly more.")]
_AWAITS = {"model": ModelInfo, "description": "It would hide markedly more, and awaits approval."}


class ApprovalBody(BaseModel):
    decision: Literal["approved", "rejected"]


class ModelExample(BaseModel):
    """A review that the model would newly hide, with the score and reasons that it gives."""

    review_id: str
    product_id: str
    rating: float | None
    posted_at: datetime | None
    title: str | None
    text: str | None
    score: float
    reasons: list[Reason]


class TrialReply(BaseModel):
    model: ModelInfo
    examples: list[ModelExample]


@router.post("/models", openapi_extra=needs("admin"), status_code=202)
def request_training(
    request: Request, response: Response, body: TrainingBody | None = None
) -> JobReply:
    """Queue a training. The model goes live unless it measures worse or hides markedly more."""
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


@router.put(
    "/models/current",
    openapi_extra=needs("admin", upload=True, requestBody=UPLOAD_BODY),
    responses={202: _AWAITS},
)
async def load_model(request: Request, response: Response, force: Force = False) -> ModelInfo:
    """Make a file from `netspam score --save-model` the live model. A rescoring follows."""
    async with upload_of(request) as upload:
        data = await run_in_threadpool(upload.file.read)
    service, by = service_of(request), caller_of(request).name
    info = await run_in_threadpool(models.load, service, data=data, force=force, by=by)
    if info.status != "live":
        response.status_code = 202
    return info


@router.post("/models/restore", openapi_extra=needs("admin"), responses={404: {}, 409: {}})
def restore_model(request: Request, body: RestoreBody | None = None) -> ModelInfo:
    """Go back to an earlier model. A rescoring follows."""
    version, by = body.version if body else None, caller_of(request).name
    return models.restore(service_of(request), version=version, by=by)


@router.get("/models/{version}/trial", openapi_extra=needs("moderate"), responses={404: {}})
def model_trial(request: Request, version: PathNumber) -> TrialReply:
    """A model with the counts of its trial and, while it awaits approval, up to 20 examples."""
    service = service_of(request)
    examples = [
        ModelExample.model_validate(vars(one.review) | {"score": one.score, "reasons": one.reasons})
        for one in models.examples(service, version=version)
    ]
    return TrialReply(model=models.get(service, version=version), examples=examples)


@router.put(
    "/models/{version}/approval", openapi_extra=needs("admin"), responses={404: {}, 409: {}}
)
def decide_model(request: Request, version: PathNumber, body: ApprovalBody) -> ModelInfo:
    """Approve a model that awaits approval, which makes it live and rescores, or reject it."""
    decide = models.approve if body.decision == "approved" else models.reject
    return decide(service_of(request), version=version, by=caller_of(request).name)
