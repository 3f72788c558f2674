"""An in-process server for a whole module, since making one costs more than most tests do."""

import contextlib

import pytest

from app.identity import passwords
from tests.support import databases
from tests.support.harness import Clock, Server, variables


@contextlib.contextmanager
def lasting_server(home, template, database_kind, **settings):
    with contextlib.ExitStack() as cleanup:
        cleanup.enter_context(pytest.MonkeyPatch.context()).setattr(passwords, "COST", 4)
        environ = cleanup.enter_context(databases.empty_deployment(home, database_kind, template))
        yield Server(environ | variables(**settings), Clock(), cleanup)
