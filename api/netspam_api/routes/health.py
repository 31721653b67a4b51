"""For load balancers and monitoring."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from netspam.service import status
from netspam_api import metrics
from netspam_api.guard import guarded_router, needs, service_of

router = APIRouter()
_guarded = guarded_router("health", prefix="")


@router.get("/healthz", tags=["health"])
async def healthz() -> dict[str, str]:
    """The process is alive. Needs no key."""
    return {"status": "ok"}


@router.get("/readyz", tags=["health"], responses={503: {}})
def readyz(request: Request) -> dict[str, str]:
    """The database answers, writes are not blocked and the model is loaded. Needs no key."""
    status.check_ready(service_of(request))
    return {"status": "ok"}


@_guarded.get(
    "/metrics",
    openapi_extra=needs("moderate"),
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
)
def read_metrics(request: Request) -> Response:
    """Prometheus metrics."""
    return Response(metrics.render(service_of(request)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


router.include_router(_guarded)
