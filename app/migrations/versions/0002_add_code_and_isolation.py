"""Add workflows' code, and the isolation of workers and attempts."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "code_archive",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("tenant_id", sa.Text(), nullable=False),
        sa.Column("workflow", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("size", sa.Integer(), nullable=True),
        sa.Column("uploaded_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_code_archive"),
        sa.ForeignKeyConstraint(["tenant_id"], ["tenant.name"], name="fk_code_archive_tenant_id"),
        sa.UniqueConstraint("tenant_id", "workflow", "digest", name="uq_code_archive_tenant_id_workflow_digest"),
    )
    unverified = sa.text("size IS NULL")
    op.create_index(
        "ix_code_archive_uploaded_at",
        "code_archive",
        ["uploaded_at"],
        sqlite_where=unverified,
        postgresql_where=unverified,
    )
    op.create_table(
        "code_part",
        sa.Column("archive_id", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("archive_id", "number", name="pk_code_part"),
        sa.ForeignKeyConstraint(
            ["archive_id"], ["code_archive.id"], name="fk_code_part_archive_id", ondelete="CASCADE"
        ),
    )
    op.add_column("worker", sa.Column("isolation", sa.Text(), nullable=True))
    # The default marks each worker that is registered already as one that would ignore a workflow's code.
    op.add_column("worker", sa.Column("runs_code", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("attempt", sa.Column("isolation", sa.Text(), nullable=True))
    op.add_column("attempt", sa.Column("needs_strict", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("attempt", sa.Column("has_code", sa.Boolean(), nullable=False, server_default=sa.false()))
