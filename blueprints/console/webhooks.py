"""The console's pages for webhooks and their deliveries."""

from flask import request
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.alerts import webhooks
from app.alerts.models import Event
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view
from blueprints.workflows.webhooks import NewWebhook, WebhookNamespace

bp = HtmlBlueprint("ui_webhooks", __name__, url_prefix="/ui/webhooks")


@bp.get("")
@checked_in_view(Permission.WEBHOOK_MANAGE)
def index() -> Response:
    """List the webhooks that the caller may manage."""
    caller = current_caller()
    page = lists.requested_page(webhooks.listing(caller))
    return render(
        "console/webhooks.html",
        page=page,
        states=webhooks.last_states(page.rows),
        events=list(Event),
        may_create=webhooks.may_manage_some(caller.rights),
    )


@bp.post("")
@checked_in_view(Permission.WEBHOOK_MANAGE, Permission.WORKFLOW_READ)
@forms.on_error_show(".index")
def create() -> Response:
    """Create a webhook, and show its signing secret."""
    form = forms.load_form(NewWebhook, events=request.form.getlist("events"))
    webhook, secret = webhooks.create(current_caller(), **form)
    return forms.show_new_credential(".index", f"The signing secret of {webhook.key}", secret)


@bp.get("/<name:name>")
@checked_in_view(Permission.WEBHOOK_MANAGE, Permission.WORKFLOW_READ)
def show(name: str) -> Response:
    """Show a webhook and its deliveries."""
    webhook = webhooks.get(current_caller(), _namespace(), name)
    return render("console/webhook.html", webhook=webhook, page=lists.requested_page(webhooks.deliveries(webhook)))


@bp.post("/<name:name>/test")
@checked_in_view(Permission.WEBHOOK_MANAGE, Permission.WORKFLOW_READ)
@forms.on_error_show(".index")
def send_test(name: str) -> Response:
    """Queue a test alert."""
    webhooks.send_test(current_caller(), _namespace(), name)
    return redirect_to(".show", "Queued a test. Reload to see how it went.", name=name, namespace=_namespace())


@bp.post("/<name:name>/delete")
@checked_in_view(Permission.WEBHOOK_MANAGE)
@forms.on_error_show(".index")
def delete(name: str) -> Response:
    """Delete a webhook."""
    webhooks.delete(current_caller(), _namespace(), name)
    return redirect_to(".index", f"Deleted {_namespace()}/{name}.")


def _namespace() -> str:
    namespace: str = forms.load_query(WebhookNamespace)["namespace"]
    return namespace
