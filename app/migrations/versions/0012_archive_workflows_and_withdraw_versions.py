"""Let workflows be archived and versions be withdrawn, and remember which principal started each execution."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("workflow", sa.Column("archived_at", sa.Double(), nullable=True))
    op.add_column("workflow_version", sa.Column("withdrawn_at", sa.Double(), nullable=True))
    op.add_column("execution", sa.Column("starter_id", sa.Text(), nullable=True))
    withdrawn = sa.text("withdrawn_at IS NOT NULL")
    op.create_index(
        "ix_workflow_version_id_withdrawn_at",
        "workflow_version",
        ["id", "withdrawn_at"],
        sqlite_where=withdrawn,
        postgresql_where=withdrawn,
    )
