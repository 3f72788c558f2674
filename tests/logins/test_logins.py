"""Logins in a real PostgreSQL, from a server whose clock and housekeeping the test drives."""

import contextlib
import json
import socket
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from app.logins import steps, upkeep
from app.runtime.reencrypt import reencrypt_stored_values
from tests.support.api import external
from tests.support.harness import race
from tests.support.live import eventually
from tests.support.pages import Visitor
from tests.support.relay import Relay
from tests.support.warehouse import ACCOUNT_PASSWORD, is_alive, opens, wait_for_steps

pytestmark = pytest.mark.service


@pytest.fixture
def server(make_server, warehouse):
    server = make_server(outbound__allow="127.0.0.1")
    server.admin.secret("db", warehouse.account(), kind="postgres_login")
    server.admin.register(only={"secrets": ["db"]})
    return server


@pytest.fixture
def connect():
    with contextlib.ExitStack() as sessions:
        yield lambda uri, **more: sessions.enter_context(
            contextlib.closing(psycopg.connect(uri, autocommit=True, **more))
        )


def answer(ask):
    """The first reply that does not say to come back."""
    return eventually(lambda: (reply := ask()).status != 503 and reply)


def start(server):
    run, task = server.admin.run(), server.worker.start()
    return run, task, answer(lambda: task.read("db")).ok()["value"]


def listed(server, query=""):
    return server.admin.get(f"/admin/database-logins{query}").ok()


def tick(server, seconds=1):
    server.live_through(seconds)
    wait_for_steps()


def see_all_dropped(server, warehouse):
    eventually(lambda: tick(server) or not listed(server))
    assert warehouse.logins() == []


