"""The request hooks: enforce a route's policy before its view, and renew tokens near their expiry after it."""

import logging
import os
import time
from collections.abc import Callable
from typing import Any

from flask import Flask, Request, Response, current_app, g, request
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge

from app import audit, db, settings
from app.access.caller import ANYONE, Caller
from app.access.catalogue import NamedPermission, Permission
from app.access.models import DEFAULT_TENANT
from app.attempts import task_tokens
from app.attempts.task_tokens import InProcessIdentity
from app.context import per_app
from app.errors import Forbidden, Invalid, MissingPermissions, Refusal
from app.identity import application_tokens, authentication, callers, renewal
from app.telemetry import counters
from app.telemetry.logs import log
from app.validation import storable
from app.workers import enrolment, fleet
from blueprints.gate import advice, cookies, credentials, csrf, network, policy

REISSUE_HEADER = "Refreshed-API-Token"
# Sent by a page that refreshes itself, which must not keep an idle session alive.
POLL_HEADER = "X-Taskpass-Poll"
_SAFE_METHODS = ("GET", "HEAD")
# Flask's documented way past its proxy, which is several times quicker than going through it for each attribute.
_request: Callable[[], Request] = request._get_current_object  # type: ignore[attr-defined]


def install(app: Flask) -> None:
    """Register the hooks. Raises StartupError if a route declares no policy, so call this after adding them all."""
    policy.by_endpoint(app)
    app.before_request(_before_request)
    app.after_request(_after_request)


def authenticate(cookie: bool = True) -> Caller:
    """Verify the request's credential, and make its owner the current caller. Raises Unauthenticated if it fails.

    The gate calls this for routes that need a caller, and a public view may call it too. With `cookie` false, a cookie
    counts as no credential. A change made by cookie also needs a CSRF token.
    """
    if settings.current().auth.off:
        caller = ANYONE
        audit.set_actor(caller.tenant_id, caller.subject, caller.id)
    else:
        credential = credentials.from_request()
        if credential is None or (credential.by_cookie and not cookie):
            raise credentials.missing_credential()
        caller = authentication.authenticate(credential.token)
        audit.set_actor(caller.tenant_id, caller.subject, caller.id)
        if credential.by_cookie and request.method not in _SAFE_METHODS:
            csrf.require_token()
        if not (credential.by_cookie and POLL_HEADER in request.headers):
            callers.record_use(caller)
        # The use counts even if the request is then refused, and the view starts with no transaction open.
        db.commit()
        g.by_cookie = credential.by_cookie
    g.caller = caller
    return caller


def enforce_policy(endpoint: str | None = None) -> None:
    """Raise a Refusal unless the request meets the policy of `endpoint`, by default its own.

    A view calls this again after a long wait, in which rights may have changed, and before it shows another view.
    """
    req = _request()
    arguments, in_process = req.view_args or {}, req.environ.get(InProcessIdentity.KEY)
    match _policies()[endpoint or req.endpoint or ""]:
        case policy.TaskToken() as rule:
            _enforce_task_token(rule, arguments, in_process)
        case policy.SignedIn() | policy.OwnWorker() | policy.Enrolment() if in_process is not None:
            raise Forbidden("wrong_scope", "The in-process identity opens only the Execution API")
        case policy.SignedIn() as rule:
            _enforce_signed_in(rule, arguments)
        case policy.RecoveryKey():
            key = credentials.require_bearer_token()
            g.task = task_tokens.authenticate_recovery_key(key, str(arguments["attempt_id"]))
        case policy.ApplicationCredential():
            g.caller = application_tokens.authenticate(credentials.require_bearer_token(), arguments["client_id"])
            callers.record_use(g.caller)
        case policy.OwnWorker():
            caller = authenticate(cookie=False)
            caller.rights.require(Permission.WORKER)
            g.worker = fleet.check_in(caller, arguments["name"])
            db.commit()
        case policy.Enrolment():
            g.join_token = (
                None if settings.current().auth.off else enrolment.authenticate(credentials.require_bearer_token())
            )
        case policy.Public():
            pass
        case unknown:
            raise TypeError(f"The gate cannot enforce {unknown!r}")


