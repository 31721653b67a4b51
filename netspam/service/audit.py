"""Which products' reviews look manipulated, and one product in depth."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row

from netspam.products.audit import (
    NOT_ENOUGH_EVIDENCE,
    Audit,
    AuditOptions,
    audit_features,
    audit_products,
    measure_products,
    rank_products,
)
from netspam.products.criteria import Span
from netspam.products.inspection import DeviantReview, Month, ProductBurst, inspect_product
from netspam.scoring.preparation import distinct_corpus, relation_table
from netspam.service.catalogue import product_of, stored_product
from netspam.service.context import Service
from netspam.signals import FeatureTable
from netspam.store import audits, campaigns, cursors, periods, products, shadow, snapshot, state
from netspam.store.campaigns import StoredCampaign
from netspam.store.tables import now

if TYPE_CHECKING:
    from netspam.scoring.detector import Assessment

AUDITED_ON_REQUEST = 5000
"""A store of up to so many reviews is audited afresh when asked; a larger one at each rescoring."""
INSPECTED = 10_000
"""How many of a product's latest reviews its timeline, bursts and deviant reviews cover."""
_CAMPAIGNS_LISTED = 50
_UNRANKED = -1
"""As `audited_edits`: some criteria are newer than the ranks."""


@dataclass(frozen=True, kw_only=True)
class AuditRow:
    """Ratings and counts are live. The rest is as of the last audit, and null where left out."""

    product_id: str
    name: str | None
    rank: int | None = None
    suspiciousness: float | None = None
    status: str = "not audited yet"
    pps: float | None = None
    cps: float | None = None
    rps: float | None = None
    rwr: float | None = None
    cwr: float | None = None
    tr: float | None = None
    ss: float | None = None
    prld: float | None = None
    reliability: float | None = None
    raw_rating: float | None
    trusted_rating: float | None
    review_count: int
    hidden_count: int


@dataclass(frozen=True)
class Ranking:
    items: list[AuditRow]
    next_cursor: str | None
    weights: dict[str, float]
    """The criteria that were merged, each with its share."""
    left_out: dict[str, str]
    """The criteria whose columns are missing, each with why."""
    audited_at: datetime | None


@dataclass(frozen=True, kw_only=True)
class ProductAudit(AuditRow):
    left_out: dict[str, str]
    audited_at: datetime | None
    reviews_inspected: int
    timeline: list[Month]
    bursts: list[ProductBurst]
    deviant_reviews: list[DeviantReview]
    deviation_threshold: float | None
    campaigns: list[StoredCampaign]


_ROW_FIELDS = {field.name for field in fields(AuditRow)}


def of_assessment(service: Service, assessment: "Assessment") -> Audit:
    return audit_products(assessment, service.settings)


def store(connection: Connection, audit: Audit, *, edits: int) -> None:
    notes = {"weights": audit.weights, "left_out": audit.left_out}
    audits.replace_all(connection, audit.table, notes, edits=edits)


def measure_again(
    connection: Connection, features: FeatureTable, hidden: np.ndarray, span: Span
) -> None:
    """Of some whole products. Ranking reads every product, so it waits until somebody asks."""
    measures = measure_products(features, hidden, span).drop(columns="reliability")
    audits.put_measures(connection, measures)
    state.put(connection, audited_at=now(), audited_edits=_UNRANKED)


