"""Checks a manifest as it was written, in TOML or JSON, and reports every fault together."""

import graphlib
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from marshmallow import ValidationError, fields, validate, validates_schema

from app.errors import Invalid, Unprocessable
from app.validation import List, Name, StrictSchema, Table, Text, parse_json, parse_toml, suggestion
from app.workflows.manifest import POSITIVE_WAIT, STRICT, TASK_FIELDS, TASK_KINDS, flag, secret_names
from taskpass.common import textfiles

MAX_TASKS = 1000
MAX_EXTERNAL_TASKS = 10_000
MAX_EXTERNAL_ID_LENGTH = 250
_ALLOWED_WHEN_NESTED = {"workflow", "description", "needs", "trigger_rule", "restricted", "pause_before"}


class _TaskRules(StrictSchema):
    """The rules that span several keys of a task. `TaskSpec` declares the keys themselves."""

    @validates_schema
    def _check_combination(self, task: dict[str, Any], **kwargs: Any) -> None:
        faults = []
        if sum(kind in task for kind in TASK_KINDS) != 1:
            faults.append(f"Give exactly one of {', '.join(TASK_KINDS)}.")
        elif "workflow" in task and (extra := [k for k, v in task.items() if v and k not in _ALLOWED_WHEN_NESTED]):
            faults.append(f"A nested workflow cannot have {', '.join(extra)}.")
        if task.get("restricted") and task.get("auth_exempt"):
            faults.append("A task cannot be both restricted and auth_exempt.")
        if both := task.get("env", {}).keys() & task.get("secret_env", {}).keys():
            faults.append(f"{', '.join(sorted(both))} is in both env and secret_env.")
        if faults:
            raise ValidationError(faults)


_Task = _TaskRules.from_dict(TASK_FIELDS, name="_Task")


def _check_inside_code(name: str) -> None:
    path = PurePosixPath(name)
    if not path.parts or path.is_absolute() or ".." in path.parts:
        raise ValidationError("Must name a file inside the code's folder, by a path relative to it.")


# Only the client that packs the folder uses `path` and `exclude`.
_Code = StrictSchema.from_dict(
    {"path": Text(4096), "exclude": List(Text(4096)), "requirements": Text(1000, validate=_check_inside_code)},
    name="_Code",
)


def _only_if_external(value: object) -> None:
    raise ValidationError("Only a manifest with `external = true` has this key. List each secret in its task.")


class _Heading(StrictSchema):
    namespace = Name(load_default="default")
    name = Name(required=True)
    description = Text(2000)
    external = flag()


class ManifestSchema(_Heading):
    secrets = fields.Raw(validate=_only_if_external)
    isolation = fields.String(validate=validate.Equal(STRICT, error='Write "strict", or leave this key out.'))
    max_active_runs = fields.Integer(strict=True, validate=validate.Range(1, 1_000_000))
    timeout = fields.Float(validate=POSITIVE_WAIT)
    code = fields.Nested(_Code)
    tasks = Table(Name(), fields.Nested(_Task), required=True, validate=validate.Length(min=1))


class _ExternalTask(StrictSchema):
    error_messages = {"unknown": "A task of an external workflow holds only secrets and writes."}  # noqa: RUF012

    secrets = secret_names()
    writes = secret_names()


class _ExternalManifest(_Heading):
    error_messages = {"unknown": "An external manifest holds only a description, secrets and tasks."}  # noqa: RUF012

    secrets = secret_names()
    # The other orchestrator chose these ids. They are in no path or permission, so they need not be names.
    tasks = Table(
        Text(MAX_EXTERNAL_ID_LENGTH, validate=validate.Length(min=1)), fields.Nested(_ExternalTask), load_default=dict
    )


_SCHEMA, _EXTERNAL_SCHEMA = ManifestSchema(), _ExternalManifest()
_FENCE = re.compile(r"^ *(?:```|~~~).*", re.MULTILINE)


def parse(data: bytes) -> dict[str, Any]:
    """Check a manifest, and return it in the form that is stored, but for its `code` table."""
    written = _decode(data)
    schema, most = (_EXTERNAL_SCHEMA, MAX_EXTERNAL_TASKS) if written.get("external") else (_SCHEMA, MAX_TASKS)
    if isinstance(written.get("tasks"), dict) and len(written["tasks"]) > most:
        raise Invalid("too_many_tasks", f"A manifest holds {most} tasks at most")
    try:
        document: dict[str, Any] = schema.load(written)
    except ValidationError as error:
        raise Unprocessable(error.messages, code="invalid_manifest") from None
    if document.get("external"):
        return document
    for task in document["tasks"].values():
        task["needs"] = list(dict.fromkeys(task.get("needs", ())))
        if "workflow" in task and "/" not in task["workflow"]:
            task["workflow"] = f"{document['namespace']}/{task['workflow']}"
    if faults := dict(_dependency_faults({name: task["needs"] for name, task in document["tasks"].items()})):
        raise Unprocessable(
            {"tasks": {name: {"needs": fault} for name, fault in faults.items()}}, code="invalid_manifest"
        )
    return document


def _decode(data: bytes) -> dict[str, Any]:
    """Parse a manifest's bytes as JSON or TOML, whichever they look like."""
    try:
        text = textfiles.decode(data, "The manifest")
        # No TOML document starts with a brace, or with the comment that people put in JSON.
        is_json = text.lstrip().startswith(("{", "//"))
        document: dict[str, Any] = (
            parse_json(text, object_pairs_hook=_refuse_repeated_keys) if is_json else parse_toml(text)
        )
    except textfiles.UnreadableText as error:
        raise Invalid("invalid_manifest", str(error)) from None
    except ValueError as error:
        # A fence that comes after a key is part of a value, such as a script.
        if (fence := _FENCE.search(text)) and "=" not in text[: fence.start()]:
            language = "JSON" if text[fence.end() :].lstrip().startswith("{") else "TOML"
            advice = "Keep only what is between the fence's two lines"
            raise Invalid("invalid_manifest", f"The manifest is {language} inside a Markdown fence. {advice}") from None
        raise Invalid("invalid_manifest", f"The manifest is not valid TOML: {error}") from None
    return document


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise Invalid("invalid_manifest", f"The manifest has the key {key[:100]!r} twice")
        table[key] = value
    return table


def _dependency_faults(needs: dict[str, list[str]]) -> Iterator[tuple[str, str]]:
    """Yield a task's name and a message for each need that does not exist, and for a cycle."""
    unknown = [(name, needed) for name, listed in needs.items() for needed in listed if needed not in needs]
    for name, needed in unknown[:20]:
        yield name, f"There is no task {needed}.{suggestion(needed, needs)}"
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        yield cycle[0], f"These tasks form a cycle: {' -> '.join(cycle)}."
