"""The replies that show an execution. Its results may come to gigabytes, so a long reply is sent as it is read."""

import functools
import itertools
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from flask import Response, stream_with_context
from marshmallow import Schema, fields

from app.executions import queries, values
from app.executions.models import Execution, State
from blueprints.common.schemas import Time, field_for
from blueprints.gate.current import current_caller

USUAL_PARTS = ("input", "output", "tasks", "results")
PARTS = (*USUAL_PARTS, "task_versions")
_CHUNK_LENGTH = 1024 * 1024


class TaskState(Schema):
    name = fields.String()
    state = fields.String()
    try_number = fields.Integer()
    attempt_id = fields.String(allow_none=True)
    reason = fields.String(allow_none=True)
    nested_execution_id = fields.String(allow_none=True)
    worker = fields.String(allow_none=True)
    isolation = fields.String(allow_none=True)
    started_at = Time(allow_none=True)
    ended_at = Time(allow_none=True)
    progress = fields.Raw(allow_none=True)
    result = fields.Raw(allow_none=True)


class ExecutionSummary(Schema):
    execution_id = field_for(Execution.id)
    workflow_id = field_for(Execution.workflow_id)
    workflow_namespace = field_for(Execution.namespace)
    workflow_name = field_for(Execution.workflow)
    workflow_version = field_for(Execution.version)
    state = field_for(Execution.state)
    reason = field_for(Execution.reason)
    started_by = field_for(Execution.started_by)
    acting_for = field_for(Execution.subject)
    parent_execution_id = field_for(Execution.parent_id)
    schedule_id = field_for(Execution.schedule_id)
    created_at = field_for(Execution.created_at)
    ended_at = field_for(Execution.ended_at)


class ExecutionDetail(ExecutionSummary):
    """An execution with its input, output and tasks. Those three are empty unless the caller may see its data."""

    input = fields.Raw(allow_none=True)
    output = fields.Raw(allow_none=True)
    tasks = fields.Nested(TaskState, many=True)


class ExecutionParts(ExecutionDetail):
    """An execution with the parts that `include` names. A task's version changes whenever the task does."""

    task_versions = fields.List(fields.String())


def reply_with(
    execution: Execution,
    schema: type[ExecutionDetail] = ExecutionDetail,
    parts: Collection[str] = USUAL_PARTS,
    positions: Sequence[int] | None = None,
) -> Response:
    """Return the execution as `schema` describes it, with only these parts, and only the tasks at these positions."""
    may_see = bool(parts) and queries.may_see_data(current_caller(), execution)
    head = _dumper(schema, "input", "output", "tasks").dump(execution)
    if "input" in parts:
        head["input"] = execution.input if may_see else None
    if "task_versions" in parts:
        head["task_versions"] = queries.task_versions(execution) if may_see else []
    pieces: list[Iterable[str]] = [[_unclosed(head)]]
    if "output" in parts:
        names = queries.output_tasks(execution) if may_see else None
        pieces += [[',"output":'], ["null"] if names is None else _output(execution.id, names)]
    if "tasks" in parts:
        tasks = queries.tasks(execution, positions) if may_see else []
        pieces += [[',"tasks":'], _tasks(execution.id, tasks, "results" in parts)]
    chunks = _chunks(itertools.chain(*pieces, ["}\n"]))
    first = next(chunks)
    if len(first) < _CHUNK_LENGTH:
        return Response(first, mimetype="application/json")
    if execution.state == State.SUCCESS:
        chunks = _unless_restarted(chunks, execution.id, execution.ended_at)
    return Response(stream_with_context(itertools.chain([first], chunks)), mimetype="application/json")


def _output(execution_id: str, names: Sequence[str]) -> Iterator[str]:
    yield "{"
    for position, result in enumerate(values.masked_json(execution_id, values.XCOM, names)):
        yield from ("," if position else "", json.dumps(names[position]), ":", result)
    yield "}"


def _tasks(execution_id: str, tasks: Sequence[queries.TaskReport], with_results: bool) -> Iterator[str]:
    names, dumper = [task.name for task in tasks], _dumper(TaskState, "progress", "result")
    progress = values.masked_json(execution_id, values.PROGRESS, names)
    results = values.masked_json(execution_id, values.XCOM, names) if with_results else itertools.repeat("null")
    yield "["
    for position, task in enumerate(tasks):
        yield from ("," if position else "", _unclosed(dumper.dump(task)))
        yield from (',"progress":', next(progress), ',"result":', next(results), "}")
    yield "]"


def _chunks(pieces: Iterable[str]) -> Iterator[str]:
    """Join the pieces into chunks of at least `_CHUNK_LENGTH`, and a last one that is shorter."""
    held, length = [], 0
    for piece in pieces:
        held.append(piece)
        if (length := length + len(piece)) >= _CHUNK_LENGTH:
            yield "".join(held)
            held, length = [], 0
    yield "".join(held)


def _unless_restarted(chunks: Iterable[str], execution_id: str, ended_at: float | None) -> Iterator[str]:
    """Break the reply off if a restart deletes results meanwhile, or it would show a success that lacks them."""
    for chunk in chunks:
        if not queries.still_ended_at(execution_id, ended_at):
            raise RuntimeError(f"Execution {execution_id} was restarted or deleted while it was being sent")
        yield chunk


def _unclosed(members: dict[str, Any]) -> str:
    """Return an object's JSON without its last brace, so that more members can follow."""
    return json.dumps(members, separators=(",", ":"))[:-1]


@functools.cache
def _dumper(schema: type[Schema], *left_out: str) -> Schema:
    return schema(exclude=left_out)
