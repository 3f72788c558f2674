"""Who commits, what an early commit keeps, and that nothing slow runs while a connection is held."""

import ast

import bcrypt
import pytest
from sqlalchemy import exc, text

from app import audit, db, outbound
from app.errors import Conflict
from app.telemetry.counters import Counter
from tests.support.live import REPOSITORY
from tests.support.odd_provider import OddProvider
from tests.support.pages import Visitor

ENTRY_POINTS = (
    "app/commands/",
    "app/db/",
    "app/factory.py",
    "app/runtime/first_start.py",
    "app/runtime/housekeeping.py",
)


def lines_that_commit(source):
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if (isinstance(node, ast.Attribute) and node.attr == "commit")
        or (isinstance(node, ast.alias) and node.name == "commit")
    ]


def add(name):
    db.session.add(Counter(name=name, labels="", value=1))


def stored(server):
    return [name for (name,) in server.sql("SELECT name FROM counter ORDER BY name")]


@pytest.mark.parametrize("source", ["db.commit()", "db.session.commit()", "from app.db import commit as keep"])
def test_each_way_to_commit_is_noticed(source):
    assert lines_that_commit(source) == [1]


def test_only_entry_points_commit():
    """Elsewhere, use db.own_transaction, db.commit_and_raise or db.commit_before_waiting, which say why."""
    files = {path.relative_to(REPOSITORY).as_posix(): path for path in (REPOSITORY / "app").rglob("*.py")}
    commits = [f"{name}:{line}" for name, path in files.items() for line in lines_that_commit(path.read_text())]
    assert commits
    assert [place for place in commits if not place.startswith(ENTRY_POINTS)] == []


def test_a_block_in_its_own_transaction_stands_or_falls_alone(server):
    def fail_in_a_block():
        with db.own_transaction():
            add("failed block")
            db.session.flush()
            raise Conflict("no", "No")

    with server.app.app_context():
        add("before")
        with pytest.raises(Conflict):
            fail_in_a_block()
        with db.own_transaction():
            add("block")
        add("never committed")
        db.session.flush()
    assert stored(server) == ["before", "block"]


def test_a_refusal_can_keep_the_changes_before_it(server):
    with server.app.app_context():
        add("kept")
        with pytest.raises(Conflict):
            db.commit_and_raise(Conflict("no", "No"))
    assert stored(server) == ["kept"]


def test_a_commit_that_fails_leaves_nothing_on_the_pooled_connection(server):
    server.sql("CREATE TABLE child (tenant TEXT REFERENCES tenant (name) DEFERRABLE INITIALLY DEFERRED)")
    with server.app.app_context():
        db.execute(text("INSERT INTO child VALUES ('absent')"))
        with pytest.raises(exc.IntegrityError):
            db.commit()
    assert server.sql("SELECT * FROM child") == []


def test_a_connection_that_dies_in_a_transaction_is_replaced(server):
    def write_after_losing_the_connection(write):
        with db.own_transaction():
            db.lock("test")
            db.begin().raw.driver_connection.close()
            write()

    for write in (lambda: add("lost"), lambda: audit.record("lost", None)):
        with server.app.app_context(), pytest.raises(exc.DBAPIError):
            write_after_losing_the_connection(write)
    with server.inside():
        assert db.engine().pool.checkedout() == 0
        add("next")
    assert stored(server) == ["next"]


def connections_held_during(monkeypatch, module, *names):
    """Returns a list that gets, for each call of these functions, how many pooled connections were in use."""
    held = []

    def watched(function):
        def call(*arguments, **options):
            held.append(db.engine().pool.checkedout())
            return function(*arguments, **options)

        return call

    for name in names:
        monkeypatch.setattr(module, name, watched(getattr(module, name)))
    return held


def test_no_connection_is_held_across_bcrypt(server, admin, monkeypatch):
    held = connections_held_during(monkeypatch, bcrypt, "hashpw", "checkpw")
    user = admin.user("person")
    user.post("/auth/password", {"current_password": "pw", "new_password": "new"}).ok()
    admin.patch("/admin/principals/person", {"password": "reset"}).ok()
    for name in ("person", "nobody"):
        assert server.anonymous.post("/auth/token", {"username": name, "password": "wrong"}).status == 401
    assert held == [0] * 7


def test_no_connection_is_held_across_a_call_to_a_provider(make_server, monkeypatch, request):
    provider = OddProvider()
    request.addfinalizer(provider.stop)
    oidc = {"auth__oidc__issuer": provider.issuer, "auth__oidc__audience": "api", "auth__oidc__client_id": "client"}
    server = make_server(auth__providers="oidc", **oidc)
    provider.now = server.clock
    held = connections_held_during(monkeypatch, outbound, "get_json")
    server.using(provider.token()).get("/auth/me").ok()
    visitor = Visitor(server)
    query = provider.authorize(visitor.get("/auth/oidc/login").headers["Location"])
    assert visitor.get(f"/auth/oidc/callback?{query}").status == 303
    assert set(held) == {0}
