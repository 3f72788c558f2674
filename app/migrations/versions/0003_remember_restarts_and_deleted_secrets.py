"""Remember which executions were restarted or resumed, and which names have held a secret."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for table in ("execution", "attempt"):
        op.add_column(table, sa.Column("continued", sa.Boolean(), server_default=sa.false(), nullable=False))
    op.create_table(
        "deleted_secret",
        sa.Column("namespace", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("made_config_by", sa.Text(), nullable=True),
        sa.Column("tenant_id", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["tenant_id"], ["tenant.name"], name="fk_deleted_secret_tenant_id"),
        sa.PrimaryKeyConstraint("tenant_id", "namespace", "name", name="pk_deleted_secret"),
    )
