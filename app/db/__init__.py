"""The database: one transaction a request, with the same meaning on SQLite and PostgreSQL.

Reads see the latest committed state. Code that reads, decides and then writes takes `lock` first. Hot paths use
`Prepared` statements and plain SQLAlchemy serves the rest; both run in the same transaction. `app.db.transaction` says
who may commit it.
"""

from app.db.connections import OUTAGES, allow_standby, engine, init_app, is_sqlite, reset_after_fork, sqlite_path
from app.db.prepared import NoRow, Prepared, columns_for
from app.db.queries import (
    as_dict,
    batch_transaction,
    count,
    execute,
    exists,
    first,
    lock,
    read,
    rows,
    update_columns,
    upsert,
)
from app.db.tables import Base, Json, Serial, TenantOwned, new_id, only_where
from app.db.transaction import (
    after_commit,
    begin,
    commit,
    commit_and_raise,
    commit_before_waiting,
    extension,
    own_transaction,
    rollback,
    session,
)

__all__ = [
    "OUTAGES",
    "Base",
    "Json",
    "NoRow",
    "Prepared",
    "Serial",
    "TenantOwned",
    "after_commit",
    "allow_standby",
    "as_dict",
    "batch_transaction",
    "begin",
    "columns_for",
    "commit",
    "commit_and_raise",
    "commit_before_waiting",
    "count",
    "engine",
    "execute",
    "exists",
    "extension",
    "first",
    "init_app",
    "is_sqlite",
    "lock",
    "new_id",
    "only_where",
    "own_transaction",
    "read",
    "reset_after_fork",
    "rollback",
    "rows",
    "session",
    "sqlite_path",
    "update_columns",
    "upsert",
]
