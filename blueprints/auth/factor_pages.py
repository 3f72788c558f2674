"""The pages on which a person gives their second factor, or adds and removes their factors."""

from flask import redirect, request, session, url_for
from werkzeug.wrappers import Response

from app.errors import Conflict, Invalid, Refusal, Unauthenticated
from app.identity.factors import codes, enrolment, passkeys, pending
from app.identity.models import PendingSignIn, Principal, SecondFactor
from blueprints.auth.sign_in_pages import PENDING_KEY, render_form, signed_in_response
from blueprints.common import errors
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to, safe_next
from blueprints.common.request_data import form_field
from blueprints.gate import csrf
from blueprints.gate.current import current_caller
from blueprints.gate.policy import Condition, checked_in_view, public

bp = HtmlBlueprint("factor_pages", __name__, url_prefix="/auth")

_SETUP_KEY = "factor_setup"
_ACCOUNT_PAGE = "account_pages.account"


@bp.get("/second-factor")
@public
def ask() -> Response:
    """Ask a browser whose password was right for its second factor, or to set up the one that its tenant requires."""
    try:
        return _render_pending(pending.get(session.get(PENDING_KEY, "")))
    except pending.Ended:
        return redirect(url_for("sign_in_pages.form", next=request.args.get("next")), 303)


@bp.post("/second-factor")
@public
def answer() -> Response:
    """Finish a pending sign-in with a passkey, a code or a first factor, and set the token cookie."""
    key, destination = session.get(PENDING_KEY, ""), safe_next(request.values.get("next"))
    try:
        csrf.require_token()
        waiting = pending.get(key)
        if not waiting.principal.factors:
            issued, recovery_codes = pending.finish_by_enrolling(key, _proven_factor(waiting.hash))
            del session[_SETUP_KEY]
            return signed_in_response(issued, _render_recovery_codes(recovery_codes, destination))
        if passkey := form_field("passkey"):
            issued = pending.finish_with_passkey(key, passkey)
        else:
            issued = pending.finish_with_code(key, form_field("otp"))
        return signed_in_response(issued, redirect(destination, 303))
    except Refusal as refusal:
        error = errors.roll_back_and_audit(refusal)
    try:
        return _render_pending(pending.get(key), error)
    except pending.Ended as ended:
        return render_form(ended)


@bp.get("/account/factors")
@checked_in_view(Condition.FRESH_SIGN_IN)
def offer() -> Response:
    """Offer the caller a passkey or an authenticator app to add."""
    own = enrolment.require_fresh_sign_in(current_caller())
    return _render_setup(own.principal, own.id)


@bp.post("/account/factors")
@checked_in_view(Condition.FRESH_SIGN_IN)
def add() -> Response:
    """Add the factor that was on offer. The first one comes with recovery codes."""
    own = enrolment.require_fresh_sign_in(current_caller())
    try:
        recovery_codes = enrolment.add_own(current_caller(), _proven_factor(own.id))
    except (Invalid, Conflict, Unauthenticated) as refusal:
        error = errors.roll_back_and_audit(refusal)
        own = enrolment.require_fresh_sign_in(current_caller())
        return _render_setup(own.principal, own.id, error)
    del session[_SETUP_KEY]
    if recovery_codes:
        return _render_recovery_codes(recovery_codes, url_for(_ACCOUNT_PAGE))
    return redirect_to(_ACCOUNT_PAGE, "Second factor added.")


@bp.post("/account/factors/remove")
@checked_in_view(Condition.FRESH_SIGN_IN)
def remove() -> Response:
    """Remove one of the caller's factors."""
    enrolment.remove_own(current_caller(), form_field("factor"))
    return redirect_to(_ACCOUNT_PAGE, "Second factor removed.")


@bp.post("/account/recovery-codes")
@checked_in_view(Condition.FRESH_SIGN_IN)
def replace_recovery_codes() -> Response:
    """Replace the caller's recovery codes, and show the new ones once."""
    return _render_recovery_codes(enrolment.replace_own_recovery_codes(current_caller()), url_for(_ACCOUNT_PAGE))


def _setup(sign_in_id: str) -> enrolment.Setup:
    """Return what this browser is setting up. It is kept in the cookie, so that a reload shows the same picture."""
    setup = enrolment.Setup.resume(session.get(_SETUP_KEY, b""), sign_in_id)
    session[_SETUP_KEY] = setup.encrypt(sign_in_id)
    return setup


def _proven_factor(sign_in_id: str) -> SecondFactor:
    return enrolment.prove(_setup(sign_in_id), form_field("name").strip(), form_field("otp"), form_field("passkey"))


def _render_pending(waiting: PendingSignIn, error: Refusal | None = None) -> Response:
    user, destination = waiting.principal, safe_next(request.values.get("next"))
    if not user.factors:
        return _render_setup(user, waiting.hash, error, destination)
    return render(
        "auth/second_factor.html",
        error.status if error else 200,
        error=error,
        next=destination,
        account=enrolment.account_label(user),
        kinds=user.second_factors,
        passkey_options=passkeys.request_options(user, waiting.challenge),
    )


def _render_setup(
    user: Principal, sign_in_id: str, error: Refusal | None = None, destination: str | None = None
) -> Response:
    """Render the choice of a new factor. It has a `destination` only in the middle of signing in."""
    setup, account = _setup(sign_in_id), enrolment.account_label(user)
    return render(
        "auth/add_factor.html",
        error.status if error else 200,
        error=error,
        next=destination,
        account=account,
        seed=setup.seed,
        qr_code=codes.qr_code(setup.seed, account),
        passkey_options=passkeys.creation_options(user, account, setup.challenge.encode()),
    )


def _render_recovery_codes(recovery_codes: list[str], destination: str) -> Response:
    return render("auth/recovery_codes.html", codes=recovery_codes, next=destination)
