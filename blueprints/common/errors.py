"""Turns every exception into an error reply, as JSON or as a page, and audits refusals."""

from flask import Flask, Response, flash, jsonify, redirect, url_for
from sqlalchemy import exc
from sqlalchemy.orm import exc as orm_exc
from werkzeug.exceptions import HTTPException, MethodNotAllowed, RequestEntityTooLarge
from werkzeug.wrappers import Response as BaseResponse

from app import audit, db
from app.db import faults
from app.errors import Conflict, Refusal, StartupError, Unavailable
from app.telemetry.logs import log
from blueprints.common.html import is_html_request, render
from blueprints.common.redirects import return_url
from blueprints.common.request_data import body_too_large
from blueprints.gate import cookies

# What a request meets when another one has just deleted or created the same row.
_LOST_RACES = (exc.IntegrityError, orm_exc.StaleDataError, orm_exc.ObjectDeletedError)


def install(app: Flask) -> None:
    """Register the one error handler, for all exceptions."""
    app.register_error_handler(Exception, _handle_error)


def roll_back_and_audit(error: Exception) -> Refusal:
    """Roll the request's changes back, audit the error if its kind calls for that, and return it as a Refusal.

    A view that catches a refusal in order to show it must call this. If the audit event cannot be stored, the result is
    a 503 instead.
    """
    refusal = _as_refusal(error)
    try:
        db.rollback()
        # Someone who opens a page before signing in is being shown the way, not refused.
        if refusal.audited and not (refusal.code == "missing_credential" and is_html_request()):
            audit.record_refusal(refusal.code, refusal.reason)
            db.commit()
    except db.OUTAGES as outage:
        log.exception("Could not record a refusal", extra={"fields": {"code": refusal.code}})
        return _database_outage(outage)
    return refusal


def json_response(refusal: Refusal, **more: str) -> Response:
    """Return the `{detail, code, request_id}` reply for a refusal, with the headers that its status needs."""
    response = jsonify(detail=refusal.detail, code=refusal.code, request_id=audit.origin().request_id, **more)
    response.status_code = refusal.status
    if refusal.status == 401:
        parameters = "" if refusal.code == "missing_credential" else ', error="invalid_token"'
        response.headers["WWW-Authenticate"] = f'Bearer realm="taskpass"{parameters}'
    if refusal.retry_after is not None:
        response.headers["Retry-After"] = str(refusal.retry_after)
    return response


def explain_sign_out(refusal: Refusal) -> None:
    """Have the sign-in page say why, if the refusal is of a session that was idle or too old."""
    if refusal.code in ("session_idle", "session_expired"):
        flash(f"{refusal.message}.")


def _html_response(refusal: Refusal) -> BaseResponse:
    """Return the error page, or for a 401 a redirect to the sign-in page."""
    if refusal.status != 401:
        return render("error.html", refusal.status, error=refusal, request_id=audit.origin().request_id)
    explain_sign_out(refusal)
    # This cannot loop: the cookie is deleted, and the sign-in page never redirects for an invalid one.
    response = redirect(url_for("sign_in_pages.form", next=return_url()), 303)
    cookies.delete_token(response)
    return response


def _handle_error(error: Exception) -> BaseResponse:
    refusal = roll_back_and_audit(error)
    response = _html_response(refusal) if is_html_request() else json_response(refusal)
    if isinstance(error, MethodNotAllowed):
        response.headers["Allow"] = ", ".join(sorted(error.valid_methods or ()))
    return response


def _as_refusal(error: Exception) -> Refusal:
    """Translate any exception into a Refusal. An unexpected one is logged, and the caller is told no details."""
    if isinstance(error, Refusal):
        return error
    if isinstance(error, RequestEntityTooLarge):
        return body_too_large()
    if isinstance(error, HTTPException):
        refusal = Refusal(
            error.name.lower().replace(" ", "_"), "Nothing is at this address" if error.code == 404 else error.name
        )
        refusal.status = error.code or 400
        return refusal
    if isinstance(error, _LOST_RACES):
        log.warning("A request lost a race", exc_info=error)
        return Conflict("concurrent_change", "Another request changed the same thing at the same time. Try again")
    if isinstance(error, StartupError):
        log.error("%s", " ".join(error.faults))
        return Unavailable("misconfigured", "The server's set-up is faulty. Its log says how")
    log.error("A request failed", exc_info=error)
    if isinstance(error, db.OUTAGES):
        return _database_outage(error)
    refusal = Refusal("internal_error", "The server failed. Its log has the cause, under this request id")
    refusal.status = 500
    return refusal


def _database_outage(error: Exception) -> Unavailable:
    return Unavailable("database_unavailable", f"{faults.describe(error)}. Try again", retry_after=1)
