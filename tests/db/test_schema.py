import shutil

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app import db
from app.db import schema
from app.errors import StartupError
from app.runtime import first_start

NEXT_REVISION = """
from alembic import op
revision, down_revision = "9000", "{previous}"
def upgrade():
    op.execute("CREATE TABLE added (id INTEGER)")
    {then}
"""


@pytest.fixture
def release(tmp_path, monkeypatch):
    """Makes this a release with one more revision."""

    def add(then="pass"):
        previous = schema.revisions()[-1]
        monkeypatch.setattr(schema, "MIGRATIONS", shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations"))
        (schema.MIGRATIONS / "versions/9000_add.py").write_text(NEXT_REVISION.format(previous=previous, then=then))

    return add


def test_the_migrations_build_what_the_models_describe(server):
    with server.inside():
        assert compare_metadata(MigrationContext.configure(db.session.connection()), db.Base.metadata) == []


def test_sqlite_upgrades_at_start_after_a_backup_and_postgresql_waits(server, admin, release, database_kind):
    admin.secret("kept", "whole")
    release()
    if database_kind == "postgres":
        with pytest.raises(StartupError, match="taskpass db upgrade"):
            server.twin()
        with server.inside():
            first_start.prepare(upgrade=True)
    upgraded = server.twin()
    assert (upgraded.sql("SELECT * FROM added"), upgraded.admin.get("/admin/secrets/kept").ok()["value"]) == (
        [],
        "whole",
    )
    assert (server.home / "taskpass.db.before-9000").exists() is (database_kind == "sqlite")


def test_a_failed_upgrade_leaves_nothing_behind(server, release):
    before = schema.revisions()[-1]
    release("op.execute('SELECT * FROM absent')")
    with pytest.raises(StartupError, match="absent"), server.inside():
        first_start.prepare(upgrade=True)
    assert server.sql("SELECT version_num FROM alembic_version") == [(before,)]
    server.sql("CREATE TABLE added (id INTEGER)")


def test_a_database_from_a_later_release_is_refused(server):
    server.sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(StartupError, match="later release"):
        server.twin()
