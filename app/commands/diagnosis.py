"""The checks that `taskpass server check` runs. None of them changes the home folder or the stored data."""

import dataclasses
import os
import re
import time
from collections.abc import Iterator, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Any

from sqlalchemy import exc, text

from app import clock, db, encryption, outbound, settings
from app.db import installation, schema
from app.db.installation import Installation
from app.errors import StartupError, Unavailable
from app.identity import setup_warnings
from app.identity.providers import Authenticator, registry
from app.runtime import first_start, readiness
from app.runtime.housekeeping import LEASE_SECONDS, TICK_SECONDS
from app.settings import Settings
from app.settings.rules import is_web_address
from app.tokens import configured, managed
from app.tokens.models import KeyState

# With more skew than this, a host would see a lease that is still being renewed as expired.
MAX_SKEW_SECONDS = LEASE_SECONDS - TICK_SECONDS
WATCH_SECONDS = LEASE_SECONDS
_SYNCHRONISE = "Run NTP on every host."


class Status(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAULT = "fault"


@dataclasses.dataclass(frozen=True)
class Finding:
    """The result of one check, and a row of the command's output."""

    check: str
    status: Status
    detail: str


def listed_settings(current: Settings) -> Iterator[dict[str, Any]]:
    """Yield each setting's name, value and source, with secrets hidden."""
    for name, declared, value in current.each():
        shown = "(hidden)" if value and declared.metadata.get("secret") else _displayable(value)
        yield {"setting": name, "value": shown, "source": current.origins.get(name, "default")}


def findings() -> list[Finding]:
    """Run every check."""
    found = [_check_home()]
    try:
        with first_start.reporting_database_faults():
            for finding in _check_database():
                found.append(finding)
    except StartupError as error:
        found += faults("database", error)
    return [*found, *_check_trusted_keys(), *_check_providers()]


def faults(check: str, error: StartupError) -> list[Finding]:
    """Turn each fault of a start-up error into a finding."""
    return [Finding(check, Status.FAULT, fault) for fault in error.faults]


def _displayable(value: Any) -> Any:
    """Convert a setting's value for output, hiding any credentials in a URL."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, str | Path):
        # An address that is no secret setting may still carry a password.
        return re.sub(r"(?<=://)[^/]*@", "(hidden)@", str(value))
    return list(value) if isinstance(value, tuple) else value


def _check_home() -> Finding:
    home = settings.current().home
    nearest = next(folder for folder in (home, *home.parents) if os.path.lexists(folder))
    if not os.access(nearest, os.W_OK | os.X_OK) or not nearest.is_dir():
        return Finding("home", Status.FAULT, f"{home}: set TASKPASS_HOME to a folder that this user may write.")
    if nearest == home and home.stat().st_mode & 0o077:
        return Finding("home", Status.WARNING, f"{home} is open to other users. Run `chmod 700` on it.")
    return Finding("home", Status.OK, str(home) if nearest == home else f"{home}, which the first start will make")


def _check_database() -> Iterator[Finding]:
    """Check the schema's revision, and then what depends on the database: the keys and the clocks."""
    stored, latest, place = first_start.existing_revision(), schema.revisions()[-1], _database_name()
    # The models describe the latest revision only.
    if stored == latest:
        schema.require_whole()
    else:
        schema.require_right_to_create()
    found = installation.find() if stored == latest else None
    if found:
        yield Finding("database", Status.OK, f"{place}, at revision {stored}")
        yield _check_writes()
    elif stored in (None, latest):
        yield Finding("database", Status.WARNING, f"{place} holds no deployment. The first start will make one.")
    elif db.is_sqlite():
        yield Finding("database", Status.WARNING, f"{place} is at revision {stored}. The next start will upgrade it.")
    else:
        remedy = "Back it up, then run `taskpass db upgrade`."
        yield Finding("database", Status.FAULT, f"{place} is at revision {stored}, not {latest}. {remedy}")
    if found or stored in (None, latest):
        yield from (Finding("sign-in settings", Status.WARNING, each) for each in setup_warnings.find(bool(found)))
    yield _check_master_keys(found)
    yield from _check_signing_keys(found)
    if not db.is_sqlite():
        yield _check_database_clock()
    if found:
        yield _check_lease_clock()


def _database_name() -> str:
    url = db.engine().url
    host = url.host or ",".join(url.normalized_query.get("host", ["this host"]))
    return str(db.sqlite_path()) if db.is_sqlite() else f"PostgreSQL database {url.database} on {host}"


def _check_writes() -> Finding:
    # The trial has a connection of its own, which must not wait for this one's lock.
    db.commit_before_waiting()
    try:
        with first_start.reporting_database_faults():
            readiness.require_writes(thorough=True)
    except StartupError as error:
        return Finding("database writes", Status.FAULT, " ".join(error.faults))
    except exc.TimeoutError:
        return Finding("database writes", Status.FAULT, f"A write took over {readiness.PATIENCE_SECONDS:.0f} s.")
    return Finding("database writes", Status.OK, "A trial write was committed")


def _check_master_keys(found: Installation | None) -> Finding:
    try:
        if found:
            first_start.require_master_keys(found)
        if not encryption.has_key():
            return Finding("master key", Status.WARNING, "None is set. Only a first start generates one.")
        return Finding("master key", Status.OK, ", ".join(encryption.fingerprints()))
    except StartupError as error:
        return Finding("master key", Status.FAULT, " ".join(error.faults))
    except OSError as error:
        return Finding("master key", Status.FAULT, f"{error.filename}: {error.strerror}. Run as the server's user.")


def _check_signing_keys(found: Installation | None) -> Iterator[Finding]:
    active = {key.purpose: key for key in managed.all_keys() if key.state == KeyState.ACTIVE} if found else {}
    for purpose, supplied in configured.keys_by_purpose(settings.current()).items():
        if supplied:
            # Truncated, which is enough to compare hosts.
            thumbprints = ", ".join(key.material.thumbprint()[:16] for key in supplied)
            detail = f"{thumbprints} ({supplied[0].algorithms[0]}, from the settings)"
        elif key := active.get(purpose):
            detail = f"{key.kid} ({key.algorithm}, managed)"
        else:
            detail = "Managed, and made ready at the next start"
        yield Finding(f"{purpose} signing key", Status.OK, detail)


def _check_database_clock() -> Finding:
    before = clock.now()
    theirs = float(db.execute(text("SELECT extract(epoch FROM clock_timestamp())")).scalar_one())
    # The database may have read its clock at any moment of the round trip, so take the smallest possible skew.
    return _skew_finding("database clock", min(max(theirs, before), clock.now()) - theirs, "the database's")


def _check_lease_clock() -> Finding:
    """Compare this host's clock with that of the server that holds the housekeeping lease.

    An old lease means either that no server is running or that this clock is ahead, so this waits for a renewal.
    """

    def renewed_at() -> float:
        return float(db.execute(text("SELECT lease_renewed_at FROM installation")).scalar_one())

    first, deadline = renewed_at(), time.monotonic() + WATCH_SECONDS
    while (latest := renewed_at()) == first and time.monotonic() < deadline:
        time.sleep(0.02)
    age = clock.now() - latest
    if latest == first and age > -MAX_SKEW_SECONDS:
        return Finding("lease clock", Status.WARNING, f"No server is running. Housekeeping last ran {age:.0f} s ago.")
    return _skew_finding("lease clock", age, "that of the server which does the housekeeping")


def _skew_finding(check: str, ahead: float, other: str) -> Finding:
    """Judge a clock that is `ahead` seconds ahead of the one that `other` describes."""
    if abs(ahead) <= MAX_SKEW_SECONDS:
        return Finding(check, Status.OK, f"This clock is within {MAX_SKEW_SECONDS:.0f} s of {other}")
    side = "ahead of" if ahead > 0 else "behind"
    return Finding(check, Status.FAULT, f"This clock is {abs(ahead):.1f} s {side} {other}. {_SYNCHRONISE}")


def _check_trusted_keys() -> Iterator[Finding]:
    # Only a URL needs checking: a local file was already read when the settings were loaded.
    place, name = settings.current().api_auth.trusted_jwks_url, "api_auth.trusted_jwks_url"
    if place and is_web_address(place):
        try:
            if not isinstance(outbound.get_json(place, name).get("keys"), list):
                raise outbound.outage(name, "it is not a JWKS")
            yield Finding("trusted keys", Status.OK, "Fetched")
        except Unavailable as error:
            yield Finding("trusted keys", Status.FAULT, f"Cannot be fetched: {error.__notes__[0]}. Check {name}.")


def _check_providers() -> Iterator[Finding]:
    if settings.current().auth.off:
        yield Finding("providers", Status.WARNING, "Authentication is off: anyone on this host may do anything.")
    for name, provider in registry.enabled().items():
        try:
            problems = provider.check()
        except Exception as error:
            # Its text could quote a credential.
            problems = [f"Its check failed with {type(error).__name__}. Check the settings under auth.{name}."]
        yield from (Finding(f"provider {name}", Status.FAULT, problem) for problem in problems)
        if not problems:
            was_asked = type(provider).check is not Authenticator.check
            yield Finding(f"provider {name}", Status.OK, "Answers" if was_asked else "Has nothing to check")
