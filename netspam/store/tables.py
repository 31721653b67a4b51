"""The tables and column types that many modules use, in one import. `schema/` defines them."""

from netspam.store.schema.api_keys import api_keys, sessions
from netspam.store.schema.base import (
    EPOCH,
    MAX_ID_LENGTH,
    UNDATED,
    Id,
    Json,
    Moment,
    Serial,
    metadata,
    moment_of,
    now,
    to_json,
)
from netspam.store.schema.campaigns import campaign_members, campaigns
from netspam.store.schema.catalogue import audits, place_keys, products
from netspam.store.schema.job_queue import job_erasures, job_files, job_rejects, jobs
from netspam.store.schema.model_versions import models
from netspam.store.schema.reviews import (
    UNDECIDED,
    VERDICT_CHANGED,
    copy_keys,
    events,
    relations,
    review_time,
    reviews,
)
from netspam.store.schema.totals import state, verdict_counts

__all__ = [
    "EPOCH",
    "MAX_ID_LENGTH",
    "UNDATED",
    "UNDECIDED",
    "VERDICT_CHANGED",
    "Id",
    "Json",
    "Moment",
    "Serial",
    "api_keys",
    "audits",
    "campaign_members",
    "campaigns",
    "copy_keys",
    "events",
    "job_erasures",
    "job_files",
    "job_rejects",
    "jobs",
    "metadata",
    "models",
    "moment_of",
    "now",
    "place_keys",
    "products",
    "relations",
    "review_time",
    "reviews",
    "sessions",
    "state",
    "to_json",
    "verdict_counts",
]
