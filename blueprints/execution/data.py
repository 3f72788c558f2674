"""The routes by which a task reaches its code, variables, connections and XComs, and those of Airflow's we refuse."""

from typing import Any
from uuid import UUID

from flask import Response, jsonify, request
from marshmallow import EXCLUDE, Schema, fields

from app import clock
from app.attempts import identity_tokens, lifecycle, task_data, task_secrets
from app.errors import NotFound
from app.secrets import connections
from app.secrets.models import Kind
from app.validation import Text
from app.workflows import archives
from blueprints.common.api import ANY_JSON, ApiBlueprint, no_content
from blueprints.common.request_data import json_body
from blueprints.common.schemas import MAX_INTEGER, bounded_integer
from blueprints.gate.current import current_task
from blueprints.gate.policy import public, task_token

bp = ApiBlueprint("task_data", __name__, url_prefix="/execution", description="What a running task reads and writes")

_XCOM = "/xcoms/<dag_id>/<run_id>/<task_id>/<text:key>"
# Airflow's routes that we lack, by the first part of their path.
_UNSUPPORTED = {
    "assets": "assets",
    "asset-events": "assets",
    "dag-runs": "access to DAG runs",
    "dags": "access to DAGs",
    "hitlDetails": "human input",
    "store": "the state store",
}


class VariableValue(Schema):
    class Meta:
        unknown = EXCLUDE

    val = fields.String(required=True, allow_none=True)


class Audience(Schema):
    audience = Text(required=True)


class PartQuery(Schema):
    part = bounded_integer(load_default=0)


class MapIndexQuery(Schema):
    map_index = bounded_integer(-1, load_default=-1)
    mapped_length = bounded_integer(load_default=None)


class SliceQuery(Schema):
    start = bounded_integer(-MAX_INTEGER, load_default=None)
    stop = bounded_integer(-MAX_INTEGER, load_default=None)
    step = bounded_integer(-MAX_INTEGER, load_default=None)


@bp.get("/health")
@public
@bp.response(200)
def health() -> dict[str, str]:
    """Check liveness, at the path that Airflow's clients use"""
    return {"status": "healthy"}


@bp.get("/health/ping")
@public
@bp.response(200)
def ping() -> dict[str, Any]:
    """Check liveness, in the form that Airflow's SDK expects"""
    return {"ok": ["taskpass"], "failing": {}}


@bp.get("/code")
@task_token()
@bp.arguments(PartQuery, location="query", as_kwargs=True)
@bp.response(200)
def read_code(part: int) -> Response:
    """Read one part of the tar file that holds the code of the attempt's workflow version. Parts count from 0"""
    task = current_task()
    return Response(
        archives.read_part(task.attempt.tenant_id, task.manifest, part), mimetype="application/octet-stream"
    )


@bp.get("/variables/<path:key>")
@task_token()
@bp.response(200)
def read_variable(key: str) -> dict[str, str]:
    """Read a secret or config value that the task declared"""
    return {"key": key, "value": task_secrets.read(current_task(), key)}


@bp.put("/variables/<path:key>")
@task_token()
@bp.arguments(VariableValue)
@bp.response(201)
def write_variable(body: dict[str, Any], key: str) -> dict[str, str]:
    """Set a secret that the task lists in `writes`"""
    task_data.write_secret(current_task(), key, body["val"] or "")
    return {"message": "Stored"}


@bp.delete("/variables/<path:key>")
@task_token()
@bp.response(204)
def delete_variable(key: str) -> Response:
    """Delete a secret that the task lists in `writes`"""
    task_data.delete_secret(current_task(), key)
    return no_content()


@bp.get("/connections/<path:connection_id>")
@task_token()
@bp.response(200)
def read_connection(connection_id: str) -> dict[str, Any]:
    """Read a connection that the task declared"""
    value = task_secrets.read(current_task(), connection_id, Kind.CONNECTION)
    return {"conn_id": connection_id, **connections.parse(value)}


@bp.post("/identity-token")
@task_token()
@bp.arguments(Audience, as_kwargs=True)
@bp.response(200)
def identity_token(audience: str) -> dict[str, Any]:
    """Issue a short-lived OIDC token that proves to Vault, AWS and the like which task this is"""
    return {"token": identity_tokens.issue(current_task(), audience), "expires_in": identity_tokens.LIFETIME}