def ranking(
    service: Service, *, options: AuditOptions | None = None, cursor: str | None = None, limit: int
) -> Ranking:
    """The most suspicious first. Options other than the default rank every stored row again."""
    totals = _refreshed(service)
    notes = totals.audit_notes or {"weights": {}, "left_out": {}}
    with service.database.read() as connection:
        if options in (None, AuditOptions()):
            page = audits.ranked(connection, cursor, limit)
            items = [_row(row, row.findings, row.rank) for row in page.items]
            return Ranking(items, page.next_cursor, **notes, audited_at=totals.audited_at)
        stored = {row.product_id: row for row in audits.read_all(connection)}
    (skipped,) = cursors.decode(cursor, int) if cursor else (0,)
    if not stored:
        return Ranking([], None, **notes, audited_at=totals.audited_at)
    table = pd.DataFrame([{"product_id": key} | row.findings for key, row in stored.items()])
    audit = rank_products(table, notes["left_out"], options)
    shown = audit.table.iloc[max(skipped, 0) :].head(limit + 1).astype(object)
    records = shown.where(shown.notna(), None).to_dict("index")
    items = [_row(stored[found["product_id"]], found, at + 1) for at, found in records.items()]
    ranked = cursors.page_of(items, limit, lambda item: (item.rank or 0,))
    return Ranking(
        ranked.items, ranked.next_cursor, audit.weights, audit.left_out, totals.audited_at
    )


def of_product(service: Service, *, product_id: str) -> ProductAudit:
    totals = _refreshed(service)
    with service.database.read() as connection:
        product = stored_product(connection, product_id)
        audited = audits.of_product(connection, product_id)
        rows = snapshot.latest_rows(connection, "product_id", product_id, INSPECTED)
        found = campaigns.listed(connection, product_id=product_id, limit=_CAMPAIGNS_LISTED)
        text_models = service.detector(connection, totals.live_model).fitted.text_models
        declared = periods.read_of(connection, [product_id])
    table = snapshot.with_expected(snapshot.to_table(rows, products.as_frame([product])), declared)
    table = table.join(rows["earlier_by_author"]).assign(verdict=shadow.judged_in(rows))
    inspection = inspect_product(product_id, table, text_models=text_models)
    unaudited = {"status": NOT_ENOUGH_EVIDENCE} if inspection.status != "analysed" else {}
    row = _row(product, audited.findings, audited.rank) if audited else _row(product, unaudited)
    return ProductAudit(
        **vars(row),
        left_out=(totals.audit_notes or {}).get("left_out", {}),
        audited_at=totals.audited_at,
        reviews_inspected=len(rows),
        timeline=inspection.timeline,
        bursts=inspection.bursts,
        deviant_reviews=inspection.deviant_reviews,
        deviation_threshold=inspection.deviation_threshold,
        campaigns=found.items,
    )


def _row(product: Row[Any], findings: dict[str, Any], rank: int | None = None) -> AuditRow:
    values: dict[str, Any] = {**findings, **vars(product_of(product)), "rank": rank}
    return AuditRow(**{name: value for name, value in values.items() if name in _ROW_FIELDS})


def _ranked_again(service: Service) -> Row[Any]:
    with service.database.write() as connection:
        totals, rows = state.read(connection), audits.read_all(connection)
        if totals.audited_edits == _UNRANKED and rows:
            table = pd.DataFrame([{"product_id": row.product_id} | row.findings for row in rows])
            ranked = rank_products(table, totals.audit_notes["left_out"])
            store(connection, ranked, edits=totals.rescored_edits)
            state.put(connection, audited_at=totals.audited_at)
        return state.read(connection)


def _refreshed(service: Service) -> Row[Any]:
    """The store's state, after auditing a small store whose audit is out of date."""
    with service.database.read() as connection:
        totals = state.read(connection)
    if totals.review_count > AUDITED_ON_REQUEST:
        return _ranked_again(service) if totals.audited_edits == _UNRANKED else totals
    if totals.audited_edits == totals.edits:
        return totals
    with service.database.read() as connection:
        stored = snapshot.take(connection)
        text_models = service.detector(connection, totals.live_model).fitted.text_models
    table = snapshot.to_table(stored.rows, stored.products)
    corpus, rows, _ = distinct_corpus(table, service.settings)
    hidden = np.zeros(len(corpus), bool)
    hidden[rows] = shadow.judged_in(stored.rows) != "trusted"
    links = relation_table(stored.links)
    audit = audit_features(
        FeatureTable(corpus, text_models, relations=links), hidden, service.settings
    )
    with service.database.write() as connection:
        store(connection, audit, edits=stored.state.edits)
        return state.read(connection)
