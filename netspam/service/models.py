"""The models in the store: which is live, loading one from a file, going back to an earlier one."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from sqlalchemy import Connection

from netspam.service import jobs
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError, StoredModelError
from netspam.store import models, state
from netspam.store.jobs import Job
from netspam.store.models import ModelInfo
from netspam.store.tables import now

if TYPE_CHECKING:
    from netspam.scoring.detector import SpamDetector


def current(service: Service) -> ModelInfo:
    with service.database.read() as connection:
        return info_of(service, connection, state.read(connection).live_model)


def latest(service: Service, *, limit: int) -> list[ModelInfo]:
    with service.database.read() as connection:
        return models.listed(connection, limit)


def load(service: Service, *, data: bytes, by: str) -> ModelInfo:
    """Make a saved model the live one. A rescoring follows."""
    info = describe(service.detector_from(data), "loaded")
    with service.database.write() as connection:
        version = models.add(connection, info, data, keep=service.settings.models_kept)
        return _went_live(service, connection, version, by)


def restore(service: Service, *, version: int | None, by: str) -> ModelInfo:
    """Go back to a version, by default the one before the live model. A rescoring follows."""
    with service.database.write() as connection:
        if version is None:
            live = models.info(connection, state.read(connection).live_model)
            if live is None or live.replaced_version is None:
                raise ConflictError("there is no earlier model to restore")
            version = live.replaced_version
        if version != models.SHIPPED:
            if models.info(connection, version) is None:
                raise NotFoundError("model", version)
            if models.data(connection, version) is None:
                raise ConflictError(f"model {version} was never live or is no longer kept")
        # Loading it first shows a damaged model before it can go live.
        try:
            service.detector(connection, version)
        except StoredModelError:
            raise ConflictError(f"model {version} is damaged or from a newer release") from None
        state.put(connection, live_model=version)
        return _went_live(service, connection, version, by)


def _went_live(service: Service, connection: Connection, version: int, by: str) -> ModelInfo:
    # The choice stands until the next training falls due afresh.
    totals = state.read(connection)
    state.mark_trained(connection, totals.edits, totals.labels)
    jobs.queue(connection, Job(kind="rescore", requested_by=by))
    return info_of(service, connection, version)


def info_of(service: Service, connection: Connection, version: int) -> ModelInfo:
    if info := models.info(connection, version):
        return info
    shipped = describe(service.detector(connection, models.SHIPPED), "shipped")
    return replace(shipped, created_at=None)


def describe(
    detector: "SpamDetector", origin: Literal["shipped", "trained", "loaded"]
) -> ModelInfo:
    return ModelInfo(
        version=models.SHIPPED,
        created_at=now(),
        origin=origin,
        method=detector.settings.method,
        mode=detector.mode_,
        weights={name: float(weight) for name, weight in detector.weights_.items()},
    )