@bp.get(_XCOM)
@task_token()
@bp.response(200)
def read_xcom(**address: str) -> Response:
    """Read an XCom of this execution"""
    found = _xcom_as_list(address)
    if not found and request.method == "GET":
        raise NotFound("That XCom", key=address["key"])
    response = jsonify(key=address["key"], value=found[0] if found else None)
    response.headers["Content-Range"] = f"map_indexes {len(found)}"
    return response


@bp.get(f"{_XCOM}/slice")
@task_token()
@bp.arguments(SliceQuery, location="query")
@bp.response(200)
def read_xcom_slice(bounds: dict[str, Any], **address: str) -> Response:
    """Read a slice of an XCom's list of values, which has one value or none since no task is mapped"""
    return jsonify(_xcom_as_list(address)[bounds["start"] : bounds["stop"] : bounds["step"] or None])


@bp.get(f"{_XCOM}/item/<int(signed=True):index>")
@task_token()
@bp.response(200)
def read_xcom_item(index: int, **address: str) -> Response:
    """Read one item of an XCom's list of values"""
    found = _xcom_as_list(address)
    if not found or index not in (0, -1):
        raise NotFound("That XCom", key=address["key"])
    return jsonify(found[0])


@bp.post(_XCOM)
@task_token()
@bp.arguments(MapIndexQuery, location="query")
@bp.doc(requestBody=ANY_JSON)
@bp.response(201)
def write_xcom(mapping: dict[str, Any], **address: str) -> dict[str, str]:
    """Store the body as one of the task's own XComs. The key `return_value` is its result"""
    if mapping["map_index"] >= 0 or mapping["mapped_length"] is not None:
        lifecycle.fail_unsupported(current_task(), "mapping")
    task_data.write_xcom(current_task(), value=json_body(), **address)
    return {"message": "Stored"}


@bp.delete(_XCOM)
@task_token()
@bp.response(200)
def delete_xcom(**address: str) -> dict[str, str]:
    """Delete one of the task's own XComs"""
    task_data.delete_xcom(current_task(), **address)
    return {"message": "Deleted"}


@bp.get("/task-reschedules/<uuid:attempt_id>/start_date")
@task_token(own="attempt_id")
@bp.response(200)
def first_start(attempt_id: UUID) -> Response:
    """Get the time at which a rescheduled sensor first ran in this try"""
    return jsonify(clock.iso(lifecycle.first_started_at(current_task())))


@bp.route(
    f"/<any({', '.join(map(repr, _UNSUPPORTED))}):family>/<path:lookup>", methods=["GET", "POST", "PUT", "DELETE"]
)
@task_token()
@bp.response(400)
def unsupported(family: str, lookup: str) -> None:
    """Fail the task for using assets, other runs, human input or the state store, which are not supported"""
    lifecycle.fail_unsupported(current_task(), _UNSUPPORTED[family])


@bp.get("/task-instances/<any(count, states):question>")
@task_token()
@bp.response(400)
def other_tasks(question: str) -> None:
    """Fail the task for asking about the states of other tasks, which is not supported"""
    lifecycle.fail_unsupported(current_task(), "access to other task instances")


@bp.get("/task-instances/previous/<dag_id>/<task_id>")
@task_token()
@bp.response(400)
def earlier_task(dag_id: str, task_id: str) -> None:
    """Fail the task for asking about earlier runs of a task, which is not supported"""
    lifecycle.fail_unsupported(current_task(), "access to other task instances")


@bp.get("/task-instances/<uuid:attempt_id>/validate-inlets-and-outlets")
@task_token(own="attempt_id")
@bp.response(400)
def inlets_and_outlets(attempt_id: UUID) -> None:
    """Fail a task that has assets, which are not supported. Airflow asks this before the task has any effect"""
    lifecycle.fail_unsupported(current_task(), "assets")


def _xcom_as_list(address: dict[str, str]) -> list[Any]:
    """Return the XCom's value as a list of one item, or an empty list if it does not exist."""
    stored = task_data.read_xcom(current_task(), **address)
    return [] if stored is None else [task_secrets.stored_value(current_task(), stored)]
