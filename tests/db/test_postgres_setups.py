"""PostgreSQL as companies run it: behind a pooler, with a standby, with idle timeouts and with few rights."""

import contextlib
import uuid

import pytest
from click.testing import CliRunner

from app.errors import StartupError
from app.identity import passwords
from app.runtime import readiness
from taskpass.cli import main
from tests.commands.test_check import faults
from tests.support.databases import ADMIN_PASSWORD
from tests.support.disks import filled, small_disk
from tests.support.harness import Clock, Server, race, variables
from tests.support.live import eventually
from tests.support.ports import free_port
from tests.support.postgres import PgBouncer, Postgres
from tests.support.relay import Relay

pytestmark = pytest.mark.service


@pytest.fixture(scope="module")
def postgres():
    with contextlib.ExitStack() as cleanup:
        yield Postgres(cleanup)


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def name(postgres):
    name = f"test_{uuid.uuid4().hex}"
    postgres.sql(f"CREATE DATABASE {name}")
    return name


@pytest.fixture
def serve(tmp_path, cleanup, monkeypatch):
    monkeypatch.setattr(passwords, "COST", 4)
    # A commit that does not wait cannot stall.
    monkeypatch.setattr("tests.support.harness.commit_without_waiting", lambda engine: None)
    common = variables(home=tmp_path / "home", auth__admin_password=ADMIN_PASSWORD)
    return lambda url: Server(common | variables(database__url=url), Clock(), cleanup)


def run_host_command(environ, *arguments):
    result = CliRunner(env=environ).invoke(main, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.output


def runs_a_workflow(server):
    run = server.admin.launch()
    server.worker.finish()
    return run.state == "success"


def test_everything_works_through_pgbouncer_in_transaction_mode(postgres, name, serve, cleanup):
    url = PgBouncer(cleanup, postgres).url(name)
    server = serve(url)
    admin = server.admin
    assert race(8, lambda _: {admin.get("/auth/me").status for _ in range(25)}) == [{200}] * 8
    assert all(race(4, lambda _: server.anonymous.sign_in().token))
    assert [runs_a_workflow(server) for _ in range(7)] == [True] * 7
    assert (server.housekeeper.tick(), server.anonymous.get("/ready").status) == (True, 200)
    assert serve(f"{url}?prepare_threshold=None").admin.get("/auth/me").status == 200


@pytest.mark.parametrize(("query", "prepares"), [("", True), ("?prepare_threshold=None", False)])
def test_a_direct_connection_prepares_statements_unless_told_not_to(postgres, name, serve, query, prepares):
    server = serve(postgres.url(name) + query)
    for _ in range(8):
        server.admin.get("/auth/me").ok()
    assert bool(server.sql("SELECT name FROM pg_prepared_statements")) is prepares


def test_a_server_follows_its_address_to_a_standby_and_back_and_through_a_promotion(serve, cleanup):
    primary = Postgres(cleanup)
    standby = Postgres(cleanup, primary)
    address = cleanup.enter_context(contextlib.closing(Relay(f"//127.0.0.1:{primary.port}")))
    server = serve(f"postgresql://postgres@{address.url.removeprefix('http://')}/postgres")
    admin = server.admin
    eventually(lambda: standby.has_caught_up_with(primary))
    listing_both = serve(f"postgresql://postgres@127.0.0.1:{standby.port},127.0.0.1:{primary.port}/postgres")
    listing_both.admin.secret("first", "1")

    address.move_to(standby.port)
    assert (admin.get("/ready").status, admin.post("/admin/secrets", {"name": "x", "value": "x"}).status) == (503, 503)
    address.move_to(primary.port)
    admin.secret("second", "2")

    eventually(lambda: standby.has_caught_up_with(primary))
    backup = server.home / "backup"
    assert run_host_command(server.environ | variables(database__url=standby.url()), "db", "backup", backup)[0] == 0
    primary.stop()
    assert listing_both.anonymous.get("/ready").status == 503
    standby.sql("SELECT pg_promote()")
    address.move_to(standby.port)
    listing_both.admin.secret("third", "3")
    assert [admin.get(f"/admin/secrets/{each}").ok()["value"] for each in ("first", "second", "third")] == list("123")
    assert (admin.get("/ready").status, runs_a_workflow(server)) == (200, True)


def test_a_connection_that_turns_read_only_is_dropped(postgres, name, serve):
    server = serve(f"postgresql://postgres@127.0.0.1:{free_port()},127.0.0.1:{postgres.port}/{name}")
    admin = server.admin
    server.sql("SET default_transaction_read_only = on")
    assert "read-only (25006)" in admin.get("/ready").json["detail"]
    admin.secret("written", "again")


def test_the_first_call_after_connections_were_ended_succeeds(postgres, name, serve):
    server = serve(postgres.url(name))
    admin = server.admin
    for call in (lambda: admin.get("/auth/me").ok(), lambda: admin.get("/ready").ok(), server.housekeeper.tick):
        race(4, lambda _: admin.get("/workflows").ok())
        ended = postgres.sql(f"SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = '{name}'")
        assert (bool(ended), bool(call())) == (True, True)


def test_a_stalled_database_is_not_ready(postgres, name, serve, monkeypatch):
    server = serve(postgres.url(name))
    with postgres.stalled(), monkeypatch.context() as patch:
        patch.setattr(readiness, "PATIENCE_SECONDS", 0.3)
        eventually(lambda: server.anonymous.get("/ready").status == 503)
        assert server.anonymous.get("/health").status == 200
    eventually(lambda: server.anonymous.get("/ready").status == 200)


def test_a_missing_right_on_the_schema_is_named(postgres, name, serve, tmp_path):
    postgres.sql(f"CREATE ROLE {name} LOGIN; GRANT ALL ON DATABASE {name} TO {name}")
    postgres.sql("REVOKE CREATE ON SCHEMA public FROM PUBLIC", name)
    url, remedy = postgres.url(name, user=name), f"GRANT CREATE ON SCHEMA public TO {name}"
    assert remedy in faults(variables(home=tmp_path / "home", database__url=url))["database"]
    with pytest.raises(StartupError, match=remedy):
        serve(url)
    postgres.sql(remedy, name)
    assert runs_a_workflow(serve(url))


@pytest.mark.parametrize(("kind", "code"), [("sqlite", "SQLITE_FULL"), ("postgres", "53100")])
def test_a_full_disk_is_named_and_noticed(kind, code, serve, cleanup):
    disk = cleanup.enter_context(small_disk(24))
    url = f"sqlite:///{disk}/taskpass.db"
    if kind == "postgres":
        url = Postgres(cleanup).create_database_on(disk)
    server = serve(url)
    admin = server.admin
    if kind == "sqlite":
        server.sql("PRAGMA wal_checkpoint(TRUNCATE)")
    with filled(disk):
        for reply in (admin.get("/ready"), admin.post("/admin/secrets", {"name": "x", "value": "x" * 30_000})):
            assert (reply.refusal, f"full ({code})" in reply.json["detail"]) == ((503, "database_unavailable"), True)
        assert admin.get("/ready").status == 503
        assert code in faults(server.environ)["database writes"]
        if kind == "sqlite":
            status, output = run_host_command(server.environ, "db", "backup", disk / "backup")
            assert (status, code in output, "database.url" in output) == (1, True, False)
    assert (admin.get("/ready").status, runs_a_workflow(server)) == (200, True)
