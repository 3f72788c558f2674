"""The console's page for applications."""

from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.identity import applications
from blueprints.admin.applications import NewApplication
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.common.request_data import form_field
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = HtmlBlueprint("ui_applications", __name__, url_prefix="/ui/applications")


@bp.get("")
@requires(Permission.APPLICATIONS_READ)
def index() -> Response:
    """List the applications."""
    return render("console/applications.html", page=lists.requested_page(applications.listing(current_caller())))


@bp.post("")
@requires(Permission.APPLICATIONS_MANAGE)
@forms.on_error_show(".index")
def create() -> Response:
    """Register an application."""
    form = forms.load_form(NewApplication, redirect_uris=form_field("redirect_uris").split())
    application = applications.create(current_caller(), **form)
    return redirect_to(".index", f"Registered {application.name}. Its client id is {application.id}.")


@bp.post("/<name:name>/delete")
@requires(Permission.APPLICATIONS_MANAGE)
@forms.on_error_show(".index")
def delete(name: str) -> Response:
    """Delete an application, which ends its tokens."""
    applications.delete(current_caller(), name)
    return redirect_to(".index", f"Deleted {name}.")
