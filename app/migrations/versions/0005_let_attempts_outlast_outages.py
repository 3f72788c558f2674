"""Keep what lets a running attempt outlast an outage, and be ended soon after its worker is restarted."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("attempt", sa.Column("recovery_hash", sa.Text(), nullable=True))
    op.add_column("attempt", sa.Column("repeat_until", sa.Double(), nullable=True))
    op.add_column("attempt", sa.Column("kill_after", sa.Double(), nullable=True))
