import contextlib

from sqlalchemy import event

from app import db


@contextlib.contextmanager
def counted(server):
    """Collects the statements that the server sends to its database."""
    statements = []

    def note(connection, cursor, statement, *rest):
        statements.append(statement)

    with server.inside():
        engine = db.engine()
    event.listen(engine, "before_cursor_execute", note)
    try:
        yield statements
    finally:
        event.remove(engine, "before_cursor_execute", note)
