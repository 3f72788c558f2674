"""Add second factors, recovery codes, the sign-ins that wait for one, and the policy that requires one."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column("tenant", sa.Column("require_second_factor", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("principal", sa.Column("wrong_codes", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("principal", sa.Column("codes_refused_until", sa.Double(), nullable=True))
    op.create_table(
        "second_factor",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("principal_id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("sealed", sa.LargeBinary(), nullable=True),
        sa.Column("credential_id", sa.LargeBinary(), nullable=True),
        sa.Column("public_key", sa.LargeBinary(), nullable=True),
        sa.Column("counter", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("last_used_at", sa.Double(), nullable=True),
        _owner("second_factor"),
        sa.PrimaryKeyConstraint("id", name="pk_second_factor"),
    )
    op.create_index("ix_second_factor_principal_id", "second_factor", ["principal_id"])
    op.create_table(
        "recovery_code",
        sa.Column("principal_id", sa.Text(), nullable=False),
        sa.Column("hash", sa.Text(), nullable=False),
        _owner("recovery_code"),
        sa.PrimaryKeyConstraint("principal_id", "hash", name="pk_recovery_code"),
    )
    op.create_table(
        "pending_sign_in",
        sa.Column("hash", sa.Text(), nullable=False),
        sa.Column("principal_id", sa.Text(), nullable=False),
        sa.Column("provider", sa.Text(), nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=False),
        sa.Column("challenge", sa.LargeBinary(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        _owner("pending_sign_in"),
        sa.PrimaryKeyConstraint("hash", name="pk_pending_sign_in"),
    )
    op.create_index("ix_pending_sign_in_principal_id", "pending_sign_in", ["principal_id"])


def _owner(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        ["principal_id"], ["principal.id"], name=f"fk_{table}_principal_id", ondelete="CASCADE"
    )
