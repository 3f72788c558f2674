"""The routes by which a gate in another orchestrator reaches declared secrets, and reports what it observed."""

from typing import Any

from flask import Response
from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from app import db
from app.access.catalogue import Permission
from app.external import declared_secrets, observations
from app.external.declared_secrets import Asker, Form
from app.external.models import Observation
from app.logins import upkeep
from app.secrets import connections
from app.validation import List, Name, Text
from app.workflows.parsing import MAX_EXTERNAL_ID_LENGTH
from blueprints.common.api import ApiBlueprint, no_content
from blueprints.common.paging import PageQuery, add_warnings_header, paginate
from blueprints.common.schemas import Time, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires

bp = ApiBlueprint("gates", __name__, url_prefix="/gates", description="For a gate inside another orchestrator")

_MAX_WORKFLOWS = 5000
_MAX_REPORTED = 1000
# Longer than a secret's name, so that a request for such a name is refused and recorded like any other.
_MAX_NAME_LENGTH = 300


class _Place(Schema):
    task = Text(MAX_EXTERNAL_ID_LENGTH, load_default=None, validate=validate.Length(min=1))
    file = Text(2000, load_default=None)


class GateAsker(_Place):
    """A task of one workflow or, without `task`, code outside any task that these workflows share."""

    workflows = List(Name(), required=True, validate=validate.Length(1, _MAX_WORKFLOWS))
    run = Text(MAX_EXTERNAL_ID_LENGTH, load_default=None)
    running = fields.Boolean(load_default=True)

    @validates_schema
    def _check_one_workflow(self, asker: dict[str, Any], **kwargs: Any) -> None:
        if asker["task"] and len(asker["workflows"]) > 1:
            raise ValidationError("A task belongs to one workflow.", "workflows")


class GateName(GateAsker):
    name = Text(_MAX_NAME_LENGTH, required=True)


class GateRead(GateName):
    form = fields.Enum(Form, by_value=True, load_default=Form.VARIABLE)
    attempt = Text(MAX_EXTERNAL_ID_LENGTH, load_default=None, validate=validate.Length(min=1))


class GateLogins(Schema):
    running = List(Text(MAX_EXTERNAL_ID_LENGTH), load_default=list, validate=validate.Length(max=_MAX_REPORTED))
    ended = List(Text(MAX_EXTERNAL_ID_LENGTH), load_default=list, validate=validate.Length(max=_MAX_REPORTED))


class GateWrite(GateName):
    value = fields.String(required=True)


class Reported(_Place):
    workflow = Name(required=True)
    name = Text(_MAX_NAME_LENGTH, required=True)
    form = fields.String(load_default=Form.VARIABLE.value, validate=validate.OneOf([each.value for each in Form]))
    writing = fields.Boolean(load_default=False)
    found = fields.Boolean(load_default=True)


class GateReport(Schema):
    observations = List(fields.Nested(Reported), required=True, validate=validate.Length(1, _MAX_REPORTED))


class ObservationQuery(PageQuery):
    since = Time(load_default=None)


class ObservationDetail(Reported):
    seen_at = field_for(Observation.seen_at)
    verdict = fields.String()


@bp.post("/<name:namespace>/read")
@requires(Permission.GATE_LOAD, cookie=False)
@bp.arguments(GateRead, as_kwargs=True)
@bp.response(200)
def read(name: str, form: Form, **asker: Any) -> dict[str, Any]:
    """Read a declared variable, or a connection's fields. `value` is null if none is set. A task needs `serve`"""
    value, is_leased = declared_secrets.read(current_caller(), Asker(**asker), name, form)
    reply = {"value": connections.parse(value) if value is not None and form == Form.CONNECTION else value}
    return {**reply, "leased": True} if is_leased else reply


@bp.post("/<name:namespace>/logins")
@requires(Permission.GATE_SERVE, cookie=False)
@bp.arguments(GateLogins, as_kwargs=True)
@bp.response(200)
def renew_logins(namespace: str, running: list[str], ended: list[str]) -> dict[str, Any]:
    """Renew the database logins of running attempts, drop those of ended ones, and list the attempts that have one"""
    return {"attempts": upkeep.renew_leases(current_caller(), namespace, running, ended)}


@bp.post("/<name:namespace>/names")
@requires(Permission.GATE_LOAD, cookie=False)
@bp.arguments(GateAsker, as_kwargs=True)
@bp.response(200)
def list_names(**asker: Any) -> dict[str, Any]:
    """List the declared variables that are set. A task needs `serve`"""
    return {"names": declared_secrets.variable_names(current_caller(), Asker(**asker))}


@bp.post("/<name:namespace>/write")
@requires(Permission.GATE_SERVE, cookie=False)
@bp.arguments(GateWrite, as_kwargs=True)
@bp.response(204)
def write(name: str, value: str, **asker: Any) -> Response:
    """Set a secret that the task lists in `writes`"""
    declared_secrets.write(current_caller(), Asker(**asker), name, value)
    return no_content()


@bp.post("/<name:namespace>/delete")
@requires(Permission.GATE_SERVE, cookie=False)
@bp.arguments(GateName, as_kwargs=True)
@bp.response(204)
def delete(name: str, **asker: Any) -> Response:
    """Delete a secret that the task lists in `writes`"""
    declared_secrets.delete(current_caller(), Asker(**asker), name)
    return no_content()


@bp.post("/<name:namespace>/observations")
@requires(Permission.GATE_LOAD, cookie=False)
@bp.arguments(GateReport)
@bp.response(204)
def report(body: dict[str, Any], namespace: str) -> Response:
    """Record who asked their own orchestrator for what. A task's requests need `serve`"""
    observations.record(current_caller(), namespace, body["observations"])
    return no_content()


@bp.get("/<name:namespace>/observations")
@checked_in_view(Permission.WORKFLOW_READ)
@bp.arguments(ObservationQuery, location="query")
@bp.response(200, ObservationDetail(many=True))
def list_observations(query: dict[str, Any], namespace: str) -> list[dict[str, Any]]:
    """List what was observed of the workflows that the caller may read, each with the `verdict` of enforcement"""
    caller = current_caller()
    page = paginate(observations.listing(caller, namespace, query["since"]), query)
    if not query["offset"] and observations.is_full(caller):
        add_warnings_header(["The record of observations is full, so those that were longest unseen are missing"])
    verdicts = observations.verdicts(caller, namespace, page)
    return [db.as_dict(each) | {"verdict": verdict} for each, verdict in zip(page, verdicts, strict=True)]
