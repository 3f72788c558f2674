"""Let executions wait for their turn and time out, and store a resume's input once."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("execution", sa.Column("reason", sa.Text(), nullable=True))
    op.add_column("execution", sa.Column("turn", sa.Integer(), nullable=True))
    op.add_column("execution", sa.Column("deadline", sa.Double(), nullable=True))
    op.add_column("execution", sa.Column("resume_id", sa.Text(), nullable=True))
    op.add_column("task", sa.Column("needs_upstream_failed", sa.Integer(), server_default="0", nullable=False))
    op.create_table(
        "resume_input",
        sa.Column("root_id", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["root_id"], ["execution.id"], name="fk_resume_input_root_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("root_id", "id", name="pk_resume_input"),
    )
    _index("execution", ["parent_id"], "parent_id IS NOT NULL")
    _index("execution", ["workflow_id", "turn"], "ended_at IS NULL")
    _index("execution", ["workflow_id"], "turn IS NOT NULL")
    _index("execution", ["deadline"], "deadline IS NOT NULL AND ended_at IS NULL")
    _index("task", ["execution_id"], "state = 'pending' AND reason = 'waiting to start'")


def _index(table: str, columns: list[str], condition: str) -> None:
    where: dict[str, Any] = {"sqlite_where": sa.text(condition), "postgresql_where": sa.text(condition)}
    op.create_index("_".join(["ix", table, *columns]), table, columns, **where)
