"""The one gate: finds a request's credential, enforces its route's policy, and renews tokens near their expiry."""

import logging
import os
import time
from dataclasses import dataclass, field
from typing import Any

from flask import Flask, Request, Response, current_app, g, request
from flask_wtf.csrf import validate_csrf
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge
from wtforms import ValidationError

from app import audit, db, settings
from app.access.caller import ANYONE, Caller
from app.access.catalogue import NamedPermission, Permission
from app.access.models import DEFAULT_TENANT
from app.attempts import task_tokens
from app.attempts.task_tokens import InProcessIdentity, TaskCaller
from app.context import per_app
from app.errors import Forbidden, Invalid, MissingPermissions, Unauthenticated
from app.identity import authentication, callers, renewal
from app.telemetry import counters
from app.telemetry.logs import log
from app.validation import storable
from app.workers import enrolment, fleet
from app.workers.models import JoinToken
from blueprints.gate import cookies, network, policy

REISSUE_HEADER = "Refreshed-API-Token"
_SAFE_METHODS = ("GET", "HEAD")


@dataclass(frozen=True, slots=True)
class Presented:
    token: str = field(repr=False)
    by_cookie: bool = False


def install(app: Flask) -> None:
    policy.by_endpoint(app)
    app.before_request(_admit)
    app.after_request(_finish)


def current_caller() -> Caller:
    caller: Caller = g.caller
    return caller


def current_task() -> TaskCaller:
    task: TaskCaller = g.task
    return task


def current_worker() -> db.AnyRow:
    worker: db.AnyRow = g.worker
    return worker


def current_join_token() -> JoinToken | None:
    join: JoinToken | None = g.join_token
    return join


def presented() -> Presented | None:
    """The first credential present decides, so a bad one never falls through to the next."""
    if (token := _bearer()) is not None:
        return Presented(token)
    if request.query_string and "access_token" in request.args:
        if not settings.current().auth.query_token:
            raise Unauthenticated("query_token_disabled", "This server takes no token in the query. Use the header")
        return Presented(request.args["access_token"])
    return Presented(request.cookies[cookies.NAME], by_cookie=True) if cookies.NAME in request.cookies else None


def identify(cookie: bool = True) -> Caller:
    """Make the credential's owner the current caller. The gate does this for every route that is not public."""
    if settings.current().auth.off:
        caller = ANYONE
        audit.acting_as(caller.tenant_id, caller.subject, caller.id)
    else:
        credential = presented()
        if credential is None or (credential.by_cookie and not cookie):
            raise _missing()
        caller = authentication.authenticate(credential.token)
        audit.acting_as(caller.tenant_id, caller.subject, caller.id)
        if credential.by_cookie and request.method not in _SAFE_METHODS:
            require_csrf_token()
        callers.note_presence(caller)
        g.by_cookie = credential.by_cookie
    g.caller = caller
    return caller


def require_csrf_token() -> None:
    try:
        # A sibling host can plant our cookies, and so a matching token, but it cannot forge this header.
        if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            raise ValidationError
        validate_csrf(request.headers.get("X-CSRF-Token") or request.form.get("csrf_token"))
    except ValidationError:
        raise Forbidden("csrf_failed", "A change by cookie needs a valid CSRF token. Reload the page") from None


def enforce(endpoint: str | None = None) -> None:
    """Called again by a long poll, whose rights may have changed, and by a form that shows another page."""
    arguments = request.view_args or {}
    in_process = request.environ.get(InProcessIdentity.KEY)
    match _policies()[endpoint or request.endpoint or ""]:
        case policy.TaskToken() as rule:
            _admit_task(rule, arguments, in_process)
        case policy.SignedIn() | policy.OwnWorker() | policy.Enrolment() if in_process is not None:
            raise Forbidden("wrong_scope", "The in-process identity opens only the Execution API")
        case policy.SignedIn() as rule:
            _admit_caller(rule, arguments)
        case policy.OwnWorker():
            caller = identify(cookie=False)
            caller.rights.require(Permission.WORKER)
            g.worker = fleet.acting(caller, arguments["name"])
        case policy.Enrolment():
            g.join_token = None if settings.current().auth.off else enrolment.admit(_required_bearer())
        case policy.Public():
            pass
        case unknown:
            raise TypeError(f"The gate cannot enforce {unknown!r}")


