"""The token that enrols workers into tenant `default`."""

import hmac
import secrets
from pathlib import Path

from app import db, settings
from app.access import roles
from app.access.models import DEFAULT_TENANT
from app.errors import StartupError
from app.identity import opaque
from app.settings.rules import MIN_BOOTSTRAP_TOKEN_LENGTH
from app.telemetry.logs import log
from app.workers import fleet
from app.workers.models import OFFLINE, ONLINE, Worker
from taskpass.common import textfiles


def token_file() -> Path:
    return settings.current().home / "bootstrap-token"


def current(*, announce: bool = True) -> str:
    """Return the bootstrap token, generating it if there is none. `announce` logs where a new one was put.

    It is read each time, so rotation needs no restart.
    """
    if configured := settings.current().workers.bootstrap_token:
        return configured.strip()
    path = token_file()
    if not path.exists() and textfiles.write_private(path, _new_token() + "\n", replace=False) and announce:
        log.warning("Generated a worker bootstrap token in %s", path)
    remedy = "Replace it with `taskpass server bootstrap-token --rotate`."
    try:
        token = textfiles.read(path).strip()
    except textfiles.UnreadableText as error:
        raise StartupError(f"{error} {remedy}") from None
    if len(token) < MIN_BOOTSTRAP_TOKEN_LENGTH:
        raise StartupError(f"{path} holds fewer than {MIN_BOOTSTRAP_TOKEN_LENGTH} characters. {remedy}")
    return token


def rotate() -> str:
    """Replace the token in the home, and return the new one."""
    token = _new_token()
    textfiles.write_private(token_file(), token + "\n")
    return token


def deregister_workers() -> int:
    """Revoke the key of every online worker that enrolled with a bootstrap token, and return their number."""
    roles.lock(DEFAULT_TENANT)
    workers = db.rows(Worker.of(DEFAULT_TENANT, status=ONLINE, join_token_id=None))
    for worker in workers:
        if worker.draining:
            # It stays online, since a worker that returns from being offline is given tasks again.
            fleet.revoke_key(worker)
            fleet.requeue_claims(worker.id, "worker_offline")
        else:
            fleet.deregister(worker, OFFLINE, "keys_revoked")
    return len(workers)


def matches(offered: str) -> bool:
    """Return whether this is the bootstrap token, in constant time."""
    # Digests have one length, so not even the token's length shows in the time taken.
    return hmac.compare_digest(opaque.digest(offered), opaque.digest(current()))


def _new_token() -> str:
    return secrets.token_hex(32)
