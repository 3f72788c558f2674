"""Secrets are write-only here: no page holds a value."""

from flask import request
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.secrets import store
from app.secrets.models import Secret
from app.workflows import catalog
from blueprints.admin.secrets import NewSecret, Place
from blueprints.common import pages
from blueprints.common.request_data import form_field
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import checked_in_view, requires

bp = common.blueprint("secrets")


@bp.get("")
@requires(Permission.ADMIN_SECRETS_READ)
def index() -> Response:
    caller = current_caller()
    named = (Secret.namespace + "/" + Secret.name).icontains(common.search(), autoescape=True)
    found = common.requested_page(store.listing(caller, None).where(named))
    users = catalog.declarers(caller, {secret.namespace for secret in found.rows})
    return pages.render("console/secrets.html", page=found, users=users)


@bp.post("")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@common.back_to(".index")
def put() -> Response:
    # Browsers send every line end as CRLF. One line's end is a slip of pasting; a PEM key's are its own.
    value = request.form.get("value", "").replace("\r\n", "\n")
    given = common.form(NewSecret, value=value if "\n" in value.rstrip("\n") else value.rstrip("\n"))
    caller, namespace = current_caller(), given["namespace"] or "default"
    store.require_manage(caller, namespace, given["name"])
    store.put(caller.tenant_id, namespace, given["name"], given["value"], given["kind"])
    return pages.go(".index", f"Stored {namespace}/{given['name']}.")


@bp.post("/delete")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@common.back_to(".index")
def delete() -> Response:
    caller, namespace, name = current_caller(), common.form(Place)["namespace"], form_field("name")
    store.require_manage(caller, namespace, name)
    store.remove(caller.tenant_id, namespace, name)
    return pages.go(".index", f"Deleted {namespace}/{name}.")
