"""The live model, training a new one, approving it, and going back."""

from fastapi import Request, Response

from netspam.service import catalogue, jobs, models, status
from netspam.store.jobs import WAITING
from netspam.store.models import SHIPPED
from netspam_api.dashboard.forms import QueryNumber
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
    awaiting = models.awaiting(service)
    examples = {one.version: models.examples(service, version=one.version) for one in awaiting}
    product_ids = [one.review.product_id for found in examples.values() for one in found]
    trials = [one.trial for one in awaiting if one.trial]
    product_ids += [row["product_id"] for trial in trials for row in trial["products"]]
    return page(
        request,
        "model",
        model=models.current(service),
        versions=[*models.latest(service, limit=_VERSIONS), models.get(service, version=SHIPPED)],
        awaiting=awaiting,
        examples=examples,
        names=catalogue.names_of(service, product_ids=product_ids),
        thresholds=(service.settings.suspect_threshold, service.settings.spam_threshold),
        has_reviews=any(status.status(service).verdicts.values()),
        job=job,
        busy=job is not None and job.status in WAITING,
    )


@router.post("/model/train", openapi_extra=needs("admin"))
def train(request: Request) -> Response:
    jobs.request_training(service_of(request), by=caller_of(request).name)
    return redirect("/model")


@router.post("/model/approve", openapi_extra=needs("admin"))
def approve(request: Request, version: QueryNumber) -> Response:
    models.approve(service_of(request), version=version, by=caller_of(request).name)
    return redirect("/model")


@router.post("/model/reject", openapi_extra=needs("admin"))
def reject(request: Request, version: QueryNumber) -> Response:
    models.reject(service_of(request), version=version, by=caller_of(request).name)
    return redirect("/model")


@router.post("/model/restore", openapi_extra=needs("admin"))
def restore(request: Request, version: QueryNumber) -> Response:
    models.restore(service_of(request), version=version, by=caller_of(request).name)
    return redirect("/model")
