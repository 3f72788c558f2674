"""The pages on which a person changes their password, ends their sessions and approves a device."""

from flask import request
from werkzeug.wrappers import Response

from app import audit
from app.access.caller import LOCAL_ISSUER
from app.errors import Forbidden, Invalid, Refusal, Throttled
from app.identity import authentication, devices, password_strength, sessions
from app.identity.factors import codes, enrolment
from app.identity.models import USER
from blueprints.common import errors
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.common.request_data import form_field
from blueprints.gate.current import current_caller
from blueprints.gate.policy import Condition, checked_in_view, signed_in

bp = HtmlBlueprint("account_pages", __name__)


@bp.get("/auth/account")
@signed_in
def account() -> Response:
    """Show the caller's account, second factors and sessions."""
    return _render_account()


@bp.post("/auth/account/password")
@checked_in_view(Condition.CURRENT_PASSWORD)
def change_password() -> Response:
    """Change the caller's password, which ends their other sessions."""
    form = request.form
    warnings = password_strength.warnings(form.get("new_password"), current_caller().subject)
    try:
        if form.get("new_password") != form.get("repeated_password"):
            raise Invalid("invalid_password", "The two new passwords differ")
        authentication.change_own_password(
            current_caller(), form.get("current_password", ""), form.get("new_password", "")
        )
    except (Invalid, Forbidden, Throttled) as refusal:
        return _render_account(errors.roll_back_and_audit(refusal))
    return redirect_to(".account", "Password changed. Your other sessions have ended.", warnings=warnings)


@bp.post("/auth/account/end-session")
@checked_in_view(Condition.OWN_SESSION)
def end_session() -> Response:
    """End one of the caller's sessions, or all but this one if the form names none."""
    sessions.end_own(current_caller(), form_field("session") or None)
    return redirect_to(".account", "Session ended." if form_field("session") else "Your other sessions have ended.")


@bp.get("/auth/device")
@checked_in_view(Condition.BROWSER_SESSION)
def device() -> Response:
    """Ask for a device's code or, given one, show the request that it stands for. This approves nothing."""
    user_code = request.args.get("user_code", "")
    try:
        grant = devices.pending_grant(current_caller(), user_code) if user_code else None
    except (Forbidden, Throttled) as refusal:
        return render("auth/device.html", refusal.status, error=errors.roll_back_and_audit(refusal))
    code = grant and devices.format_user_code(grant.user_code)
    return render("auth/device.html", grant=grant, code=code, elsewhere=grant and grant.ip != audit.origin().network)


@bp.post("/auth/device")
@checked_in_view(Condition.BROWSER_SESSION)
def decide_device() -> Response:
    """Approve or deny a device's request to sign in."""
    approve = form_field("decision") == "approve"
    devices.decide(current_caller(), form_field("user_code"), approve)
    return render("auth/device_done.html", approved=approve)


def _render_account(error: Refusal | None = None) -> Response:
    """Render the account page, with the error from its password form if there is one."""
    caller = current_caller()
    own = enrolment.password_session(caller)
    return render(
        "auth/account.html",
        error.status if error else 200,
        error=error,
        sessions=sessions.listing(caller),
        password_session=own,
        fresh=own and enrolment.is_fresh(own),
        recovery_codes_left=own and codes.recovery_codes_left(own.principal),
        has_password=(caller.type, caller.issuer) == (USER, LOCAL_ISSUER) and caller.credential.session_id,
    )
