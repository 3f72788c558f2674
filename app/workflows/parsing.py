"""Checks a manifest as it was written, in TOML or JSON, and reports every fault together."""

import graphlib
import itertools
from collections.abc import Iterator
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from app import settings
from app.errors import Invalid, Unprocessable
from app.secrets import store
from app.validation import NAME_PATTERN, List, Name, Table, Text, parse_json, parse_toml, suggestion
from app.workflows.manifest import TRIGGER_RULES
from taskpass.common import textfiles

MAX_TASKS = 1000
_LONGEST_WAIT = 365 * 86400
_ACTIONS = ("command", "script", "workflow", "airflow")
_ALLOWED_WHEN_NESTED = {"workflow", "description", "needs", "trigger_rule", "restricted", "pause_before"}


def _secret_name(name: str) -> None:
    if not store.is_valid_name(name):
        raise ValidationError(store.NAME_RULE)


def _variable_name(name: str) -> None:
    if not name.isascii() or not name.isidentifier():
        raise ValidationError("Not a name for an environment variable.")
    if name.startswith("TASKPASS_"):
        raise ValidationError("Names that start with TASKPASS_ are set by the worker.")


def _foreign_audience(audience: str) -> None:
    current = settings.current()
    if audience in ("", current.api_auth.jwt_audience, current.execution_api.jwt_audience):
        raise ValidationError("An identity token needs an audience, and it cannot be Taskpass itself.")


def _flag() -> fields.Boolean:
    return fields.Boolean(truthy={True}, falsy={False})


class _Strict(Schema):
    def handle_error(self, error: ValidationError, data: Any, **kwargs: Any) -> None:
        for key, messages in itertools.islice(error.messages_dict.items(), 20):
            if messages == ["Unknown field."]:
                messages[0] += suggestion(key, self.fields)


class _Airflow(_Strict):
    dag_file = Text(1000, required=True, validate=validate.Length(min=1))


class _Task(_Strict):
    command = List(Text(128 * 1024), validate=validate.Length(min=1))
    script = Text(512 * 1024, validate=validate.Regexp(r"\s*\S", error="Must not be empty."))
    workflow = fields.String(
        validate=validate.Regexp(rf"^(?:{NAME_PATTERN}/)?{NAME_PATTERN}\Z", error="Write NAMESPACE/NAME, or NAME.")
    )
    airflow = fields.Nested(_Airflow)
    description = Text(2000)
    needs = List(Name())
    trigger_rule = fields.String(validate=validate.OneOf(TRIGGER_RULES))
    env = Table(fields.String(validate=_variable_name), Text(128 * 1024))
    secret_env = Table(fields.String(validate=_variable_name), fields.String(validate=_secret_name))
    secrets = List(fields.String(validate=_secret_name), validate=validate.Length(max=200))
    writes = List(fields.String(validate=_secret_name), validate=validate.Length(max=200))
    audiences = List(Text(validate=_foreign_audience))
    retries = fields.Integer(strict=True, validate=validate.Range(0, 1000))
    retry_delay = fields.Float(validate=validate.Range(0, _LONGEST_WAIT))
    timeout = fields.Float(validate=validate.Range(0, _LONGEST_WAIT, min_inclusive=False))
    queue = Name()
    restricted = _flag()
    auth_exempt = _flag()
    pause_before = _flag()

    @validates_schema
    def _fits_together(self, task: dict[str, Any], **kwargs: Any) -> None:
        faults = []
        if sum(action in task for action in _ACTIONS) != 1:
            faults.append(f"Give exactly one of {', '.join(_ACTIONS)}.")
        elif "workflow" in task and (extra := [k for k, v in task.items() if v and k not in _ALLOWED_WHEN_NESTED]):
            faults.append(f"A nested workflow cannot have {', '.join(extra)}.")
        if task.get("restricted") and task.get("auth_exempt"):
            faults.append("A task cannot be both restricted and auth_exempt.")
        if both := task.get("env", {}).keys() & task.get("secret_env", {}).keys():
            faults.append(f"{', '.join(sorted(both))} is in both env and secret_env.")
        if faults:
            raise ValidationError(faults)


class ManifestSchema(_Strict):
    namespace = Name(load_default="default")
    name = Name(required=True)
    description = Text(2000)
    tasks = Table(Name(), fields.Nested(_Task), required=True, validate=validate.Length(min=1))


_SCHEMA = ManifestSchema()


def parse(data: bytes) -> dict[str, Any]:
    """The manifest in the form that is stored."""
    written = _decode(data)
    if isinstance(written.get("tasks"), dict) and len(written["tasks"]) > MAX_TASKS:
        raise Invalid("too_many_tasks", f"A manifest holds {MAX_TASKS} tasks at most")
    try:
        document: dict[str, Any] = _SCHEMA.load(written)
    except ValidationError as error:
        raise Unprocessable(error.messages, code="invalid_manifest") from None
    for task in document["tasks"].values():
        task["needs"] = list(dict.fromkeys(task.get("needs", ())))
        if "workflow" in task and "/" not in task["workflow"]:
            task["workflow"] = f"{document['namespace']}/{task['workflow']}"
    if faults := dict(_order_faults({name: task["needs"] for name, task in document["tasks"].items()})):
        raise Unprocessable(
            {"tasks": {name: {"needs": fault} for name, fault in faults.items()}}, code="invalid_manifest"
        )
    return document


def _decode(data: bytes) -> dict[str, Any]:
    try:
        text = textfiles.decode(data, "The manifest")
        # No TOML document starts with a brace, or with the comment that people put in JSON.
        is_json = text.lstrip().startswith(("{", "//"))
        document: dict[str, Any] = parse_json(text, object_pairs_hook=_no_repeats) if is_json else parse_toml(text)
    except textfiles.UnreadableText as error:
        raise Invalid("invalid_manifest", str(error)) from None
    except ValueError as error:
        raise Invalid("invalid_manifest", f"The manifest is not valid TOML: {error}") from None
    return document


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise Invalid("invalid_manifest", f"The manifest has the key {key[:100]!r} twice")
        table[key] = value
    return table


def _order_faults(needs: dict[str, list[str]]) -> Iterator[tuple[str, str]]:
    unknown = [(name, needed) for name, listed in needs.items() for needed in listed if needed not in needs]
    for name, needed in unknown[:20]:
        yield name, f"There is no task {needed}.{suggestion(needed, needs)}"
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        yield cycle[0], f"These tasks form a cycle: {' -> '.join(cycle)}."
