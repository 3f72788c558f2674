"""The console's "Check access" page."""

from flask import request
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.errors import Refusal
from app.explain import explain_permission
from blueprints.auth.inspection import Question
from blueprints.common import errors
from blueprints.common.html import HtmlBlueprint, render
from blueprints.console import forms
from blueprints.gate.current import current_caller
from blueprints.gate.policy import Condition, checked_in_view

bp = HtmlBlueprint("ui_explain", __name__, url_prefix="/ui/explain")


@bp.get("")
@checked_in_view(Condition.OWN_RIGHTS, Permission.PRINCIPALS_READ)
def show() -> Response:
    """Show the caller's roles and, if the form was filled in, why a principal has or lacks a permission."""
    if not request.args.get("permission"):
        return render("console/explain.html")
    try:
        question = forms.load(Question, {name: value.strip() for name, value in request.args.items()})
        answer = explain_permission(current_caller(), **question)
        return render("console/explain.html", answer=answer, warnings=answer["warnings"])
    except Refusal as refusal:
        return render("console/explain.html", refusal.status, error=errors.roll_back_and_audit(refusal))
