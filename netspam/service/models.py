"""The models in the store: which is live, loading, approving, and going back to an earlier one."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from sqlalchemy import Connection

from netspam.findings import Reason
from netspam.service import jobs
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError, StoredModelError
from netspam.store import models, reviews, state
from netspam.store.jobs import Job
from netspam.store.models import ModelInfo
from netspam.store.records import JudgedReview
from netspam.store.tables import now

if TYPE_CHECKING:
    from netspam.scoring.detector import SpamDetector


@dataclass(frozen=True)
class Example:
    """A stored review, with the score and reasons that a model awaiting approval gives it."""

    review: JudgedReview
    score: float
    reasons: list[Reason]


def current(service: Service) -> ModelInfo:
    with service.database.read() as connection:
        return info_of(service, connection, state.read(connection).live_model)


def latest(service: Service, *, limit: int) -> list[ModelInfo]:
    with service.database.read() as connection:
        return models.listed(connection, limit)


def awaiting(service: Service) -> list[ModelInfo]:
    """The models that await approval, newest first."""
    with service.database.read() as connection:
        return models.awaiting(connection)


def get(service: Service, *, version: int) -> ModelInfo:
    with service.database.read() as connection:
        if version != models.SHIPPED:
            return _stored(connection, version)
        return info_of(service, connection, version)


def examples(service: Service, *, version: int) -> list[Example]:
    """Reviews that a model which awaits approval would newly hide; none for any other model."""
    with service.database.read() as connection:
        if version != models.SHIPPED:
            _stored(connection, version)
        rows = models.examples(connection, version)
        found = reviews.with_ids(connection, [row.review_id for row in rows])
    by_id = {review.review_id: review for review in found}
    return [Example(by_id[r.review_id], r.score, r.reasons) for r in rows if r.review_id in by_id]


def load(service: Service, *, data: bytes, force: bool = False, by: str) -> ModelInfo:
    """Make a saved model the live one, unless its trial holds it back. A rescoring follows."""
    from netspam.service import model_trials

    detector = service.detector_from(data)
    outcome, info = model_trials.run_on_latest(service, detector), describe(detector, "loaded")
    with service.database.write() as connection:
        info = model_trials.add_model(service, connection, info, data, outcome, force=force)
        if info.status == "live":
            return _went_live(service, connection, info.version, by)
        return _stored(connection, info.version)


def approve(service: Service, *, version: int, by: str) -> ModelInfo:
    """Make a model that awaits approval the live one. A rescoring follows."""
    with service.database.write() as connection:
        _check_awaiting(connection, version)
        _check_loadable(service, connection, version)
        models.approve(connection, version, by=by, keep=service.settings.models_kept)
        return _went_live(service, connection, version, by)


def reject(service: Service, *, version: int, by: str) -> ModelInfo:
    """Discard a model that awaits approval."""
    with service.database.write() as connection:
        _check_awaiting(connection, version)
        models.reject(connection, version, by=by)
        return _stored(connection, version)


def restore(service: Service, *, version: int | None, by: str) -> ModelInfo:
    """Go back to a version, by default the one before the live model. A rescoring follows."""
    with service.database.write() as connection:
        if version is None:
            live = models.info(connection, state.read(connection).live_model)
            if live is None or live.replaced_version is None:
                raise ConflictError("there is no earlier model to restore")
            version = live.replaced_version
        if version != models.SHIPPED:
            if _stored(connection, version).status == models.AWAITING:
                raise ConflictError(f"model {version} awaits approval; approve it to make it live")
            if models.data(connection, version) is None:
                raise ConflictError(f"model {version} was never live or is no longer kept")
        _check_loadable(service, connection, version)
        state.put(connection, live_model=version)
        return _went_live(service, connection, version, by)


def _stored(connection: Connection, version: int) -> ModelInfo:
    info = models.info(connection, version)
    if info is None:
        raise NotFoundError("model", version)
    return info


def _check_awaiting(connection: Connection, version: int) -> None:
    status = "the shipped one" if version == models.SHIPPED else _stored(connection, version).status
    if status != models.AWAITING:
        waiting = "".join(f"; model {info.version} does" for info in models.awaiting(connection))
        raise ConflictError(f"model {version} is {status} and does not await approval{waiting}")


def _check_loadable(service: Service, connection: Connection, version: int) -> None:
    try:
        service.detector(connection, version)
    except StoredModelError:
        raise ConflictError(f"model {version} is damaged or from a newer release") from None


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
    live = state.read(connection).live_model == models.SHIPPED
    return replace(
        shipped, created_at=None, status="live" if live else "retired", restorable=not live
    )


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
