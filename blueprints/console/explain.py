from flask import request
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.errors import Refusal
from app.identity import introspection
from blueprints.auth.inspection import Question
from blueprints.common import errors, pages
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import Condition, checked_in_view

bp = common.blueprint("explain")


@bp.get("")
@checked_in_view(Condition.OWN_RIGHTS, Permission.PRINCIPALS_READ)
def show() -> Response:
    if not request.args.get("permission"):
        return pages.render("console/explain.html")
    try:
        question = common.checked(Question, {name: value.strip() for name, value in request.args.items()})
        return pages.render("console/explain.html", answer=introspection.explain(current_caller(), **question))
    except Refusal as refusal:
        return pages.render("console/explain.html", refusal.status, problem=errors.settle(refusal))
