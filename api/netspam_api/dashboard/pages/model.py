"""The live model, and training a new one."""

from fastapi import Request, Response

from netspam.service import jobs, models, status
from netspam.store.jobs import WAITING
from netspam_api.dashboard.rendering import page
from netspam_api.dashboard.routing import page_router, redirect
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_VERSIONS = 8


@router.get("/model", openapi_extra=needs("moderate"))
def model(request: Request) -> Response:
    service = service_of(request)
    trainings = jobs.latest(service, kind="train", limit=1)
    job = trainings[0] if trainings and caller_of(request).may("admin") else None
    return page(
        request,
        "model",
        model=models.current(service),
        versions=models.latest(service, limit=_VERSIONS),
        thresholds=(service.settings.suspect_threshold, service.settings.spam_threshold),
        has_reviews=any(status.status(service).verdicts.values()),
        job=job,
        busy=job is not None and job.status in WAITING,
    )


@router.post("/model/train", openapi_extra=needs("admin"))
def train(request: Request) -> Response:
    jobs.request_training(service_of(request), by=caller_of(request).name)
    return redirect("/model")
