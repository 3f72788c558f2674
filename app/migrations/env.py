"""Runs revisions inside the caller's transaction, so that a failed upgrade leaves nothing behind."""

from alembic import context

from app import db

context.configure(
    connection=db.session.connection(), target_metadata=db.Base.metadata, render_as_batch=True, transactional_ddl=True
)
context.run_migrations()
