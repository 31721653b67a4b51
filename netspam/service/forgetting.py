"""Forgetting the hashes of addresses and devices, without freeing what they caught."""

from datetime import timedelta

import numpy as np
import pandas as pd
from sqlalchemy import select, update

from netspam.campaigns import Context, Finding
from netspam.campaigns.insiders import Insiders
from netspam.campaigns.linked_accounts import LinkedAccounts, LinkedToSpam
from netspam.identifiers import IDENTIFIERS, PAST_LINK
from netspam.identifiers.insiders import with_roles
from netspam.identifiers.past_links import PastLink
from netspam.scoring.preparation import distinct_corpus
from netspam.service.context import Service
from netspam.signals import FeatureTable
from netspam.store import bulk, insiders, products, snapshot
from netspam.store.database import in_parts
from netspam.store.tables import now, reviews

FORGOTTEN = ("ip", "device_id")
_READ = ("seq", "review_id", "reviewer_id", "product_id", "rating", "rating_scale", "posted_at")
# A campaign's record is the fuller one, so it comes last and stands.
_KINDS = (LinkedToSpam(), Insiders(), LinkedAccounts())
# A run reads every review's links. Taking along those nearly due makes it daily, not hourly.
_EARLY_SHARE, _EARLIEST = 0.1, timedelta(days=1)


def any_due(service: Service) -> bool:
    """Whether a review stored more than `identifier_days` ago still has such a hash."""
    old = reviews.c.stored_at < now() - timedelta(days=service.settings.identifier_days)
    queries = (select(reviews.c.seq).where(reviews.c[n].is_not(None), old) for n in FORGOTTEN)
    with service.database.read() as connection:
        return any(connection.scalar(query.limit(1)) for query in queries)


def forget_due(service: Service) -> int:
    """Returns the number of reviews. Call it inside `worker.in_turn`, or with the job lock."""
    if not any_due(service):
        return 0
    kept_for = timedelta(days=service.settings.identifier_days)
    with service.database.read() as connection:
        names = (*_READ, "label", "stored_at", PAST_LINK, *IDENTIFIERS)
        rows = bulk.read_all(connection, list(reviews.c[names]))
        catalogue, staff = products.read_all(connection), insiders.read_all(connection)
    cutoff = now() - kept_for + min(kept_for * _EARLY_SHARE, _EARLIEST)
    due = (rows["stored_at"] < cutoff.timestamp()) & rows[list(FORGOTTEN)].notna().any(axis=1)
    table = snapshot.to_table(rows, catalogue).assign(**{PAST_LINK: rows[PAST_LINK]})
    without = table.assign(**{name: table[name].mask(due) for name in FORGOTTEN if name in table})
    before, after = (_findings(service, with_roles(each, staff)) for each in (table, without))
    still = {(found.code, row) for found in after for row in found.rows.tolist()}
    # The records go in first, so that a crash in between frees nothing.
    for found in before:
        freed = [row for row in found.rows.tolist() if (found.code, row) not in still]
        if freed:
            past = str(PastLink.new(found.code, found.message))
            _set(service, rows["seq"].iloc[found.rows if found.group else freed], past_link=past)
    _set(service, rows.loc[due, "seq"], **dict.fromkeys(FORGOTTEN))
    service.database.checkpoint()
    return int(due.sum())


def _findings(service: Service, table: pd.DataFrame) -> list[Finding]:
    # Without their texts, two reviews of one author and day must not pass for one.
    corpus = distinct_corpus(table.assign(text=table["review_id"]), service.settings)[0]
    features, context = FeatureTable(corpus), Context(len(corpus), corpus.available)
    return [found for kind in _KINDS for found in kind.find(features, context)]


def _set(service: Service, seqs: pd.Series, **values: str | None) -> None:
    for part in in_parts(np.asarray(seqs).tolist()):
        with service.database.write() as connection:
            connection.execute(update(reviews).where(reviews.c.seq.in_(part)).values(values))
