"""Remember when a provider's user lost a role or was deleted, and when a session's provider must be asked again."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("principal", sa.Column("roles_revoked_at", sa.Double(), nullable=True))
    op.add_column("principal", sa.Column("subject_claim", sa.Text(), nullable=True))
    op.add_column("sign_in_session", sa.Column("renew_at", sa.Double(), nullable=True))
    op.add_column("sign_in_session", sa.Column("renew_by", sa.Double(), nullable=True))
    op.create_table(
        "deleted_principal",
        sa.Column("hash", sa.Text(), nullable=False),
        sa.Column("deleted_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("hash", name="pk_deleted_principal"),
    )
