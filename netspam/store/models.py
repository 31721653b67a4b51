"""Saved models. `state.live_model` names the live one, so one commit switches every replica."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, case, delete, insert, select, update

from netspam.store import state, tables
from netspam.store.schema.model_versions import model_examples, models
from netspam.store.tables import now

SHIPPED = 0
"""The version of the weights that ship with NetSpam, live until a model is trained or loaded."""

Status = Literal["live", "retired", "refused", "awaiting_approval", "rejected", "superseded"]
AWAITING: Status = "awaiting_approval"


@dataclass(frozen=True, kw_only=True)
class ModelInfo:
    version: int
    created_at: datetime | None
    origin: Literal["shipped", "trained", "loaded"]
    accepted: bool = True
    """False for a model that has never been live; `status` says why."""
    replaced_version: int | None = None
    method: str
    mode: str
    weights: dict[str, float]
    quality: dict[str, Any] | None = None
    """Measured on labels that were kept out of training; null without enough of them."""
    reviews: int | None = None
    labels: int | None = None
    status: Status = "live"
    restorable: bool = False
    """True for a retired model that is still kept."""
    trial: dict[str, Any] | None = None
    """What it and the live model of that time hid among unlabelled reviews."""
    decided_by: str | None = None
    """Who approved or rejected it."""
    decided_at: datetime | None = None


_LIVE = models.c.version == select(tables.state.c.live_model).scalar_subquery()
_KEPT = models.c.data.is_not(None)
_AWAITING = models.c.approval == AWAITING
_DERIVED = {
    "status": case(
        (_LIVE, "live"),
        (models.c.accepted, "retired"),
        (models.c.approval.is_(None), "refused"),
        else_=models.c.approval,
    ),
    "restorable": models.c.accepted & _KEPT & ~_LIVE,
}
_STORED = [field.name for field in fields(ModelInfo) if field.name not in _DERIVED]
_INFO = select(
    *(models.c[name] for name in _STORED), *(value.label(name) for name, value in _DERIVED.items())
)


def add(connection: Connection, info: ModelInfo, data: bytes, *, keep: int) -> int:
    """Store a model under the next version, as `live`, `awaiting_approval` or `refused`."""
    row = {name: getattr(info, name) for name in _STORED if name != "version"} | {
        "accepted": False,
        "data": None if info.status == "refused" else data,
        "approval": AWAITING if info.status == AWAITING else None,
    }
    if info.status != "refused":
        for older in awaiting(connection):
            if older.origin == info.origin:
                _decide(connection, older.version, approval="superseded", data=None)
    version: int = connection.execute(insert(models).returning(models.c.version), row).scalar_one()
    if info.status == "live":
        _make_live(connection, version, keep)
    return version


def approve(connection: Connection, version: int, *, by: str, keep: int) -> None:
    _decide(connection, version, approval="approved", decided_by=by, decided_at=now())
    _make_live(connection, version, keep)


def reject(connection: Connection, version: int, *, by: str) -> None:
    _decide(connection, version, approval="rejected", decided_by=by, decided_at=now(), data=None)


def _decide(connection: Connection, version: int, **values: Any) -> None:
    connection.execute(update(models).where(models.c.version == version), values)
    connection.execute(delete(model_examples).where(model_examples.c.version == version))


def _make_live(connection: Connection, version: int, keep: int) -> None:
    """Also drops the data of retired models, but for the latest and the one that is replaced."""
    replaced = state.read(connection).live_model
    values = {"accepted": True, "replaced_version": replaced}
    connection.execute(update(models).where(models.c.version == version), values)
    state.put(connection, live_model=version)
    used = _KEPT & models.c.accepted
    latest = select(models.c.version).where(used).order_by(models.c.version.desc()).limit(keep)
    old = models.c.version.not_in(latest) & models.c.version.not_in([replaced, version])
    connection.execute(update(models).where(used, old), {"data": None})


def info(connection: Connection, version: int) -> ModelInfo | None:
    row = connection.execute(_INFO.where(models.c.version == version)).mappings().first()
    return None if row is None else ModelInfo(**row)


def listed(connection: Connection, limit: int) -> list[ModelInfo]:
    query = _INFO.order_by(models.c.version.desc()).limit(limit)
    return [ModelInfo(**row) for row in connection.execute(query).mappings()]


def awaiting(connection: Connection) -> list[ModelInfo]:
    """Newest first: at most one that was trained and one that was loaded."""
    query = _INFO.where(_AWAITING).order_by(models.c.version.desc())
    return [ModelInfo(**row) for row in connection.execute(query).mappings()]


def data(connection: Connection, version: int) -> bytes | None:
    return connection.scalar(select(models.c.data).where(models.c.version == version))


def add_examples(connection: Connection, version: int, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        numbered = [{**row, "version": version, "position": n} for n, row in enumerate(rows)]
        connection.execute(insert(model_examples), numbered)


def examples(connection: Connection, version: int) -> Sequence[Row[Any]]:
    query = select(model_examples).where(model_examples.c.version == version)
    return connection.execute(query.order_by(model_examples.c.position)).all()