def _admit() -> None:
    this: Request = request._get_current_object()  # type: ignore[attr-defined]
    g.began = time.monotonic()
    g.origin = audit.Origin(ip=this.remote_addr, request_id=os.urandom(16).hex(), target=f"{this.method} {this.path}")
    if settings.current().auth.off:
        network.require_local(this)
    if not storable(this.path):
        raise Invalid("invalid_path", "The path holds a zero byte")
    if this.routing_exception is None:
        _receive_body(this)
        enforce()


def _receive_body(this: Request) -> None:
    """Before the decision, or a caller could hold the body back and act on rights that have since been taken away."""
    if this.environ.get("CONTENT_LENGTH") or "HTTP_TRANSFER_ENCODING" in this.environ:
        try:
            this.get_data()
        except RequestEntityTooLarge:
            # The view meets this again, once the caller is known.
            pass
        except Exception:
            # Each WSGI server has errors of its own for broken chunks.
            raise BadRequest from None


def _admit_caller(rule: policy.SignedIn, arguments: dict[str, Any]) -> None:
    caller = identify(rule.cookie)
    if rule.permission is not None:
        permission = NamedPermission(rule.permission.format_map(arguments))
        if rule.default_tenant_only and caller.tenant_id != DEFAULT_TENANT:
            raise MissingPermissions([permission], "default_tenant_only")
        caller.rights.require(permission)


def _admit_task(rule: policy.TaskToken, arguments: dict[str, Any], in_process: object) -> None:
    own_id = str(arguments[rule.own]) if rule.own else None
    if isinstance(in_process, InProcessIdentity):
        g.task = task = task_tokens.assume(in_process, own_id)
    else:
        g.task = task = task_tokens.authenticate(_required_bearer(), rule.scopes, own_id)
    if rule.running:
        task_tokens.require_running(task.attempt.state)


def _finish(response: Response) -> Response:
    # One look-up through the proxy, in place of one for each attribute.
    state, headers = g._get_current_object(), response.headers
    headers.add("X-Request-ID", state.origin.request_id)
    headers.add("X-Content-Type-Options", "nosniff")
    if "Cache-Control" not in headers:
        headers.add("Cache-Control", "no-store")
    try:
        if "task" in state and REISSUE_HEADER not in headers and (token := task_tokens.reissue(state.task)):
            db.commit()
            headers[REISSUE_HEADER] = token
        elif state.get("by_cookie") and not cookies.is_set(response) and (issued := renewal.renew_cookie(g.caller)):
            db.commit()
            cookies.keep(response, issued)
    except Exception as error:
        # The request's own work is done and must be reported. The next one will try again.
        log.warning("Could not renew a token", exc_info=error)
    _note_answer(response.status_code, time.monotonic() - state.began)
    return response


def _note_answer(status: int, seconds: float) -> None:
    endpoint = request.endpoint or "none"
    counters.add_request(endpoint, status, seconds)
    if log.isEnabledFor(logging.DEBUG):
        # The endpoint and not the address, which is the caller's text and may hold a token.
        facts = {"endpoint": endpoint, "status": status, "ms": round(seconds * 1000, 1), "actor": audit.origin().actor}
        log.debug("request", extra={"fields": facts})


def _bearer() -> str | None:
    """Another scheme, such as a proxy's own Basic, is no credential of ours."""
    scheme, _, token = str(request.environ.get("HTTP_AUTHORIZATION", "")).strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def _required_bearer() -> str:
    if "HTTP_AUTHORIZATION" not in request.environ:
        raise _missing()
    return _bearer() or ""


def _missing() -> Unauthenticated:
    return Unauthenticated("missing_credential", "Send a token as `Authorization: Bearer TOKEN`")


@per_app
def _policies() -> dict[str, policy.Policy]:
    return policy.by_endpoint(current_app)
