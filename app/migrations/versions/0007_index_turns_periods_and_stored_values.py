"""Index the queue by namespace and the audit log by request and time, and note each stored value's size and time."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("task_value", sa.Column("stored_at", sa.Double(), nullable=True))
    op.add_column("task_value", sa.Column("size", sa.Integer(), nullable=True))
    _add_index("task_value", "execution_id", "kind", "key", "task", "stored_at", "size")
    _add_index("audit_event", "tenant_id", "time", "id")
    _add_index("audit_event", "tenant_id", "request_id", "id", where="request_id IS NOT NULL")
    _add_index("attempt", "tenant_id", "namespace", "queue", "ready_at", where="state = 'scheduled'")
    # While it is there, a planner may prefer it, and read through one namespace's backlog to reach another's task.
    op.drop_index("ix_attempt_tenant_id_queue_ready_at", "attempt")


def _add_index(table: str, *columns: str, where: str | None = None) -> None:
    partial = sa.text(where) if where else None
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns, sqlite_where=partial, postgresql_where=partial)
