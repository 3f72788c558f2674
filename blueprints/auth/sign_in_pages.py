"""The pages for signing in and out in a browser, by password or single sign-on."""

from flask import redirect, request, session, url_for
from werkzeug.wrappers import Response

from app import audit, settings
from app.access.models import DEFAULT_TENANT
from app.errors import NotFound, Refusal, Unauthenticated
from app.identity import authentication
from app.identity.providers import Authenticator, registry
from app.identity.sessions import IssuedTokens
from blueprints.auth.sign_out import sign_out
from blueprints.common import errors
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import safe_next
from blueprints.common.request_data import form_field
from blueprints.gate import cookies, credentials, csrf, hooks
from blueprints.gate.network import external_url
from blueprints.gate.policy import public

bp = HtmlBlueprint("sign_in_pages", __name__, url_prefix="/auth")

# Where Flask's session cookie keeps the key of a sign-in that waits for its second factor.
PENDING_KEY = "pending_sign_in"
# A person may have started signing in from a few tabs, and a cookie holds 4 KB.
_MAX_PENDING_SIGN_INS = 3
_MAX_NEXT_LENGTH = 500


@bp.get("/login")
@public
def form() -> Response:
    """Show the sign-in form, or redirect to `next` if the browser is already signed in and does not ask `again`."""
    try:
        if settings.current().auth.off or (cookies.get_token() is not None and "again" not in request.args):
            hooks.authenticate()
            return redirect(safe_next(request.args.get("next")), 303)
    except Unauthenticated as refusal:
        errors.explain_sign_out(errors.roll_back_and_audit(refusal))
        response = render_form()
        cookies.delete_token(response)
        return response
    return render_form()


@bp.post("/login")
@public
def submit() -> Response:
    """Sign in with the form's password and set the token cookie, or go on to ask for a second factor."""
    try:
        # Without this, another site could sign the visitor in to an account of its own.
        csrf.require_token()
        tenant, username = form_field("tenant").strip() or DEFAULT_TENANT, form_field("username")[:255]
        outcome = authentication.sign_in_browser(tenant, username, request.form.get("password", ""))
    except Refusal as refusal:
        return render_form(errors.roll_back_and_audit(refusal))
    destination = safe_next(request.values.get("next"))
    if isinstance(outcome, IssuedTokens):
        return signed_in_response(outcome, redirect(destination, 303))
    session[PENDING_KEY] = outcome
    return redirect(url_for("factor_pages.ask", next=destination), 303)


@bp.get("/<name:provider>/login")
@public
def leave_for_provider(provider: str) -> Response:
    """Start single sign-on: remember the attempt in the session cookie, and redirect to the provider."""
    callback = external_url(url_for(".callback", provider=provider).removeprefix(request.script_root))
    url, remembered = _get_sso_provider(provider).begin_sign_in(callback)
    next_url = safe_next(request.args.get("next"))
    started = {
        "provider": provider,
        "next": next_url if len(next_url) <= _MAX_NEXT_LENGTH else None,
        "remembered": remembered,
    }
    session["sign_ins"] = [*session.get("sign_ins", []), started][-_MAX_PENDING_SIGN_INS:]
    return redirect(url, 303)


@bp.get("/<name:provider>/callback")
@public
def callback(provider: str) -> Response:
    """Finish a single sign-on that this browser started, when the provider redirects back."""
    _get_sso_provider(provider)
    audit.set_action("auth.sign_in", provider)
    pending = session.get("sign_ins", [])
    started = next(
        (s for s in pending if (s["provider"], s["remembered"]["state"]) == (provider, request.args.get("state"))),
        None,
    )
    try:
        if started is None:
            raise Unauthenticated("wrong_state", "This browser did not begin that sign-in")
        session["sign_ins"] = [other for other in pending if other is not started]
        issued = authentication.finish_redirect(provider, started["remembered"], request.args)
    except Unauthenticated as refusal:
        errors.roll_back_and_audit(refusal)
        advice = f"That sign-in was refused. Try again, or give your administrator this id: {audit.origin().request_id}"
        return render_form(Unauthenticated(refusal.code, advice), started and started["next"])
    return signed_in_response(issued, redirect(safe_next(started["next"]), 303))


@bp.get("/logout")
@public
def confirm_sign_out() -> Response:
    """Show the sign-out button to a browser, or sign a bearer token out at once.

    Any site can cause a GET that carries the cookie, so a cookie alone must not sign anyone out.
    """
    credential = credentials.from_request()
    if credential is None or not credential.by_cookie:
        return sign_out(303)
    hooks.authenticate()
    return render("auth/logout.html")


def render_form(error: Refusal | None = None, next_url: str | None = None) -> Response:
    """Render the sign-in page for the enabled providers, with the error from the last try if there is one."""
    providers = registry.enabled()
    response = render(
        "auth/login.html",
        error.status if error else 200,
        error=error,
        next=safe_next(next_url or request.values.get("next")),
        takes_passwords=any(provider.takes_passwords for provider in providers.values()),
        buttons={name: provider.label for name, provider in providers.items() if provider.label},
    )
    if error and error.retry_after:
        response.headers["Retry-After"] = str(error.retry_after)
    return response


def signed_in_response(issued: IssuedTokens, response: Response) -> Response:
    """Set the token cookie on `response`, and return it."""
    # A CSRF token from before the sign-in may have been planted.
    session.pop("csrf_token", None)
    session.pop(PENDING_KEY, None)
    cookies.set_token(response, issued)
    return response


def _get_sso_provider(name: str) -> Authenticator:
    """Return the enabled provider of this name, or raise NotFound unless it signs people in by redirect."""
    provider = registry.enabled().get(name)
    if provider is None or provider.label is None:
        raise NotFound("That way of signing in")
    return provider
