"""The console's pages for secrets. They set, roll back and delete them, but never show a value."""

from flask import g, request, url_for
from werkzeug.wrappers import Response

from app import db
from app.access.catalogue import Permission
from app.errors import Conflict
from app.logins import upkeep
from app.schedules import live_versions
from app.secrets import history, store, visibility
from app.secrets.models import Secret
from blueprints.admin.secrets import NamespaceQuery, NewSecret, Rollback, SecretValue
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.common.request_data import form_field
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view

bp = HtmlBlueprint("ui_secrets", __name__, url_prefix="/ui/secrets")
_LOGINS_SHOWN = 50


@bp.get("")
@checked_in_view(Permission.ADMIN_SECRETS_READ, Permission.SECRET_USE, Permission.SECRET_MANAGE)
def index() -> Response:
    """List the secrets that the caller may list, with the workflows that declare each."""
    caller = current_caller()
    named = (Secret.namespace + "/" + Secret.name).icontains(lists.search_text(), autoescape=True)
    found = lists.requested_page(visibility.listing(caller, None).where(named))
    users = live_versions.workflows_by_secret(caller, {secret.namespace for secret in found.rows})
    overdue = db.rows(upkeep.listing(caller, overdue=True).limit(_LOGINS_SHOWN))
    offered = visibility.namespace_to_offer(caller.rights)
    return render("console/secrets.html", page=found, users=users, offered=offered, overdue=overdue)


@bp.get("/<name:namespace>/<path:name>")
@checked_in_view(Permission.ADMIN_SECRETS_READ, Permission.SECRET_USE, Permission.SECRET_MANAGE)
def show(namespace: str, name: str) -> Response:
    """Show a secret's versions, its database logins, and the workflows that declare it."""
    caller = current_caller()
    return render(
        "console/secret.html",
        versions=history.versions(caller, namespace, name),
        logins=db.rows(upkeep.listing(caller, namespace).filter_by(secret=name).limit(_LOGINS_SHOWN)),
        kept=store.VERSIONS_KEPT,
        users=live_versions.workflows_by_secret(caller, [namespace]),
        may_manage=store.may_manage(caller, namespace, name),
    )


@bp.post("")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@forms.on_error_show(".index")
def put() -> Response:
    """Create a secret. If the name is taken, store nothing, and ask on that secret's page."""
    form = forms.load_form(NewSecret, value=_posted_value())
    caller, namespace, name = current_caller(), form["namespace"] or "default", form["name"]
    if _lock_and_find(namespace, name):
        question = "exists already, so nothing was stored. To overwrite it, enter the value again below"
        g.form_error = Conflict("already_exists", f"{namespace}/{name} {question}")
        g.page_path = url_for(".show", namespace=namespace, name=name)
        page = show(namespace, name)
        page.status_code = g.form_error.status
        return page
    warnings = store.put(caller.tenant_id, namespace, name, form["value"], form["kind"], caller)
    return redirect_to(".index", f"Stored {namespace}/{name}.", warnings=warnings)


@bp.post("/<name:namespace>/<path:name>")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@forms.on_error_show(".show")
def replace(namespace: str, name: str) -> Response:
    """Give a secret a new value, if the form confirms that its current version is to be overwritten."""
    caller, secret = current_caller(), _lock_and_find(namespace, name)
    if secret is None:
        raise store.not_found("Secret", namespace, name)
    if request.form.get("replaces") != str(secret.version):
        raise Conflict(
            "concurrent_change",
            f"Nothing was stored. {name} is now at version {secret.version}, set by {secret.updated_by}. "
            "To overwrite that, enter the value again and tick the box",
        )
    value = forms.load(SecretValue, {"value": _posted_value()})["value"]
    warnings = store.put(caller.tenant_id, namespace, name, value, caller=caller)
    return redirect_to(".show", f"Stored version {secret.version}.", warnings=warnings, namespace=namespace, name=name)


@bp.post("/rollback")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@forms.on_error_show(".index")
def roll_back() -> Response:
    """Bring back an earlier value of a secret."""
    secret = history.roll_back(current_caller(), **forms.load_form(Rollback))
    message = f"Restored the value of version {secret.restored_from}, as version {secret.version}."
    return redirect_to(".show", message, namespace=secret.namespace, name=secret.name)


@bp.post("/delete")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@forms.on_error_show(".index")
def delete() -> Response:
    """Delete a secret."""
    caller, namespace, name = current_caller(), forms.load_form(NamespaceQuery)["namespace"], form_field("name")
    store.require_manage(caller, namespace, name)
    store.remove(caller.tenant_id, namespace, name)
    return redirect_to(".index", f"Deleted {namespace}/{name}.")


def _lock_and_find(namespace: str, name: str) -> Secret | None:
    """Check that the caller may manage this name, lock it, and return the secret that it holds."""
    caller = current_caller()
    store.require_manage(caller, namespace, store.require_valid_name(name))
    store.lock(caller.tenant_id, namespace, name)
    return store.find(caller.tenant_id, namespace, name)


def _posted_value() -> str:
    # Browsers send every line end as CRLF. A line end after a one-line value is a slip of pasting and is dropped,
    # but a value of several lines, such as a PEM key, keeps its last one.
    value = request.form.get("value", "").replace("\r\n", "\n")
    return value if "\n" in value.rstrip("\n") else value.rstrip("\n")
