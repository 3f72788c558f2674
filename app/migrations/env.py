"""Runs revisions inside the caller's transaction, so that a failed upgrade leaves nothing behind."""

from alembic import context

from app import db

# So that a generated revision makes an index partial on both databases.
for index in (index for table in db.Base.metadata.tables.values() for index in table.indexes):
    if (condition := index.dialect_kwargs.get("sqlite_where")) is not None:
        index.dialect_kwargs["postgresql_where"] = condition

context.configure(
    connection=db.session.connection(), target_metadata=db.Base.metadata, render_as_batch=True, transactional_ddl=True
)
context.run_migrations()
