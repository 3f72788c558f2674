from flask import request
from werkzeug.wrappers import Response

from app.errors import Refusal
from app.identity import introspection
from blueprints.auth.inspection import Question
from blueprints.common import errors, pages
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import signed_in

bp = common.blueprint("explain")


@bp.get("")
@signed_in("admin:principals:read for others")
def show() -> Response:
    if not request.args.get("permission"):
        return pages.render("console/explain.html")
    try:
        question = common.checked(Question, {name: value.strip() for name, value in request.args.items()})
        return pages.render("console/explain.html", answer=introspection.explain(current_caller(), **question))
    except Refusal as refusal:
        return pages.render("console/explain.html", refusal.status, problem=errors.settle(refusal))
