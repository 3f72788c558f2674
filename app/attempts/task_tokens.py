"""An attempt's two tokens: one that only starts it, and one that lasts only while it runs."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

from sqlalchemy import bindparam, select

from app import audit, clock, db, settings, tokens
from app.access.catalogue import Needed
from app.access.models import Tenant
from app.access.rights import Rights
from app.errors import Forbidden, Unauthenticated
from app.executions.models import Attempt, AttemptRow, State
from app.identity import opaque
from app.identity.models import Principal
from app.tokens import managed
from app.workflows import catalog, preflight
from app.workflows.manifest import Manifest, TaskSpec
from app.workflows.preflight import PrincipalStatus

REISSUE_SHARE, REISSUE_SECONDS = 0.2, 30
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


class _TokenCheckRow(NamedTuple):
    """All that the check of a task token needs, from one query."""

    attempt: AttemptRow
    principal_status: PrincipalStatus
    trusted: bool


_BY_ID = db.Prepared(
    select(*db.columns_for(Attempt, AttemptRow), *preflight.PRINCIPAL_STATUS, managed.trusted_column())
    .join_from(Attempt, Tenant)
    .outerjoin(Principal, Principal.id == Attempt.principal_id)
    .where(Attempt.id == bindparam("id")),
    _TokenCheckRow,
)


class TokenScope(StrEnum):
    WORKLOAD = "workload"
    EXECUTION = "execution"


@dataclass(frozen=True, slots=True)
class TaskCaller:
    """The attempt behind a request, as it stood when the request arrived."""

    attempt: AttemptRow
    principal_status: PrincipalStatus
    # Empty for a caller that came without a task token, and so is given none.
    claims: Mapping[str, Any]

    @property
    def scope(self) -> str:
        return str(self.claims.get("scope", TokenScope.EXECUTION))

    @property
    def manifest(self) -> Manifest:
        return catalog.version(self.attempt.version_id).manifest

    @property
    def spec(self) -> TaskSpec:
        return self.manifest.tasks[self.attempt.task]

    @property
    def rights(self) -> Rights:
        """The current rights of the principal that the attempt runs as."""
        return preflight.rights_from(self.principal_status, self.attempt.principal_id, self.attempt.scope)

    def lacks(self, needed: Iterable[Needed]) -> list[Needed]:
        """Return those of the permissions that the attempt's principal does not have now."""
        return self.rights.missing_to_run(needed, self.attempt.continued)


@dataclass(frozen=True)
class InProcessIdentity:
    """Names the attempt that an in-process request acts as, in place of a token.

    It cannot be forged from outside: it is an object in the WSGI environment, where a request can put only text.
    """

    KEY: ClassVar[str] = "taskpass.in_process"

    tenant_id: str
    namespace: str
    attempt_id: str


def authenticate_in_process(identity: InProcessIdentity, own_id: str | None) -> TaskCaller:
    """Return the attempt that an in-process identity names. If `own_id` is given, it must be that one."""
    task = find(identity.attempt_id)
    if task is None or (task.attempt.tenant_id, task.attempt.namespace) != (identity.tenant_id, identity.namespace):
        raise Forbidden("unknown_attempt", f"Namespace {identity.namespace} has no such attempt")
    attempt = task.attempt
    audit.set_actor(attempt.tenant_id, attempt.subject, attempt.principal_id, attempt.id)
    _require_own(attempt, own_id)
    return task


def authenticate(token: str, scopes: Collection[str], own_id: str | None = None) -> TaskCaller:
    """Verify a task token, and return its attempt.

    The token's scope must be in `scopes`, and if `own_id` is given its attempt must be that one. Every refusal is a
    403, as Airflow's clients expect.
    """
    try:
        # Workload tokens are used once, and would push execution tokens out of the cache.
        verified = tokens.verify(token, tokens.Purpose.TASK, cache=TokenScope.WORKLOAD not in scopes)
        claims = verified.claims
        scope = claims.get("scope", TokenScope.EXECUTION)
        if scope not in (TokenScope.WORKLOAD, TokenScope.EXECUTION):
            raise Forbidden("unknown_scope", "The token's scope is neither workload nor execution")
        if not _UUID.fullmatch(claims["sub"]):
            raise Forbidden("malformed_claim", "The token's subject is not an attempt's UUID")
        row = _BY_ID.first(id=claims["sub"], kid=verified.managed_kid)
        if row is None:
            raise Forbidden("unknown_attempt", "The token's attempt does not exist")
        managed.require_trusted(verified.managed_kid, row.trusted)
    except Unauthenticated as refusal:
        raise Forbidden(refusal.code, refusal.message) from None
    attempt = row.attempt
    audit.set_actor(attempt.tenant_id, attempt.subject, attempt.principal_id, attempt.id)
    if scope not in scopes:
        raise Forbidden("wrong_scope", f"A {scope} token does not open this route")
    _require_own(attempt, own_id)
    return TaskCaller(attempt, row.principal_status, claims)


