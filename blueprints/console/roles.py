from werkzeug.wrappers import Response

from app.access import roles
from app.access.catalogue import Permission
from app.access.models import RoleGrant
from app.identity import principals
from blueprints.admin.roles import NewRole, RoleChange, RoleCopy
from blueprints.common import pages
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import requires

bp = common.blueprint("roles")


@bp.get("")
@requires(Permission.ROLES_READ)
def index() -> Response:
    return pages.render("console/roles.html", page=common.requested_page(roles.listing(current_caller())))


@bp.post("")
@requires(Permission.ROLES_MANAGE)
@common.back_to(".index")
def create() -> Response:
    given = common.form(NewRole, permissions=common.words("permissions"))
    role = roles.create(current_caller(), given["name"], given["permissions"], given["description"])
    return pages.go(".show", f"Created {role.name}.", name=role.name)


@bp.get("/<name:name>")
@requires(Permission.ROLES_READ)
def show(name: str) -> Response:
    caller = current_caller()
    role = roles.get(caller, name)
    holding = principals.listing(caller).join(RoleGrant).where(RoleGrant.role_id == role.id)
    holders = common.requested_page(holding) if common.can(Permission.PRINCIPALS_READ) else None
    return pages.render("console/role.html", role=role, holders=holders)


@bp.post("/<name:name>/permissions")
@requires(Permission.ROLES_MANAGE)
@common.back_to(".show")
def change(name: str) -> Response:
    given = common.form(RoleChange, add_permissions=common.words("add"), remove_permissions=common.words("remove"))
    _, warnings = roles.edit(current_caller(), name, given["add_permissions"], given["remove_permissions"])
    return pages.go(".show", ". ".join(["Saved", *warnings]) + ".", name=name)


@bp.post("/<name:name>/clone")
@requires(Permission.ROLES_MANAGE)
@common.back_to(".show")
def clone(name: str) -> Response:
    copy = roles.clone(current_caller(), name, common.form(RoleCopy)["new_name"])
    return pages.go(".show", f"Cloned {name}.", name=copy.name)


@bp.post("/<name:name>/delete")
@requires(Permission.ROLES_MANAGE)
@common.back_to(".show")
def delete(name: str) -> Response:
    roles.delete(current_caller(), name)
    return pages.go(".index", f"Deleted {name}.")
