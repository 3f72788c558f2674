"""A person's own pages: their password, their sessions, and approving a device."""

from flask import request
from werkzeug.wrappers import Response

from app import audit
from app.access.caller import LOCAL_ISSUER
from app.errors import Forbidden, Invalid, Refusal, Throttled
from app.identity import authentication, devices, sessions
from app.identity.models import USER
from blueprints.common import errors, pages
from blueprints.common.request_data import form_field
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import Condition, checked_in_view, signed_in

bp = pages.Pages("account_pages", __name__)


@bp.get("/auth/account")
@signed_in
def account() -> Response:
    return _account()


@bp.post("/auth/account/password")
@checked_in_view(Condition.CURRENT_PASSWORD)
def change_password() -> Response:
    form = request.form
    try:
        if form.get("new_password") != form.get("repeated_password"):
            raise Invalid("invalid_password", "The two new passwords differ")
        authentication.change_own_password(
            current_caller(), form.get("current_password", ""), form.get("new_password", "")
        )
    except (Invalid, Forbidden, Throttled) as refusal:
        return _account(errors.settle(refusal))
    return pages.go(".account", "Password changed. Your other sessions have ended.")


@bp.post("/auth/account/end-session")
@checked_in_view(Condition.OWN_SESSION)
def end_session() -> Response:
    sessions.end_own(current_caller(), form_field("session") or None)
    return pages.go(".account", "Session ended." if form_field("session") else "Your other sessions have ended.")


@bp.get("/auth/device")
@checked_in_view(Condition.BROWSER_SESSION)
def device() -> Response:
    """With a code, shows what it would approve. Only the POST decides."""
    typed = request.args.get("user_code", "")
    try:
        grant = devices.awaiting(current_caller(), typed) if typed else None
    except (Forbidden, Throttled) as refusal:
        return pages.render("auth/device.html", refusal.status, problem=errors.settle(refusal))
    code = grant and devices.spelt(grant.user_code)
    return pages.render(
        "auth/device.html", grant=grant, code=code, elsewhere=grant and grant.ip != audit.origin().network
    )


@bp.post("/auth/device")
@checked_in_view(Condition.BROWSER_SESSION)
def decide_device() -> Response:
    approve = form_field("decision") == "approve"
    devices.decide(current_caller(), form_field("user_code"), approve)
    return pages.render("auth/device_done.html", approved=approve)


def _account(problem: Refusal | None = None) -> Response:
    caller = current_caller()
    return pages.render(
        "auth/account.html",
        problem.status if problem else 200,
        problem=problem,
        sessions=sessions.listing(caller),
        has_password=(caller.type, caller.issuer) == (USER, LOCAL_ISSUER) and caller.credential.session_id,
    )