def authenticate_recovery_key(key: str, attempt_id: str) -> TaskCaller:
    """Return the attempt, if it is running and was started with this recovery key."""
    started_with_it = db.read(select(Attempt.id).filter_by(id=attempt_id, recovery_hash=opaque.digest(key)))
    task = find(attempt_id) if started_with_it else None
    if task is None:
        raise Forbidden("invalid_recovery_key", "That attempt was not started with this recovery key")
    attempt = task.attempt
    audit.set_actor(attempt.tenant_id, attempt.subject, attempt.principal_id, attempt.id)
    require_running(attempt.state)
    return task


def recovered_token(task: TaskCaller) -> str:
    """Sign a new execution token for a running attempt, and audit that. It takes nothing from any earlier token."""
    attempt = task.attempt
    audit.record("attempt.token", f"{attempt.execution_id}/{attempt.task}", attempt_id=attempt.id)
    return execution_token(attempt)


def find(attempt_id: str) -> TaskCaller | None:
    """Return an attempt as a caller with no token. This checks no credential."""
    row = _BY_ID.first(id=attempt_id, kid=None)
    return TaskCaller(row.attempt, row.principal_status, {}) if row else None


def require_running(state: str) -> None:
    if state != State.RUNNING:
        raise Forbidden("attempt_not_running", f"The token's attempt is {state}, not running")


def workload_token(attempt: AttemptRow) -> str:
    """Sign the token that starts a dispatched attempt.

    It expires with the queue timeout, so handing the workload out again after a lost reply adds nothing to its life.
    """
    assert attempt.heard_at is not None, "set when the attempt is dispatched"
    remaining = attempt.heard_at + settings.current().scheduler.task_queued_timeout - clock.now()
    return tokens.issue(
        tokens.Purpose.TASK, _claims(attempt, TokenScope.WORKLOAD), max(1, math.ceil(round(remaining, 1)))
    )


def execution_token(attempt: AttemptRow, earlier_claims: Mapping[str, Any] | None = None) -> str:
    """Sign the token that a running attempt uses, keeping the claims of any token that it replaces."""
    claims = _claims(attempt, TokenScope.EXECUTION) | dict(earlier_claims or {}) | {"scope": TokenScope.EXECUTION}
    return tokens.issue(tokens.Purpose.TASK, claims, settings.current().execution_api.jwt_expiration_time)


def token_after_start(task: TaskCaller) -> str | None:
    """Return the execution token to send with the reply to a start.

    Returns None for an in-process caller, and for a repeated start that already came with an execution token.
    """
    first = task.scope == TokenScope.WORKLOAD or task.attempt.state != State.RUNNING
    return execution_token(task.attempt, task.claims) if first and task.claims else None


def reissue(task: TaskCaller) -> str | None:
    """Return a new execution token if the caller's is near expiry and its attempt still runs.

    A token that was accepted only thanks to the leeway has expired, and is not reissued.
    """
    if not task.claims:
        return None
    remaining = task.claims["exp"] - clock.now()
    if remaining >= max(REISSUE_SECONDS, REISSUE_SHARE * (task.claims["exp"] - task.claims["iat"])):
        return None
    if remaining <= 0 or task.scope != TokenScope.EXECUTION:
        return None
    still_running = db.read(select(Attempt.id).filter_by(id=task.attempt.id, state=State.RUNNING))
    return execution_token(task.attempt, task.claims) if still_running else None


def _require_own(attempt: AttemptRow, own_id: str | None) -> None:
    if own_id not in (None, attempt.id):
        raise Forbidden("wrong_attempt", "The token belongs to another attempt")


def _claims(attempt: AttemptRow, scope: TokenScope) -> dict[str, Any]:
    return {
        "sub": attempt.id,
        "scope": scope,
        "exec_id": attempt.execution_id,
        "tenant_id": attempt.tenant_id,
        "act": {"sub": attempt.subject, "iss": attempt.issuer},
    }
