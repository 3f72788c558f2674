import contextlib

import pytest
from sqlalchemy import event

from app import db


@contextlib.contextmanager
def counted(server):
    """Collects the statements that the server sends to its database, through SQLAlchemy or prepared. Locks aside."""
    statements, execute = [], db.Prepared._execute

    def note(connection, cursor, statement, *rest):
        statements.append(statement)

    def note_prepared(prepared, parameters):
        outcome = execute(prepared, parameters)
        statements.extend([] if "advisory" in outcome[0].sql else [outcome[0].sql])
        return outcome

    with server.inside():
        engine = db.engine()
    event.listen(engine, "before_cursor_execute", note)
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(db.Prepared, "_execute", note_prepared)
            yield statements
    finally:
        event.remove(engine, "before_cursor_execute", note)


@contextlib.contextmanager
def steps(server):
    """Collects one item for every ten steps of SQLite's virtual machine, which measures work without timing it."""
    taken, watched = [], set()

    def watch(connection, *rest):
        watched.add(connection)
        connection.set_progress_handler(lambda: taken.append(None), 10)

    with server.inside():
        engine = db.engine()
    event.listen(engine, "checkout", watch)
    try:
        yield taken
    finally:
        event.remove(engine, "checkout", watch)
        for connection in watched:
            connection.set_progress_handler(None, 0)
