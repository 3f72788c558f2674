"""The console's page for tenants."""

from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.identity import password_strength, passwords, tenants
from blueprints.admin.tenants import NewTenant
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = HtmlBlueprint("ui_tenants", __name__, url_prefix="/ui/tenants")


@bp.get("")
@requires(Permission.TENANTS_READ, default_tenant_only=True)
def index() -> Response:
    """List all tenants."""
    return render("console/tenants.html", page=lists.requested_page(tenants.listing()))


@bp.post("")
@requires(Permission.TENANTS_MANAGE, default_tenant_only=True)
@forms.on_error_show(".index")
def create() -> Response:
    """Create a tenant and its first admin."""
    form = forms.load_form(NewTenant)
    warnings = password_strength.warnings(form["admin_password"], form["admin_username"], form["name"])
    tenants.create(
        current_caller(), form["name"], form["admin_username"], passwords.hash_password(form["admin_password"])
    )
    return redirect_to(
        ".index", f"Created {form['name']}. Its admin signs in under “Another tenant”.", warnings=warnings
    )


@bp.post("/<name:name>/<any(enable, disable):switch>")
@requires(Permission.TENANTS_MANAGE, default_tenant_only=True)
@forms.on_error_show(".index")
def switch(name: str, switch: str) -> Response:
    """Enable or disable a tenant."""
    tenants.set_enabled(name, switch == "enable")
    return redirect_to(".index", f"{name} is {switch}d.")
