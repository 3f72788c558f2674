"""The console's page for who can know a secret."""

from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.errors import Invalid, NotFound
from app.reports import secret_access
from app.validation import Text
from blueprints.admin.reports import WhoQuery
from blueprints.common.html import HtmlBlueprint, render
from blueprints.console import lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = HtmlBlueprint("ui_reports", __name__, url_prefix="/ui")


class _WhoForm(WhoQuery):
    name = Text(load_default=None)


@bp.get("/who")
@requires(Permission.AUDIT_READ)
def who() -> Response:
    """Ask who can obtain a secret and who read it, and show the answer."""
    query = lists.load_filters(_WhoForm)
    if query["name"] is None:
        return render("console/who.html", report=None)
    try:
        report = secret_access.report(current_caller(), **query)
    except (NotFound, Invalid) as refusal:
        return render("console/who.html", refusal.status, report=None, error=refusal)
    text = lists.search_text().casefold()
    return render(
        "console/who.html",
        report=report,
        access=lists.page_of([each for each in report.access if text in each.subject.casefold()]),
        reads=lists.page_of([each for each in report.reads if text in each.actor.casefold()], "reads_offset"),
        warnings=report.warnings,
    )
