from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.identity import passwords, tenants
from blueprints.admin.tenants import NewTenant
from blueprints.common import pages
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import requires

bp = common.blueprint("tenants")


@bp.get("")
@requires(Permission.TENANTS_READ, default_tenant_only=True)
def index() -> Response:
    return pages.render("console/tenants.html", page=common.requested_page(tenants.listing()))


@bp.post("")
@requires(Permission.TENANTS_MANAGE, default_tenant_only=True)
@common.back_to(".index")
def create() -> Response:
    given = common.form(NewTenant)
    tenants.create(
        current_caller(), given["name"], given["admin_username"], passwords.hash_password(given["admin_password"])
    )
    return pages.go(".index", f"Created {given['name']}. Its admin signs in under “Another tenant”.")


@bp.post("/<name:name>/<any(enable, disable):switch>")
@requires(Permission.TENANTS_MANAGE, default_tenant_only=True)
@common.back_to(".index")
def switch(name: str, switch: str) -> Response:
    tenants.set_enabled(name, switch == "enable")
    return pages.go(".index", f"{name} is {switch}d.")
