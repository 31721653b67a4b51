"""What trusted reviews say of each topic. It is all derived, and can be built anew."""

from sqlalchemy import Column, Index, Integer, Table, Text

from netspam.store.schema.base import Id, Serial, counter, metadata

# A row for each trusted review that the tallies include. It tells what to take off them again.
review_topics = Table(
    "review_topics",
    metadata,
    Column("seq", Serial, primary_key=True, autoincrement=False),
    Column("product_id", Id, nullable=False),
    Column("year", Integer, nullable=False),
    # Such as " pool+4 wifi-2 bed=0": each topic, its side and the clarity of its best sentence.
    Column("marks", Text, nullable=False),
)
Index("review_topics_by_product", review_topics.c.product_id, review_topics.c.year)

# Whole counts by year add and subtract without drift, and are weighted by age when read.
topic_tallies = Table(
    "topic_tallies",
    metadata,
    # Under the topic "", `mentioned` counts all reviews.
    Column("topic", Id, primary_key=True),
    Column("product_id", Id, primary_key=True),
    Column("year", Integer, primary_key=True, autoincrement=False),
    counter("praised"),
    counter("criticised"),
    counter("mentioned"),
    sqlite_with_rowid=False,
)

# At most one row: the edition of the word lists that the tallies were made with.
topic_edition = Table("topic_edition", metadata, Column("edition", Text, nullable=False))
