"""`taskpass db backup`, and a restore by the manual's own commands."""

import contextlib
import itertools
import os
import re
import shutil
import stat
import subprocess
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner
from sqlalchemy import make_url

from app.db import schema
from app.runtime import first_start
from taskpass.cli import main
from tests.support import databases
from tests.support.live import REPOSITORY, eventually


def back_up(environ, file):
    return CliRunner(env=environ).invoke(main, ["db", "backup", str(file)], catch_exceptions=False)


def from_the_manual(word):
    blocks = re.findall(r"(?s)```sh\n(.*?)```", (REPOSITORY / "docs/guides/backup.md").read_text())
    (block,) = [block for block in blocks if word in block]
    return block


@pytest.fixture
def restore(server, tmp_path, database_kind):
    """Gives a server on a new host, from `taskpass.backup` and the master key alone."""
    name, url = f"taskpass_test_{uuid.uuid4().hex}", make_url(databases.POSTGRES_URL)

    def run():
        shutil.copy(server.home / "master-key", tmp_path)
        steps = from_the_manual("-m 600 master-key") + from_the_manual(
            "db-wal" if database_kind == "sqlite" else "pg_restore"
        )
        libpq = {"PGHOST": url.host, "PGPORT": url.port, "PGUSER": url.username, "PGPASSWORD": url.password}
        environ = os.environ | {key: str(value) for key, value in libpq.items() if value}
        environ["TASKPASS_HOME"] = str(tmp_path / "new")
        subprocess.run(["sh", "-ec", steps.replace("taskpass_restored", name)], env=environ, cwd=tmp_path, check=True)
        if database_kind == "sqlite":
            return server.twin(home=tmp_path / "new")
        return server.twin(home=tmp_path / "new", database__url=url.set(database=name).render_as_string(False))

    yield run
    if database_kind == "postgres":
        databases.administer(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


@contextlib.contextmanager
def writing(admin):
    """Stores secrets throughout, and lists those that were acknowledged."""
    stored, stop = [], threading.Event()

    def write():
        for number in itertools.takewhile(lambda _: not stop.is_set(), range(5000)):
            admin.secret(f"s{number}", "value")
            stored.append(f"s{number}")

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write)
        try:
            eventually(lambda: stored)
            yield stored
        finally:
            stop.set()
        writer.result()


def test_a_backup_taken_during_writes_restores_to_one_moment(server, admin, worker, tmp_path, restore):
    run, file = admin.launch(), tmp_path / "taskpass.backup"
    attempt = worker.start()
    with writing(admin) as stored:
        before = set(stored)
        result = back_up(server.environ, file)
    admin.secret("later", "value")
    assert (result.exit_code, stat.S_IMODE(file.stat().st_mode)) == (0, 0o600)
    assert str(server.home / "master-key") in result.stdout
    assert not list(tmp_path.glob(".*"))

    restored = restore()
    names = {name for (name,) in restored.sql("SELECT name FROM secret")}
    audited = restored.sql("SELECT id FROM audit_event WHERE action LIKE 'secret.%'")
    assert (before <= names, "later" in names, len(audited)) == (True, False, len(names))
    attempt.send = run.api.send = restored.send
    assert admin.get("/admin/secrets/s0").ok()["value"] == "value"
    attempt.report().ok()
    assert run.state == "success"


def test_it_never_overwrites_or_follows_a_link(server, tmp_path):
    (tmp_path / "taken").write_text("kept")
    (tmp_path / "link").symlink_to(tmp_path / "elsewhere")
    for name, cause in (("taken", "never overwrites"), ("link", "never overwrites"), ("no/folder", "No such file")):
        result = back_up(server.environ, tmp_path / name)
        assert (result.exit_code, cause in result.stderr) == (1, True)
    assert ((tmp_path / "taken").read_text(), (tmp_path / "elsewhere").exists()) == ("kept", False)


def test_it_neither_installs_nor_upgrades(server, empty_home, tmp_path, monkeypatch):
    assert "holds no deployment" in back_up(empty_home, tmp_path / "copy").stderr
    assert not (tmp_path / "empty-home").exists()
    known = schema.revisions()
    monkeypatch.setattr(schema, "revisions", lambda: [*known, "9000"])
    assert f"at revision {known[-1]}" in back_up(server.environ, tmp_path / "copy").stdout
    assert not list(server.home.glob("*.before-*"))


@pytest.mark.parametrize("address", ["ann:hu%40sh@127.0.0.1/x", "ann@127.0.0.1/x?password=hu%40sh"])
def test_pg_dump_gets_the_password_by_environment_and_its_failure_leaves_nothing(tmp_path, monkeypatch, address):
    monkeypatch.setattr(first_start, "existing_revision", lambda: "0001")
    environ = {"PATH": str(tmp_path), "TASKPASS_DATABASE__URL": f"postgresql://{address}"}
    assert "Install PostgreSQL's client" in back_up(environ, tmp_path / "copy").stderr
    program = tmp_path / "pg_dump"
    program.write_text('#!/bin/sh\necho "$*" > "$0.args"; echo "$PGPASSWORD" > "$0.env"; echo too old >&2; exit 1\n')
    program.chmod(0o700)
    result = back_up(environ, tmp_path / "copy")
    assert (result.exit_code, "too old" in result.stderr) == (1, True)
    arguments = (tmp_path / "pg_dump.args").read_text().partition("--dbname=")[2]
    assert sorted(arguments.split()) == ["connect_timeout=5", "dbname=x", "host=127.0.0.1", "user=ann"]
    assert (tmp_path / "pg_dump.env").read_text() == "hu@sh\n"
    assert {path.name for path in tmp_path.iterdir()} == {"pg_dump", "pg_dump.args", "pg_dump.env"}
