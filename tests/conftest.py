"""The fixtures, options and isolation that all tests share."""

import functools
import gc
import importlib.metadata
import os
import signal

import pytest

pytest_plugins = [
    f"tests.support.{name}"
    for name in ("databases", "harness", "live", "idp", "browser", "url_map", "world", "receiver")
]


def pytest_addoption(parser):
    parser.addoption("--database", choices=["sqlite", "postgres"], default="sqlite")


def pytest_collection_modifyitems(config, items):
    """The run on PostgreSQL repeats only the tests that have a database."""
    if config.getoption("--database") == "postgres":
        items[:] = [item for item in items if "database_kind" in item.fixturenames]


def pytest_collection_finish():
    """Each test builds an application, and the collector's default pace would take a third of the run."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.fixture(autouse=True, scope="session")
def _no_settings_of_the_developer(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("TASKPASS_")]:
            patch.delenv(name)
        patch.setenv("TASKPASS_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True, scope="session")
def _providers_are_found_once():
    """Each application reads every installed package's metadata twice, which is a tenth of a typical test."""
    with pytest.MonkeyPatch.context() as patch:
        remembered = functools.cache(importlib.metadata.entry_points)
        for module in ("app.settings.loading", "app.identity.providers.registry"):
            patch.setattr(f"{module}.entry_points", remembered)
        yield


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_reaches_child_processes():
    """A run that a shell started in the background ignores SIGINT and SIGQUIT, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGQUIT, signal.SIG_DFL)