def test_a_login_is_the_attempts_alone_and_goes_however_that_ends(server, admin, warehouse, connect, monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c no_such_setting=1")
    attempts = {ending: start(server) for ending in ("success", "failed", "cancel", "silence")}
    monkeypatch.delenv("PGOPTIONS")
    assert len(warehouse.logins()) == 4
    for ending, (run, task, uri) in attempts.items():
        session, fields = connect(uri), task.get("/execution/connections/db").ok()
        name, password = fields["login"], fields["password"]
        assert (fields["conn_type"], uri) == (
            "postgres",
            f"postgresql://{name}:{password}@{warehouse.address}/warehouse",
        )
        assert name.startswith(f"tp_{run.id}_")
        assert session.execute("SELECT session_user, current_user").fetchone() == (name, "etl")
        session.execute(f"CREATE TABLE made_{ending} ()")
        tick(server)
        assert is_alive(session)
        if ending == "cancel":
            admin.post(f"{run.path}/cancel").ok()
        elif ending == "silence":
            tick(server, 316)
        else:
            task.report(ending).ok()
        eventually(lambda name=name: tick(server) or name not in warehouse.logins())
        assert not is_alive(session)
        assert not opens(uri)
        assert password not in (warehouse.folder / "log").read_text() + json.dumps(admin.events())
        if ending != "silence":
            task.write_log(f"it was {password}\n").ok()
            assert run.log() == "it was ***\n"
        actions = [event["action"] for event in admin.events() if (event["details"] or {}).get("login") == name]
        assert actions == ["login.drop", "secret.read", "login.request"]
    assert warehouse.sql("SELECT tableowner FROM pg_tables WHERE tablename LIKE 'made%'", "warehouse") == 4 * [("etl",)]


def test_first_reads_on_two_servers_share_a_login_that_is_extended(server, admin, warehouse):
    admin.run()
    task, servers = server.worker.start(), [server, server.twin()]
    read = [each.using(task.token).get for each in servers]
    (uri,) = set(race(6, lambda n: answer(lambda: read[n % 2]("/execution/variables/db")).ok()["value"]))
    (name,) = warehouse.logins()
    expiry = f"SELECT rolvaliduntil - now() BETWEEN '10 min' AND '15 min' FROM pg_roles WHERE rolname = '{name}'"
    assert warehouse.sql(expiry) == [(True,)]
    warehouse.sql(f"ALTER ROLE {name} VALID UNTIL '2000-01-01'")
    assert not opens(uri)
    server.skip(steps.EXTEND_EVERY_SECONDS)
    task.heartbeat().ok()
    tick(server)
    assert opens(uri)
    assert warehouse.sql(expiry) == [(True,)]
    task.report().ok()
    see_all_dropped(server, warehouse)


def test_a_task_cannot_hold_on_to_its_login(server, warehouse, connect):
    warehouse.sql("GRANT CREATE ON SCHEMA public TO etl")
    _, task, uri = start(server)
    for database in ("warehouse", "postgres"):
        session = connect(uri, dbname=database)
        session.execute("SET ROLE NONE; CREATE TABLE own (); ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC")
    session.execute("ALTER ROLE CURRENT_USER PASSWORD 'mine'; ALTER ROLE CURRENT_USER SET statement_timeout = 0")

    def keep_it_locked():
        while "not permitted" not in (outcome := lock_it()) and "authentication failed" not in outcome:
            pass

    def lock_it():
        try:
            holder = connect(uri, password="mine")
            holder.execute("SET ROLE NONE; LOCK own; ALTER ROLE CURRENT_USER PASSWORD 'mine'; SELECT pg_sleep(100)")
        except psycopg.Error as error:
            return str(error)

    with ThreadPoolExecutor(2) as pool:
        pool.submit(keep_it_locked)
        # Until its delay is over, this session is let in but not listed.
        hidden = pool.submit(connect, uri, password="mine", options="-c post_auth_delay=2")
        unlisted = "SELECT 1 FROM pg_locks WHERE locktype = 'object' AND pid NOT IN (SELECT pid FROM pg_stat_activity)"
        eventually(lambda: warehouse.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
        eventually(lambda: hidden.done() or warehouse.sql(unlisted))
        task.report().ok()
        see_all_dropped(server, warehouse)
    assert hidden.exception() or not is_alive(hidden.result())
    assert not is_alive(session)
    for database in ("warehouse", "postgres"):
        assert warehouse.sql("SELECT tableowner FROM pg_tables WHERE tablename = 'own'", database) == [("etl",)]


def test_unsuitable_roles_and_accounts_are_refused_and_odd_names_are_not(server, admin, warehouse, connect):
    warehouse.sql(
        "CREATE ROLE boss CREATEROLE; CREATE ROLE deputy IN ROLE boss; CREATE ROLE person LOGIN;"
        "CREATE ROLE above IN ROLE taskpass_logins; CREATE ROLE reader IN ROLE pg_read_server_files;"
        "CREATE ROLE granter; GRANT etl TO granter WITH ADMIN OPTION; CREATE ROLE weak LOGIN PASSWORD 'pw';"
        'CREATE ROLE "a""; %s é" ADMIN taskpass_logins'
    )
    admin.run()
    task = server.worker.start()
    privileged = ("postgres", "boss", "deputy", "person", "above", "reader", "granter")
    for value, cause in (
        *((warehouse.account(role), "plain NOLOGIN role") for role in privileged),
        (warehouse.account("absent"), "does not exist"),
        (warehouse.account(password="wrong"), "refused the stored account's password"),
        (warehouse.account(user="weak", password="pw"), "needs CREATEROLE"),
        (warehouse.account(user="postgres"), "does not ask for a password"),
    ):
        admin.secret("db", value)
        reply = answer(lambda: task.read("db"))
        assert reply.refusal == (409, "login_failed")
        assert cause in reply.text
        assert ACCOUNT_PASSWORD not in reply.text
    admin.secret("db", warehouse.account('a"; %s é'))
    uri = answer(lambda: task.read("db")).ok()["value"]
    assert connect(uri).execute("SELECT current_user").fetchone() == ('a"; %s é',)
    task.report().ok()
    see_all_dropped(server, warehouse)


def test_logins_are_dropped_after_their_secret_is_rotated_or_deleted(server, admin, warehouse):
    _, task, _ = start(server)
    warehouse.sql("ALTER ROLE taskpass_logins PASSWORD 'rotated'")
    task.report().ok()
    tick(server)
    tick(server, 6)
    (login,) = listed(server, "?overdue=true")
    assert "password" in login["error"]
    assert f'taskpass_overdue_logins{{address="{warehouse.address}",tenant="default"}} 1' in admin.get("/metrics").text
    browser = Visitor(server)
    browser.sign_in()
    assert all(login["name"] in browser.get(page).text for page in ("/ui/secrets", "/ui/secrets/default/db"))
    admin.secret("db", warehouse.account(password="rotated"))
    see_all_dropped(server, warehouse)

    warehouse.sql(f"ALTER ROLE taskpass_logins PASSWORD '{ACCOUNT_PASSWORD}'")
    admin.post("/admin/secrets/rollback", {"name": "db"}).ok()
    tasks = [start(server)[1] for _ in range(2)]
    admin.secret("db", warehouse.account(password="mistyped"))
    tasks[0].report().ok()
    eventually(lambda: tick(server) or len(warehouse.logins()) == 1)
    admin.delete("/admin/secrets/db").ok()
    tasks[1].report().ok()
    see_all_dropped(server, warehouse)


def test_a_silent_database_delays_no_other_and_a_lost_one_is_cleaned_on_its_return(server, admin, warehouse):
    with contextlib.closing(Relay(f"//{warehouse.address}")) as relay, socket.create_server(("127.0.0.1", 0)) as silent:
        admin.secret("db", warehouse.account(address=relay.url.removeprefix("http://")))
        _, cut_off, _ = start(server)
        relay.move_to(silent.getsockname()[1])
        cut_off.report().ok()
        server.live_through(1)
        admin.secret("db", warehouse.account())
        _, task, uri = start(server)
        task.report().ok()
        eventually(lambda: server.live_through(1) or len(listed(server)) == 1)
        assert not opens(uri)
        assert len(warehouse.logins()) == 1
        relay.move_to(warehouse.port)
        silent.close()
        see_all_dropped(server, warehouse)


def test_a_gates_login_lasts_while_the_gate_renews_it(server, admin, warehouse, connect):
    admin.post("/workflows", external(secrets=["db"])).ok()
    asker = {"workflows": ["etl"], "task": "load", "run": "it's 100%", "name": "db", "form": "connection"}
    sessions = {}
    for attempt in ("renewed", "ended", "forgotten"):
        reply = answer(lambda attempt=attempt: admin.post("/gates/default/read", asker | {"attempt": attempt})).ok()
        assert reply["leased"]
        sessions[attempt] = connect("postgresql://{login}:{password}@{host}:{port}/{schema}".format(**reply["value"]))

    def alive_after(seconds, **report):
        admin.post("/gates/default/logins", report).ok()
        tick(server, seconds)
        return [attempt for attempt, session in sessions.items() if is_alive(session)]

    assert admin.tenant("other").post("/gates/default/logins", {"ended": ["renewed"]}).ok() == {"attempts": []}
    assert admin.post("/gates/other/logins", {"ended": ["renewed"]}).ok() == {"attempts": []}
    assert alive_after(upkeep.LEASE_SECONDS - 100, ended=["ended"]) == ["renewed", "forgotten"]
    assert alive_after(upkeep.LEASE_SECONDS - 100, running=["renewed", "ended"]) == ["renewed"]
    # While no server is up, a gate cannot renew.
    server.skip(2 * upkeep.LEASE_SECONDS)
    server.housekeeper.tick()
    assert admin.post("/gates/default/logins", {}).ok() == {"attempts": ["renewed"]}
    assert alive_after(upkeep.LEASE_SECONDS + 1) == []
    # A gate that has served a login does not know the stored account.
    gate = admin.account("gate", permissions=["gate:default:serve"])
    answer(lambda: gate.post("/gates/default/read", asker | {"attempt": "last"})).ok()
    assert admin.get("/admin/principals/gate/offboard").ok()["secrets"] == []
    admin.post("/gates/default/logins", {"ended": ["last"]}).ok()
    see_all_dropped(server, warehouse)


def test_disabling_a_tenant_ends_its_logins(server, admin, warehouse, connect):
    other = admin.tenant("other")
    other.secret("db", warehouse.account(), kind="postgres_login")
    other.post("/workflows", external(secrets=["db"])).ok()
    asker = {"workflows": ["etl"], "task": "load", "name": "db", "form": "connection", "attempt": "a"}
    fields = answer(lambda: other.post("/gates/default/read", asker)).ok()["value"]
    session = connect("postgresql://{login}:{password}@{host}:{port}/{schema}".format(**fields))
    _, task, uri = start(server)
    admin.post("/admin/tenants/other/disable").ok()
    tick(server)
    assert (is_alive(session), opens(uri)) == (False, True)
    task.report().ok()
    see_all_dropped(server, warehouse)


def test_a_login_is_read_masked_and_dropped_under_a_new_master_key(server, warehouse):
    run, task, uri = start(server)
    key_file = server.home / "master-key"
    key_file.write_text(f"{'n' * 64}\n{key_file.read_text()}")
    with server.twin().inside():
        reencrypt_stored_values()
    key_file.write_text("n" * 64)
    rotated = server.twin()
    task.send = rotated.send
    assert task.read("db").ok()["value"] == uri
    task.write_log(f"{uri}\n").ok()
    assert rotated.admin.get(f"{run.path}/tasks/only/logs").text.count("***") == 1
    task.report().ok()
    see_all_dropped(rotated, warehouse)
