"""Alembic's entry point. `netspam.store.migrate` supplies the connection and its transaction."""

from alembic import context

from netspam.store.migrate import VERSION_TABLE

given = context.config.attributes
context.configure(
    connection=given["connection"],
    version_table=VERSION_TABLE,
    version_table_schema=given.get("schema"),
)
context.run_migrations()
