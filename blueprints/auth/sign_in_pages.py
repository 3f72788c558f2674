"""Signing in and out in a browser."""

from flask import redirect, request, session, url_for
from werkzeug.wrappers import Response

from app import audit, settings
from app.access.models import DEFAULT_TENANT
from app.errors import NotFound, Refusal, Unauthenticated
from app.identity import authentication
from app.identity.models import SessionKind
from app.identity.providers import Authenticator, registry
from app.identity.sessions import Issued
from blueprints.auth import sign_in
from blueprints.common import errors, pages
from blueprints.common.request_data import form_field
from blueprints.gate import cookies, hooks
from blueprints.gate.network import external_url
from blueprints.gate.policy import public

bp = pages.Pages("sign_in_pages", __name__, url_prefix="/auth")

# A person may have begun in a few tabs, and a cookie holds 4 KB.
_SIGN_INS_UNDER_WAY = 3
_MAX_NEXT = 500


@bp.get("/login")
@public
def form() -> Response:
    try:
        if settings.current().auth.off or cookies.NAME in request.cookies:
            hooks.identify()
            return redirect(pages.safe_next(request.args.get("next")), 303)
    except Unauthenticated as refusal:
        errors.settle(refusal)
        response = _form()
        cookies.clear(response)
        return response
    return _form()


@bp.post("/login")
@public
def submit() -> Response:
    try:
        # Or another site could sign the visitor in to an account of its own.
        hooks.require_csrf_token()
        tenant, username = form_field("tenant").strip() or DEFAULT_TENANT, form_field("username")[:255]
        issued = authentication.sign_in(tenant, username, request.form.get("password", ""), SessionKind.BROWSER)
    except Refusal as refusal:
        return _form(errors.settle(refusal))
    return _enter(issued, request.values.get("next"))


@bp.get("/<name:provider>/login")
@public
def leave_for_provider(provider: str) -> Response:
    callback = external_url(url_for(".callback", provider=provider).removeprefix(request.script_root))
    url, remembered = _redirecting(provider).begin_sign_in(callback)
    wanted = pages.safe_next(request.args.get("next"))
    under_way = {"provider": provider, "next": wanted if len(wanted) <= _MAX_NEXT else None, "remembered": remembered}
    session["sign_ins"] = [*session.get("sign_ins", []), under_way][-_SIGN_INS_UNDER_WAY:]
    return redirect(url, 303)


@bp.get("/<name:provider>/callback")
@public
def callback(provider: str) -> Response:
    _redirecting(provider)
    audit.attempting("auth.sign_in", provider)
    under_way = session.get("sign_ins", [])
    begun = next(
        (s for s in under_way if (s["provider"], s["remembered"]["state"]) == (provider, request.args.get("state"))),
        None,
    )
    try:
        if begun is None:
            raise Unauthenticated("wrong_state", "This browser did not begin that sign-in")
        session["sign_ins"] = [other for other in under_way if other is not begun]
        issued = authentication.finish_redirect(provider, begun["remembered"], request.args)
    except Unauthenticated as refusal:
        errors.settle(refusal)
        advice = f"That sign-in was refused. Try again, or give your administrator this id: {audit.origin().request_id}"
        return _form(Unauthenticated(refusal.code, advice), begun and begun["next"])
    return _enter(issued, begun["next"])


@bp.get("/logout")
@public
def confirm_sign_out() -> Response:
    """Any page can cause a GET that carries the cookie, so for a cookie this only shows the button."""
    credential = hooks.presented()
    if credential is None or not credential.by_cookie:
        return sign_in.sign_out(303)
    hooks.identify()
    return pages.render("auth/logout.html")


def _form(problem: Refusal | None = None, wanted: str | None = None) -> Response:
    providers = registry.enabled()
    response = pages.render(
        "auth/login.html",
        problem.status if problem else 200,
        problem=problem,
        next=pages.safe_next(wanted or request.values.get("next")),
        takes_passwords=any(provider.takes_passwords for provider in providers.values()),
        buttons={name: provider.label for name, provider in providers.items() if provider.label},
    )
    if problem and problem.retry_after:
        response.headers["Retry-After"] = str(problem.retry_after)
    return response


def _enter(issued: Issued, wanted: str | None) -> Response:
    # A CSRF token from before the sign-in may have been planted.
    session.pop("csrf_token", None)
    response = redirect(pages.safe_next(wanted), 303)
    cookies.keep(response, issued)
    return response


def _redirecting(name: str) -> Authenticator:
    provider = registry.enabled().get(name)
    if provider is None or provider.label is None:
        raise NotFound("That way of signing in")
    return provider