def _before_request() -> None:
    """Give the request an id and an audit origin, and enforce its route's policy."""
    req, state = _request(), g._get_current_object()
    state.started_at = time.monotonic()
    state.origin = audit.Origin(ip=req.remote_addr, request_id=os.urandom(16).hex(), target=f"{req.method} {req.path}")
    if settings.current().auth.off:
        network.require_local(req)
    if not storable(req.path):
        raise Invalid("invalid_path", "The path holds a zero byte")
    if req.routing_exception is None:
        _read_body(req)
        try:
            enforce_policy()
        except Refusal as refusal:
            advice.add_to(refusal, _policies()[req.endpoint or ""])
            raise


def _read_body(req: Request) -> None:
    """Wait for the whole body, and cache it for the view.

    This comes before the policy, or a caller could hold the body back and act on rights that were revoked meanwhile.
    """
    if req.environ.get("CONTENT_LENGTH") or "HTTP_TRANSFER_ENCODING" in req.environ:
        if limit := _body_limits()[req.endpoint]:
            req.max_content_length = limit + 1
        try:
            req.get_data()
        except RequestEntityTooLarge:
            # The view meets this again, once the caller is known.
            pass
        except Exception:
            # Each WSGI server has errors of its own for broken chunks.
            raise BadRequest from None


def _enforce_signed_in(rule: policy.SignedIn, arguments: dict[str, Any]) -> None:
    """Authenticate the caller, and require the route's permission if it names one."""
    caller = authenticate(rule.cookie)
    if rule.permission is not None:
        permission = NamedPermission(rule.permission.format_map(arguments))
        if rule.default_tenant_only and caller.tenant_id != DEFAULT_TENANT:
            raise MissingPermissions([permission], "default_tenant_only")
        caller.rights.require(permission)


def _enforce_task_token(rule: policy.TaskToken, arguments: dict[str, Any], in_process: object) -> None:
    """Verify the task's token or in-process identity, and make its attempt the current task."""
    own_id = str(arguments[rule.own]) if rule.own else None
    if isinstance(in_process, InProcessIdentity):
        g.task = task = task_tokens.authenticate_in_process(in_process, own_id)
    else:
        g.task = task = task_tokens.authenticate(credentials.require_bearer_token(), rule.scopes, own_id)
    if rule.running:
        task_tokens.require_running(task.attempt.state)


def _after_request(response: Response) -> Response:
    """Add the standard headers, renew a task token or cookie that is near its expiry, and count the request."""
    # One look-up through the proxy, in place of one for each attribute.
    state, headers = g._get_current_object(), response.headers
    headers.add("X-Request-ID", state.origin.request_id)
    headers.add("X-Content-Type-Options", "nosniff")
    if "Cache-Control" not in headers:
        headers.add("Cache-Control", "no-store")
    by_cookie = state.get("by_cookie")
    try:
        if "task" in state and REISSUE_HEADER not in headers and (token := task_tokens.reissue(state.task)):
            db.commit()
            headers[REISSUE_HEADER] = token
        elif by_cookie and not cookies.changes_token(response) and (issued := renewal.renew_cookie(state.caller)):
            db.commit()
            cookies.set_token(response, issued)
    except Exception as error:
        # The request's own work is done and must be reported. The next one will try again.
        log.warning("Could not renew a token", exc_info=error)
    _record_metrics(response.status_code, time.monotonic() - state.started_at)
    return response


def _record_metrics(status: int, seconds: float) -> None:
    """Count the request in the metrics, and log it at debug level."""
    endpoint = _request().endpoint or "none"
    counters.add_request(endpoint, status, seconds)
    if log.isEnabledFor(logging.DEBUG):
        # The endpoint and not the address, which is the caller's text and may hold a token.
        facts = {"endpoint": endpoint, "status": status, "ms": round(seconds * 1000, 1), "actor": audit.origin().actor}
        log.debug("request", extra={"fields": facts})


@per_app
def _policies() -> dict[str, policy.Policy]:
    return policy.by_endpoint(current_app)


@per_app
def _body_limits() -> dict[str | None, int | None]:
    return {endpoint: vars(view).get("body_limit") for endpoint, view in current_app.view_functions.items()}
