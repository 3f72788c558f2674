"""Add applications, with the codes and tokens by which people sign in to them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "application",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("tenant_id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("redirect_uris", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["tenant_id"], ["tenant.name"], name="fk_application_tenant_id"),
        sa.PrimaryKeyConstraint("id", name="pk_application"),
        sa.UniqueConstraint("tenant_id", "name", name="uq_application_tenant_id_name"),
    )
    _create_credential_table(
        "authorization_code",
        sa.Column("redirect_uri", sa.Text(), nullable=False),
        sa.Column("code_challenge", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("token_expires_at", sa.Double(), nullable=False),
        sa.Column("token_hash", sa.Text(), nullable=True),
    )
    _create_credential_table("application_token", sa.Column("expires_at", sa.Double(), nullable=False))
    op.create_index("ix_application_token_expires_at", "application_token", ["expires_at"])


def _create_credential_table(table: str, *columns: sa.Column[Any]) -> None:
    owners = {"application_id": "application.id", "session_id": "sign_in_session.id"}
    op.create_table(
        table,
        sa.Column("hash", sa.Text(), nullable=False),
        *(sa.Column(column, sa.Text(), nullable=False) for column in owners),
        *columns,
        *(
            sa.ForeignKeyConstraint([column], [owner], name=f"fk_{table}_{column}", ondelete="CASCADE")
            for column, owner in owners.items()
        ),
        sa.PrimaryKeyConstraint("hash", name=f"pk_{table}"),
    )
    for column in owners:
        op.create_index(f"ix_{table}_{column}", table, [column])
