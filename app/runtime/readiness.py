"""Finds out whether the database takes writes, without waiting long for one that has stalled."""

import secrets
import threading
import time
from concurrent.futures import Future

from flask import Flask, current_app
from sqlalchemy import delete, exc, insert

from app import db
from app.context import per_app
from app.db import transaction
from app.db.installation import Installation

PATIENCE_SECONDS = 5.0
# A full disk still takes a write that fits in pages which the database already has, so a trial must need new ones.
_OVER_A_PAGE, _MANY_PAGES = 12 * 1024, 256 * 1024
# Anyone may ask for a trial, so most of a flood of them are tiny.
_PADDED_EVERY_SECONDS = 2.0


def require_writes(thorough: bool = False) -> None:
    """Commit a write that leaves nothing behind, and raise the database's error if that fails or takes too long.

    A `thorough` trial asks for much more space, as does every trial after this process has met a full disk.
    """
    try:
        _trials().join(thorough).result(PATIENCE_SECONDS)
    except TimeoutError:
        raise exc.TimeoutError("A trial write has stalled") from None


class _Trials:
    """Runs one trial write at a time, on a thread of its own. Whoever asks meanwhile shares its outcome."""

    def __init__(self, app: Flask) -> None:
        self._app = app
        self._lock = threading.Lock()
        self._latest: Future[None] | None = None
        self._next_padded = 0.0

    def join(self, thorough: bool) -> Future[None]:
        with self._lock:
            if self._latest is None or self._latest.done():
                outcome: Future[None] = Future()
                threading.Thread(target=self._run, args=[outcome, thorough], name="readiness", daemon=True).start()
                self._latest = outcome
            return self._latest

    def _run(self, outcome: Future[None], thorough: bool) -> None:
        try:
            with self._app.app_context():
                self._write(thorough)
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    def _write(self, thorough: bool) -> None:
        database, size = transaction.database(), 0
        if thorough or database.ran_out_of_space:
            size = _MANY_PAGES
        elif time.monotonic() >= self._next_padded:
            size, self._next_padded = _OVER_A_PAGE, time.monotonic() + _PADDED_EVERY_SECONDS
        # Random, so that it cannot be compressed. No other transaction ever sees the row.
        row = {"id": db.new_id(), "lease_holder": secrets.token_hex(size // 2), "master_keys": []}
        with db.own_transaction():
            db.execute(insert(Installation).values(**row, created_at=0, lease_renewed_at=0))
            db.execute(delete(Installation).filter_by(id=row["id"]))
        if size == _MANY_PAGES:
            database.ran_out_of_space = False


@per_app
def _trials() -> _Trials:
    return _Trials(current_app._get_current_object())  # type: ignore[attr-defined]
