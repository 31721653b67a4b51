"""Prometheus metrics: requests as this server saw them, and the store as it stands."""

import os
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from netspam.service.context import Service
from netspam.service.status import status
from netspam.store.database import StoreUnavailableError

_METHODS = {"GET", "HEAD", "POST", "PUT", "DELETE"}
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_OWN = CollectorRegistry()
_REQUESTS = Counter(
    "netspam_http_requests", "Requests answered", ("method", "route", "status"), registry=_OWN
)
_SECONDS = Histogram(
    "netspam_http_request_duration_seconds",
    "Time to answer",
    ("method", "route"),
    buckets=_BUCKETS,
    registry=_OWN,
)


def observe(method: str, route: str, status: int, seconds: float) -> None:
    method = method if method in _METHODS else "OTHER"
    _REQUESTS.labels(method, route, status).inc()
    _SECONDS.labels(method, route).observe(seconds)


def render(service: Service) -> bytes:
    registry = CollectorRegistry()
    # `netspam serve` sets it when there are several worker processes to add up.
    if os.environ.get("PROMETHEUS_MULTIPROC_DIR"):
        multiprocess.MultiProcessCollector(registry)
    else:
        registry.register(_OWN)
    registry.register(_StoreCollector(service))
    return generate_latest(registry)


class _StoreCollector(Collector):
    def __init__(self, service: Service) -> None:
        self.service = service

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            now = status(self.service)
        except StoreUnavailableError:
            now = None
        yield GaugeMetricFamily("netspam_database_up", "1 if it answers", int(now is not None))
        if now is None:
            return
        yield _by("netspam_reviews", "Stored reviews", "verdict", now.verdicts)
        yield _by("netspam_jobs", "Jobs of the last 30 days", "status", now.jobs)
        yield GaugeMetricFamily("netspam_open_campaigns", "Not yet decided", now.open_campaigns)
        yield GaugeMetricFamily("netspam_model_version", "The live model", now.model_version)
        yield GaugeMetricFamily(
            "netspam_edits_since_rescoring", "Changes not yet rescored", now.edits_since_rescoring
        )


def _by(name: str, meaning: str, label: str, counts: dict[str, int]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(name, meaning, labels=[label])
    for value, count in counts.items():
        family.add_metric([value], count)
    return family
