"""Saved models. `state.live_model` names the live one, so one commit switches every replica."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, insert, select, update

from netspam.store import state
from netspam.store.tables import models

SHIPPED = 0
"""The version of the weights that ship with NetSpam, live until a model is trained or loaded."""


@dataclass(frozen=True, kw_only=True)
class ModelInfo:
    version: int
    created_at: datetime | None
    origin: Literal["shipped", "trained", "loaded"]
    accepted: bool = True
    """False for a model that measured worse than the live one and was not used."""
    replaced_version: int | None = None
    method: str
    mode: str
    weights: dict[str, float]
    quality: dict[str, Any] | None = None
    """Measured on labels that were kept out of training; null without enough of them."""
    reviews: int | None = None
    labels: int | None = None


_INFO = select(*(models.c[field.name] for field in fields(ModelInfo)))


def add(connection: Connection, info: ModelInfo, data: bytes, *, keep: int) -> int:
    """Store a model under the next version. An accepted one goes live."""
    row = vars(info) | {"data": data if info.accepted else None}
    row["replaced_version"] = state.read(connection).live_model if info.accepted else None
    del row["version"]
    version: int = connection.execute(insert(models).returning(models.c.version), row).scalar_one()
    if info.accepted:
        state.put(connection, live_model=version)
        whole = models.c.data.is_not(None)
        kept = select(models.c.version).where(whole).order_by(models.c.version.desc()).limit(keep)
        old = models.c.version.not_in(kept) & (models.c.version != row["replaced_version"])
        connection.execute(update(models).where(whole, old), {"data": None})
    return version


def info(connection: Connection, version: int) -> ModelInfo | None:
    row = connection.execute(_INFO.where(models.c.version == version)).mappings().first()
    return None if row is None else ModelInfo(**row)


def listed(connection: Connection, limit: int) -> list[ModelInfo]:
    query = _INFO.order_by(models.c.version.desc()).limit(limit)
    return [ModelInfo(**row) for row in connection.execute(query).mappings()]


def data(connection: Connection, version: int) -> bytes | None:
    return connection.scalar(select(models.c.data).where(models.c.version == version))
