"""The page to which an application sends a person's browser to sign in."""

from flask import redirect, url_for
from marshmallow import Schema, validate
from werkzeug.wrappers import Response

from app.access.models import DEFAULT_TENANT
from app.errors import Unauthenticated
from app.validation import Text
from blueprints.common import errors
from blueprints.common.html import HtmlBlueprint
from blueprints.common.redirects import leave_site, return_url
from blueprints.console import forms
from blueprints.gate import cookies, hooks
from blueprints.gate.policy import public

bp = HtmlBlueprint("authorize_page", __name__, url_prefix="/oauth")


class AuthorizationRequest(Schema):
    client_id = Text(required=True)
    redirect_uri = Text(required=True)
    # Authlib quotes an unknown one in its error, where only some characters are allowed.
    response_type = Text(validate=validate.Regexp(r"[a-z_ ]+\Z"))
    state = Text(1000)
    code_challenge = Text()
    code_challenge_method = Text()


@bp.get("/authorize")
@public
def authorize() -> Response:
    """Send a signed-in browser back to the application with a code, and any other to the sign-in page first.

    The route is public so that a faulty request is reported before anyone types a password. Nobody is asked for
    consent, since an admin registered the application.
    """
    from app.identity import code_grant

    parameters = forms.load_query(AuthorizationRequest)
    application = code_grant.requesting_application(parameters)
    tenant = None if application.tenant_id == DEFAULT_TENANT else application.tenant_id
    try:
        caller = hooks.authenticate()
    except Unauthenticated as refusal:
        errors.explain_sign_out(errors.roll_back_and_audit(refusal))
        response = redirect(url_for("sign_in_pages.form", next=return_url(), tenant=tenant), 303)
        cookies.delete_token(response)
        return response
    destination = code_grant.authorize(caller, application, parameters)
    return leave_site(destination, 302, "auth/returning.html", application=application)
