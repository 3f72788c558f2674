"""The console's page for secrets. It sets and deletes them, but never shows a value."""

from flask import request
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.schedules import live_versions
from app.secrets import store
from app.secrets.models import Secret
from blueprints.admin.secrets import NamespaceQuery, NewSecret
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.common.request_data import form_field
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires

bp = HtmlBlueprint("ui_secrets", __name__, url_prefix="/ui/secrets")


@bp.get("")
@requires(Permission.ADMIN_SECRETS_READ)
def index() -> Response:
    """List the secrets of all namespaces, with the workflows that declare each."""
    caller = current_caller()
    named = (Secret.namespace + "/" + Secret.name).icontains(lists.search_text(), autoescape=True)
    found = lists.requested_page(store.listing(caller, None).where(named))
    users = live_versions.workflows_by_secret(caller, {secret.namespace for secret in found.rows})
    return render("console/secrets.html", page=found, users=users)


@bp.post("")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@forms.on_error_show(".index")
def put() -> Response:
    """Create or replace a secret."""
    # Browsers send every line end as CRLF. A line end after a one-line value is a slip of pasting and is dropped,
    # but a value of several lines, such as a PEM key, keeps its last one.
    value = request.form.get("value", "").replace("\r\n", "\n")
    form = forms.load_form(NewSecret, value=value if "\n" in value.rstrip("\n") else value.rstrip("\n"))
    caller, namespace = current_caller(), form["namespace"] or "default"
    store.require_manage(caller, namespace, form["name"])
    warnings = store.put(caller.tenant_id, namespace, form["name"], form["value"], form["kind"], caller)
    return redirect_to(".index", f"Stored {namespace}/{form['name']}.", warnings=warnings)


@bp.post("/delete")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@forms.on_error_show(".index")
def delete() -> Response:
    """Delete a secret."""
    caller, namespace, name = current_caller(), forms.load_form(NamespaceQuery)["namespace"], form_field("name")
    store.require_manage(caller, namespace, name)
    store.remove(caller.tenant_id, namespace, name)
    return redirect_to(".index", f"Deleted {namespace}/{name}.")
