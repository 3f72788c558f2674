"""Throwaway homes and databases. TEST_POSTGRES_URL names a server on which this user may create databases."""

import contextlib
import os
import shutil
import uuid

import pytest
from sqlalchemy import make_url

from app import db, factory
from app.identity import passwords

ADMIN_PASSWORD = "correct horse"
POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgresql:///postgres")


def administer(statement, *parameters):
    import psycopg

    with psycopg.connect(POSTGRES_URL, autocommit=True) as connection:
        connection.execute(statement, parameters or None)


@contextlib.contextmanager
def empty_deployment(home, kind, template=None):
    """The settings of a deployment that has never been started, or of a copy of `template`."""
    environ = {"TASKPASS_HOME": str(home)}
    if template:
        shutil.copytree(template["TASKPASS_HOME"], home, dirs_exist_ok=True)
    if kind == "sqlite":
        yield environ
        return
    name = f"taskpass_test_{uuid.uuid4().hex}"
    source = make_url(template["TASKPASS_DATABASE__URL"]).database if template else "template0"
    administer(f"CREATE DATABASE {name} TEMPLATE {source} ENCODING 'UTF8'")
    try:
        yield environ | {"TASKPASS_DATABASE__URL": make_url(POSTGRES_URL).set(database=name).render_as_string(False)}
    finally:
        administer(f"DROP DATABASE {name} WITH (FORCE)")


def close(app):
    with app.app_context():
        db.engine().dispose()


@pytest.fixture(scope="session")
def database_kind(request):
    return request.config.getoption("--database")


@pytest.fixture(scope="session")
def template(tmp_path_factory, database_kind):
    """A deployment after its first start. Copying it saves each test the making of keys."""
    with empty_deployment(tmp_path_factory.mktemp("template"), database_kind) as environ:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(passwords, "COST", 4)
            app = factory.build(factory.load_settings(environ | {"TASKPASS_AUTH__ADMIN_PASSWORD": ADMIN_PASSWORD}))
            factory.prepare_to_serve(app)
        close(app)
        yield environ


@pytest.fixture
def empty_home(tmp_path, database_kind):
    with empty_deployment(tmp_path / "empty-home", database_kind) as environ:
        yield environ
