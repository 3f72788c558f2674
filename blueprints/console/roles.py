"""The console's pages for roles."""

from werkzeug.wrappers import Response

from app.access import roles
from app.access.catalogue import Permission
from app.access.models import RoleGrant
from app.identity import principals
from blueprints.admin.roles import NewRole, RoleChange, RoleCopy
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.console import forms, lists
from blueprints.console.navigation import can
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = HtmlBlueprint("ui_roles", __name__, url_prefix="/ui/roles")


@bp.get("")
@requires(Permission.ROLES_READ)
def index() -> Response:
    """List the tenant's roles."""
    return render("console/roles.html", page=lists.requested_page(roles.listing(current_caller())))


@bp.post("")
@requires(Permission.ROLES_MANAGE)
@forms.on_error_show(".index")
def create() -> Response:
    """Create a role."""
    form = forms.load_form(NewRole, permissions=forms.list_field("permissions"))
    role = roles.create(current_caller(), form["name"], form["permissions"], form["description"])
    return redirect_to(".show", f"Created {role.name}.", name=role.name)


@bp.get("/<name:name>")
@requires(Permission.ROLES_READ)
def show(name: str) -> Response:
    """Show a role's permissions and, if the caller may read principals, who holds it."""
    caller = current_caller()
    role = roles.get(caller, name)
    holding = principals.listing(caller).join(RoleGrant).where(RoleGrant.role_id == role.id)
    holders = lists.requested_page(holding) if can(Permission.PRINCIPALS_READ) else None
    warnings = roles.idle_grant_warnings(caller.tenant_id, role.permissions)
    return render("console/role.html", role=role, holders=holders, warnings=warnings)


@bp.post("/<name:name>/permissions")
@requires(Permission.ROLES_MANAGE)
@forms.on_error_show(".show")
def change(name: str) -> Response:
    """Add permissions to a role, or remove them."""
    form = forms.load_form(
        RoleChange, add_permissions=forms.list_field("add"), remove_permissions=forms.list_field("remove")
    )
    _, warnings = roles.edit(current_caller(), name, form["add_permissions"], form["remove_permissions"])
    return redirect_to(".show", "Saved.", warnings=warnings, name=name)


@bp.post("/<name:name>/clone")
@requires(Permission.ROLES_MANAGE)
@forms.on_error_show(".show")
def clone(name: str) -> Response:
    """Copy a role under a new name."""
    copy = roles.clone(current_caller(), name, forms.load_form(RoleCopy)["new_name"])
    return redirect_to(".show", f"Cloned {name}.", name=copy.name)


@bp.post("/<name:name>/delete")
@requires(Permission.ROLES_MANAGE)
@forms.on_error_show(".show")
def delete(name: str) -> Response:
    """Delete a role."""
    roles.delete(current_caller(), name)
    return redirect_to(".index", f"Deleted {name}.")
