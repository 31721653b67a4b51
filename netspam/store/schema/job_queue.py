"""Background jobs and what they carry."""

from sqlalchemy import BigInteger, Column, Double, Index, Integer, LargeBinary, Table, Text

from netspam.store.schema.base import Id, Json, Moment, counter, metadata

jobs = Table(
    "jobs",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("status", Id, nullable=False),
    Column("options", Json, nullable=False),
    Column("requested_by", Text),
    Column("progress", Double, nullable=False),
    Column("step", Text),
    counter("attempts"),
    Column("result", Json),
    Column("error", Text),
    Column("created_at", Moment, nullable=False),
    Column("not_before", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
)
Index("jobs_by_status", jobs.c.status, jobs.c.not_before)
Index("jobs_by_age", jobs.c.created_at)

# Files live in the database, so that any replica can run the job that one of them took.
job_files = Table(
    "job_files",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("name", Id, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

job_rejects = Table(
    "job_rejects",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("line", BigInteger),
    Column("cause", Text, nullable=False),
    Column("content", Text),
)

# Reviewers erased while an upload was waiting. A row goes when its job ends.
job_erasures = Table(
    "job_erasures",
    metadata,
    Column("job_id", Id, primary_key=True),
    Column("reviewer_id", Id, primary_key=True),
)
