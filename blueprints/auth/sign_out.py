"""Signing out, which the API, the browser pages and Airflow's routes share."""

from flask import redirect, request
from werkzeug.wrappers import Response

from app import settings
from app.errors import Unauthenticated
from app.identity import introspection
from app.identity.callers import OwnerDisabled
from blueprints.common import errors
from blueprints.common.redirects import leave_site
from blueprints.gate import cookies, credentials, hooks, network


def sign_out(status: int) -> Response:
    """Revoke the request's credential and its session, clear the cookie, and redirect with `status`.

    The redirect goes to the provider's sign-out page if it has one, and otherwise to our sign-in page. A missing or
    invalid credential is no error here.
    """
    destination = login_url = network.external_url("/auth/login")
    credential = None
    try:
        if (credential := credentials.from_request()) and not settings.current().auth.off:
            destination = introspection.sign_out(hooks.authenticate(), credential.token, login_url)
    except OwnerDisabled as disabled:
        assert credential is not None
        introspection.sign_out(disabled.owner, credential.token, login_url)
    except Unauthenticated as refusal:
        errors.roll_back_and_audit(refusal)
        if credential and refusal.code in ("token_expired", "session_expired", "session_idle", "provider_disabled"):
            introspection.sign_out_expired(credential.token)
    if destination == login_url:
        response = redirect(f"{request.script_root}/auth/login", status)
    else:
        response = leave_site(destination, status, "auth/leaving.html")
    cookies.delete_token(response)
    return response
