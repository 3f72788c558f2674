"""Add trust rules, and the tokens that they give."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "trust_rule",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("principal_id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("issuer", sa.Text(), nullable=False),
        sa.Column("audience", sa.Text(), nullable=False),
        sa.Column("claims", sa.Text(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("single_use", sa.Boolean(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("last_used_at", sa.Double(), nullable=True),
        sa.Column("tenant_id", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["principal_id"], ["principal.id"], name="fk_trust_rule_principal_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["tenant_id"], ["tenant.name"], name="fk_trust_rule_tenant_id"),
        sa.PrimaryKeyConstraint("id", name="pk_trust_rule"),
        sa.UniqueConstraint("principal_id", "name", name="uq_trust_rule_principal_id_name"),
    )
    op.create_index("ix_trust_rule_issuer", "trust_rule", ["issuer"])
    op.create_table(
        "exchanged_token",
        sa.Column("hash", sa.Text(), nullable=False),
        sa.Column("rule_id", sa.Text(), nullable=False),
        sa.Column("job", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["rule_id"], ["trust_rule.id"], name="fk_exchanged_token_rule_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("hash", name="pk_exchanged_token"),
    )
    for column in ("rule_id", "expires_at"):
        op.create_index(f"ix_exchanged_token_{column}", "exchanged_token", [column])
