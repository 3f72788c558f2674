"""A server in the test's own process, with a clock that the test moves."""

import contextlib
import functools
import itertools
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import jinja2
import jwt
import pytest
from sqlalchemy import event, text

from app import db, factory
from app.identity import passwords
from app.runtime.housekeeping import Housekeeper
from app.workers import bootstrap
from tests.support import databases
from tests.support.api import Api, Reply


def variables(**settings):
    """`auth__query_token=False` becomes TASKPASS_AUTH__QUERY_TOKEN."""
    return {f"TASKPASS_{name.upper()}": str(value) for name, value in settings.items()}


def claims_of(token):
    return jwt.decode(token, options={"verify_signature": False})


def race(count, action):
    """The results of `action(0)` to `action(count - 1)`, all begun at once."""
    barrier = Barrier(count)

    def run(number):
        barrier.wait()
        return action(number)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


def stop_committing(monkeypatch):
    """From here on every request's changes are undone when it ends, so each one meets the same database."""
    for module in (db, db.transaction):
        monkeypatch.setattr(module, "commit", lambda: db.session.flush())


class Clock:
    def __init__(self):
        self.now = float(int(time.time()))

    def __call__(self):
        # Time never quite stands still, so that rows keep their order.
        self.now += 0.00001
        return self.now


class CompiledStatements(dict):
    """One cache of compiled SQL for every test's engine. Compiling it all afresh would take a quarter of each test.

    SQLAlchemy files a statement under its engine's own dialect object, so that is replaced by the dialect's name.
    """

    def get(self, key, default=None):
        return super().get((key[0].name, *key[1:]), default)

    def __setitem__(self, key, compiled):
        super().__setitem__((key[0].name, *key[1:]), compiled)


class CompiledTemplates(jinja2.BytecodeCache):
    """One cache of compiled pages for every test's application."""

    def __init__(self):
        self._code = {}

    def load_bytecode(self, bucket):
        bucket.code = self._code.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self._code[bucket.key, bucket.checksum] = bucket.code


COMPILED, TEMPLATES = CompiledStatements(), CompiledTemplates()


def commit_without_waiting(engine):
    """Only a power cut could tell the difference, and the wait is a sixth of a typical test. Real servers do wait."""
    statement = "PRAGMA synchronous = OFF" if engine.dialect.name == "sqlite" else "SET synchronous_commit = off"

    @event.listens_for(engine, "connect")
    def _(connection, record):
        connection.execute(statement)
        connection.commit()


class Server:
    def __init__(self, environ, clock, cleanup):
        self.environ, self.clock, self._cleanup = environ, clock, cleanup
        self.home = Path(environ["TASKPASS_HOME"])
        self.app = factory.build(factory.load_settings(environ), clock)
        cleanup.callback(databases.close, self.app)
        with self.app.app_context():
            db.engine().update_execution_options(compiled_cache=COMPILED)
            commit_without_waiting(db.engine())
        self.app.jinja_env.bytecode_cache = TEMPLATES
        factory.prepare_to_serve(self.app)
        self.housekeeper = Housekeeper(self.app)
        self.anonymous = Api(self.send)

    def send(self, method, path, *, ip="127.0.0.1", **options):
        client = self.app.test_client(use_cookies=False)
        with client.open(path, method=method, environ_base={"REMOTE_ADDR": ip}, **options) as response:
            return Reply(response.status_code, response.headers, response.get_data(as_text=True))

    def using(self, token):
        return Api(self.send, token)

    @functools.cached_property
    def admin(self):
        return self.anonymous.sign_in()

    @property
    def enroller(self):
        with self.app.app_context():
            return self.using(bootstrap.current())

    @functools.cached_property
    def worker(self):
        return self.enroller.enrol()

    def twin(self, **settings):
        """Another server on the same home and database, with these settings changed."""
        return Server(self.environ | variables(**settings), self.clock, self._cleanup)

    def skip(self, seconds):
        """Move the clock, with no housekeeping: to the next tick this looks like an outage."""
        self.clock.now += seconds

    def live_through(self, seconds):
        """Move the clock as if housekeeping had held its lease throughout, then let it tick."""
        self.skip(seconds)
        self.sql("UPDATE installation SET lease_renewed_at = :now, lease_holder = NULL", now=self.clock.now)
        assert self.housekeeper.tick()

    def sql(self, statement, **parameters):
        with self.inside():
            result = db.execute(text(statement), parameters)
            return result.all() if result.returns_rows else None

    @contextlib.contextmanager
    def inside(self):
        with self.app.app_context():
            yield
            db.commit()


@pytest.fixture
def make_server(tmp_path, template, database_kind, monkeypatch):
    monkeypatch.setattr(passwords, "COST", 4)
    numbers = itertools.count()
    with contextlib.ExitStack() as cleanup:

        def make(**settings):
            home = tmp_path / f"home-{next(numbers)}"
            environ = cleanup.enter_context(databases.empty_deployment(home, database_kind, template))
            return Server(environ | variables(**settings), Clock(), cleanup)

        yield make


@pytest.fixture
def server(make_server):
    return make_server()


@pytest.fixture
def admin(server):
    return server.admin


@pytest.fixture
def worker(server):
    return server.worker
