"""Number the values of each secret, and keep the earlier ones. A value that is stored already becomes version 1."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("secret", sa.Column("version", sa.Integer(), server_default="1", nullable=False))
    op.add_column("secret", sa.Column("restored_from", sa.Integer(), nullable=True))
    op.add_column("deleted_secret", sa.Column("last_version", sa.Integer(), server_default="0", nullable=False))
    op.create_table(
        "earlier_secret",
        sa.Column("namespace", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.Column("updated_at", sa.Double(), nullable=False),
        sa.Column("updated_by", sa.Text(), nullable=False),
        sa.Column("restored_from", sa.Integer(), nullable=True),
        sa.Column("tenant_id", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["tenant_id"], ["tenant.name"], name="fk_earlier_secret_tenant_id"),
        sa.ForeignKeyConstraint(
            ["tenant_id", "namespace", "name"],
            ["secret.tenant_id", "secret.namespace", "secret.name"],
            name="fk_earlier_secret_secret",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("tenant_id", "namespace", "name", "version", name="pk_earlier_secret"),
    )
