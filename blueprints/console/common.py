"""What the console's pages share: navigation, paging, and forms that keep their input when refused."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar
from urllib.parse import urlencode

from flask import current_app, g, request
from marshmallow import EXCLUDE, Schema, ValidationError
from sqlalchemy import Select
from werkzeug.wrappers import Response

from app import db
from app.access.catalogue import Needed, Permission
from app.access.models import DEFAULT_TENANT
from app.errors import Refusal, Unauthenticated, Unprocessable
from app.validation import parse_json
from blueprints.common import errors, pages
from blueprints.common.paging import Page, PageQuery, current_query, fetch_page
from blueprints.common.request_data import form_field
from blueprints.gate import hooks

T = TypeVar("T")
View = Callable[..., Response]
PAGE_SIZE = 25

# Each page's endpoint, label, and the permission that shows it. A page enforces its own policy regardless.
_NAVIGATION: dict[str, list[tuple[str, str, Permission | None]]] = {
    "": [("ui_overview.show", "Overview", None)],
    "Run": [
        ("ui_workflows.index", "Workflows", Permission.WORKFLOW_READ),
        ("ui_executions.index", "Executions", Permission.EXECUTIONS_READ),
        ("ui_schedules.index", "Schedules", Permission.SCHEDULES_READ),
        ("ui_workers.index", "Workers", Permission.WORKERS_READ),
    ],
    "Access": [
        ("ui_principals.index", "Principals", Permission.PRINCIPALS_READ),
        ("ui_roles.index", "Roles", Permission.ROLES_READ),
        ("ui_secrets.index", "Secrets", Permission.ADMIN_SECRETS_READ),
        ("ui_explain.show", "Check access", None),
        ("ui_audit.index", "Audit log", Permission.AUDIT_READ),
        ("ui_tenants.index", "Tenants", Permission.TENANTS_READ),
    ],
}
_SHOWN_TO_WORKFLOW_READERS = (Permission.WORKFLOW_READ, Permission.EXECUTIONS_READ, Permission.SCHEDULES_READ)


def blueprint(name: str, prefix: str | None = None) -> pages.Pages:
    return pages.Pages(f"ui_{name}", __name__, url_prefix=f"/ui/{name}" if prefix is None else prefix)


def can(permission: Needed) -> bool:
    caller = hooks.current_caller()
    return caller.rights.allows(permission) and (
        not permission.startswith("admin:tenants:") or caller.tenant_id == DEFAULT_TENANT
    )


def navigation() -> Iterator[tuple[str, list[tuple[str, str]]]]:
    reads_workflows = hooks.current_caller().rights.reads_some_workflow
    for heading, entries in _NAVIGATION.items():
        shown = [
            (endpoint, label)
            for endpoint, label, needed in entries
            if needed is None or can(needed) or (reads_workflows and needed in _SHOWN_TO_WORKFLOW_READERS)
        ]
        if shown:
            yield heading, shown


def requested_page(select: Select[T], parameter: str = "offset") -> Page[T]:
    """Run `select` for the page whose offset is in the query parameter named `parameter`."""
    offset = checked(PageQuery, {"offset": request.args.get(parameter, 0)})["offset"]
    return fetch_page(select, PAGE_SIZE, offset, parameter)


def link(**changes: Any) -> str:
    """This page with some of its query changed."""
    query = current_query() | changes
    return str(g.get("own_path", "")) + "?" + urlencode({name: value for name, value in query.items() if value})


def checked(schema: type[Schema], given: dict[str, Any]) -> dict[str, Any]:
    """By the API's own schema. A field left empty counts as not given."""
    try:
        loaded: dict[str, Any] = schema(unknown=EXCLUDE).load(
            {name: value for name, value in given.items() if value != ""}
        )
    except ValidationError as error:
        raise Unprocessable(error.messages) from None
    return loaded


def form(schema: type[Schema], **more: Any) -> dict[str, Any]:
    typed = {name: value if "password" in name else value.strip() for name, value in request.form.items()}
    return checked(schema, typed | more)


def search() -> str:
    return request.args.get("q", "").strip().replace("\0", "")[:200]


def words(name: str) -> list[str]:
    return form_field(name).replace(",", " ").split()


def json_field(name: str) -> Any:
    return parse_json(form_field(name).strip() or "null")


def back_to(endpoint: str) -> Callable[[View], View]:
    """When the form is refused, show its page again with the reason and what was typed."""

    def decorate(view: View) -> View:
        @functools.wraps(view)
        def handle(**arguments: Any) -> Response:
            try:
                return view(**arguments)
            except Unauthenticated:
                raise
            except Refusal as refusal:
                g.problem = errors.settle(refusal)
                try:
                    response = show_again(endpoint)
                except Refusal:
                    response = pages.render("error.html", refusal=g.problem, request_id=g.origin.request_id)
                response.status_code = g.problem.status
                return response

        return handle

    return decorate


def show_again(endpoint: str) -> Response:
    """Render another page as the reply to this POST, if its own policy allows."""
    endpoint = f"{request.blueprint}{endpoint}"
    (rule,) = current_app.url_map.iter_rules(endpoint)
    arguments = {name: value for name, value in (request.view_args or {}).items() if name in rule.arguments}
    hooks.enforce(endpoint)
    g.own_path = current_app.url_for(endpoint, **arguments)
    response: Response = current_app.view_functions[endpoint](**arguments)  # type: ignore[assignment]
    return response


def show_once(endpoint: str, label: str, value: str) -> Response:
    """A new credential goes straight into the reply: a redirect would need somewhere to keep it."""
    db.commit()
    g.shown_once = label, value
    return show_again(endpoint)
