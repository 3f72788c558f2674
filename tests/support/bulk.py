"""Fills a database with history, by copying a real row of each table many times inside the database."""

from sqlalchemy import text

from app import db

_NUMBERS = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})"


def copy(table, count, where="1 = 1", **changed):
    """`changed` gives SQL for the columns that must differ. `n` is the copy's number, and `{id}` a scattered id."""
    scattered = "lower(hex(randomblob(16)))" if db.is_sqlite() else "md5(random()::text || n)"
    columns = [
        column.name for column in db.Base.metadata.tables[table].columns if changed.get(column.name, "") is not None
    ]
    values = ", ".join(changed.get(name, f'"{name}"').format(id=scattered) for name in columns)
    names = ", ".join(f'"{name}"' for name in columns)
    model = f"(SELECT * FROM {table} WHERE {where} LIMIT 1) AS model"
    db.execute(
        text(f"INSERT INTO {table} ({names}) {_NUMBERS.format(count=count)} SELECT {values} FROM {model}, numbers")
    )


def add_history(executions=0, events=0, attempts=0, principals=0):
    """Needs a finished execution and an API key to copy. Each principal comes with a key and a revoked token."""
    if db.is_sqlite():
        db.execute(text("PRAGMA cache_size = -500000"))
    if executions:
        state = "CASE WHEN n % 10 = 0 THEN 'failed' ELSE 'success' END"
        ids = {"id": "'old' || n", "root_id": "'old' || n", "idempotency_key": "NULL"}
        copy(
            "execution",
            executions,
            "state = 'success' AND parent_id IS NULL",
            **ids,
            state=state,
            created_at="created_at - n",
        )
    if attempts:
        copy("attempt", attempts, "state = 'success'", id="{id}", execution_id=f"'old' || (1 + n % {executions})")
    if events:
        varied = {"actor": "'actor' || (n % 1000)", "target": "'target' || (n % 50000)", "attempt_id": "{id}"}
        copy("audit_event", events, "action = 'attempt.end'", id=None, time=f"time - {events} + n", **varied)
    if principals:
        copy("principal", principals, "type = 'service_account'", id="'old' || n", subject="'old' || n")
        copy("role_grant", principals, principal_id="'old' || n")
        copy("api_key", principals, id="{id}", principal_id="'old' || n", hash="{id}")
        revoked = (
            f"INSERT INTO revoked_token {_NUMBERS.format(count=principals)} SELECT 'old' || n, 4000000000 FROM numbers"
        )
        db.execute(text(revoked))
    db.commit()
