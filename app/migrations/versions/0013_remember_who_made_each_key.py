"""Keep who was shown each API key's value. For existing keys, take that from the audit log where it still says."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_MAKER = """(
    SELECT actor FROM audit_event
    WHERE audit_event.tenant_id = api_key.tenant_id
      AND target = (SELECT subject FROM principal WHERE principal.id = api_key.principal_id) || '/' || api_key.name
      AND action || '' IN ('api_key.create', 'api_key.rotate')
      AND outcome || '' = 'success'
    ORDER BY audit_event.id DESC LIMIT 1 OFFSET {skipped}
)"""


def upgrade() -> None:
    op.add_column("api_key", sa.Column("issued_by", sa.Text(), nullable=True))
    op.add_column("api_key", sa.Column("previous_issued_by", sa.Text(), nullable=True))
    op.execute(f"UPDATE api_key SET issued_by = {_MAKER.format(skipped=0)}")
    op.execute(f"UPDATE api_key SET previous_issued_by = {_MAKER.format(skipped=1)} WHERE previous_hash IS NOT NULL")
