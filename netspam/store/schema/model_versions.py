"""Every model that was trained or uploaded."""

from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, LargeBinary, Table, Text

from netspam.store.schema.base import OF_REVIEW, OF_REVIEWER, Id, Json, Moment, Serial, metadata

models = Table(
    "models",
    metadata,
    Column("version", Serial, primary_key=True),
    Column("created_at", Moment, nullable=False),
    Column("origin", Text, nullable=False),
    Column("accepted", Boolean, nullable=False),
    Column("replaced_version", Integer),
    Column("method", Text, nullable=False),
    Column("mode", Text, nullable=False),
    Column("weights", Json, nullable=False),
    Column("quality", Json),
    Column("reviews", BigInteger),
    Column("labels", BigInteger),
    Column("data", LargeBinary),
    Column("trial", Json),
    # Null unless its trial held it back; then awaiting_approval, approved, rejected or superseded.
    Column("approval", Text),
    Column("decided_by", Text),
    Column("decided_at", Moment),
    sqlite_autoincrement=True,
)

# Reviews that a model which awaits approval would hide. They are deleted once it is decided.
model_examples = Table(
    "model_examples",
    metadata,
    Column("version", BigInteger, primary_key=True),
    Column("position", Integer, primary_key=True),
    # A model is tried before the reviews of its import are stored, so those have no `seq` yet.
    Column("review_id", Id, nullable=False),
    Column("seq", BigInteger, info=OF_REVIEW),
    Column("reviewer_id", Id, info=OF_REVIEWER),
    Column("score", Double, nullable=False),
    Column("reasons", Json, nullable=False),
)
