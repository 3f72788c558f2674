from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.workers import fleet, join_tokens
from blueprints.common import pages
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import requires
from blueprints.workers.fleet import NewJoinToken

bp = common.blueprint("workers")


@bp.get("")
@requires(Permission.WORKERS_READ)
def index() -> Response:
    caller = current_caller()
    workers = common.requested_page(fleet.listing(caller))
    return pages.render(
        "console/workers.html",
        page=workers,
        state_of=fleet.status,
        in_flight=fleet.in_flight(workers.rows),
        tokens=common.requested_page(join_tokens.listing(caller), "tokens_offset"),
    )


@bp.post("/<name:name>/drain")
@requires(Permission.WORKERS_MANAGE)
@common.back_to(".index")
def drain(name: str) -> Response:
    fleet.drain(fleet.get(current_caller(), name))
    return pages.go(".index", f"{name} takes no more tasks, and exits when its own are done.")


@bp.post("/join-tokens")
@requires(Permission.WORKERS_MANAGE)
@common.back_to(".index")
def create_join_token() -> Response:
    bounds = {name: common.words(name) or "" for name in ("queues", "namespaces")}
    _, value = join_tokens.create(current_caller(), **common.form(NewJoinToken, **bounds))
    return common.show_once(".index", "The join token", value)


@bp.post("/join-tokens/<token_id>/revoke")
@requires(Permission.WORKERS_MANAGE)
@common.back_to(".index")
def revoke_join_token(token_id: str) -> Response:
    join_tokens.revoke(current_caller(), token_id)
    return pages.go(".index", "Join token revoked.")
