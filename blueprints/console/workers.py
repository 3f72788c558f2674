"""The console's page for workers and join tokens."""

from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.workers import fleet, join_tokens
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires
from blueprints.workers.fleet import NewJoinToken

bp = HtmlBlueprint("ui_workers", __name__, url_prefix="/ui/workers")


@bp.get("")
@requires(Permission.WORKERS_READ)
def index() -> Response:
    """List the tenant's workers and join tokens."""
    caller = current_caller()
    workers = lists.requested_page(fleet.listing(caller))
    return render(
        "console/workers.html",
        page=workers,
        status_of=fleet.status,
        in_flight=fleet.count_in_flight(workers.rows),
        tokens=lists.requested_page(join_tokens.listing(caller), "tokens_offset"),
    )


@bp.post("/<name:name>/drain")
@requires(Permission.WORKERS_MANAGE)
@forms.on_error_show(".index")
def drain(name: str) -> Response:
    """Tell a worker to finish its tasks and exit."""
    fleet.drain(fleet.get(current_caller(), name))
    return redirect_to(".index", f"{name} takes no more tasks, and exits when its own are done.")


@bp.post("/join-tokens")
@requires(Permission.WORKERS_MANAGE)
@forms.on_error_show(".index")
def create_join_token() -> Response:
    """Create a join token, and show its value once."""
    bounds = {name: forms.list_field(name) or "" for name in ("queues", "namespaces")}
    _, value = join_tokens.create(current_caller(), **forms.load_form(NewJoinToken, **bounds))
    return forms.show_new_credential(".index", "The join token", value)


@bp.post("/join-tokens/<token_id>/revoke")
@requires(Permission.WORKERS_MANAGE)
@forms.on_error_show(".index")
def revoke_join_token(token_id: str) -> Response:
    """Revoke a join token."""
    join_tokens.revoke(current_caller(), token_id)
    return redirect_to(".index", "Join token revoked.")
