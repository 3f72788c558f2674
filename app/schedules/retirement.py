"""Takes workflows and versions out of service, with the schedules and executions that this reaches.

`archive` and `withdraw` return sentences that say what they stop. With `dry_run`, they change nothing.
"""

from collections.abc import Sequence

from sqlalchemy import Select, Text, select, type_coerce, update

from app import audit, clock, db
from app.access.caller import Caller
from app.errors import list_briefly
from app.executions import control
from app.executions.models import Execution
from app.executions.state_machine import VERSION_WITHDRAWN
from app.schedules import editing, pausing
from app.schedules.models import Schedule
from app.workflows import catalog
from app.workflows.models import WITHDRAWN, Workflow, WorkflowVersion

_GATE_STOPS = "Gates will serve it no secrets, although its own orchestrator may still start it."


def archive(caller: Caller, key: str, dry_run: bool = False) -> list[str]:
    """Stop a workflow from being started, resumed or restarted, and pause its schedules. Open executions go on."""
    if not dry_run:
        catalog.lock(caller.tenant_id)
    workflow = catalog.get(caller.tenant_id, key)
    active = _active_schedules(workflow)
    own = [each for each in active if each.workflow_id == workflow.id]
    is_external = catalog.version(workflow.version_id).manifest.external
    effects = [
        _GATE_STOPS if is_external else "Nobody will be able to start, resume or restart it. Its history is kept."
    ]
    effects += _about_schedules("Schedules that will be paused", caller, own)
    effects += _about_schedules(
        "Schedules that nest it, and will skip their ticks", caller, [e for e in active if e not in own]
    )
    effects += _about_parents(caller, workflow)
    if count := db.count(_open_executions(workflow)):
        effects.append(f"Open executions, which will go on until they end or pause: {count}.")
    if not dry_run and workflow.archived_at is None:
        workflow.archived_at = clock.now()
        audit.record("workflow.archive", key)
        for schedule in own:
            pausing.pause(schedule)
    return effects


def unarchive(caller: Caller, key: str) -> list[str]:
    """Put a workflow back in service, and return a sentence on any schedules of its own, which stay paused.

    Its secrets are handed out again, so the caller needs all that registering its latest version would.
    """
    audit.set_action("workflow.unarchive", key)
    catalog.lock(caller.tenant_id)
    workflow = catalog.get(caller.tenant_id, key)
    caller.rights.require(*catalog.version(workflow.version_id).manifest.permissions_to_register())
    if workflow.archived_at is not None:
        workflow.archived_at = None
        audit.record("workflow.unarchive", key)
    paused = db.rows(editing.pinning(caller.tenant_id, key).filter_by(workflow_id=workflow.id, next_run_at=None))
    return _about_schedules("Schedules that stay paused until someone resumes them", caller, paused)


def withdraw(caller: Caller, key: str, number: int, dry_run: bool = False) -> list[str]:
    """Withdraw a version for good, with any that has the same manifest and code, and cancel their executions."""
    if not dry_run:
        catalog.lock(caller.tenant_id)
    workflow = catalog.get(caller.tenant_id, key)
    manifest = catalog.version(catalog.numbered(workflow, number).id).manifest
    every = map(catalog.version, db.rows(catalog.history(workflow).with_only_columns(WorkflowVersion.id)))
    numbers = {each.id: each.number for each in every if each.manifest == manifest}
    running = _open_executions(workflow).where(Execution.version_id.in_(numbers))
    effects = ["Nothing will run it or register it again. This cannot be undone."]
    if copies := [str(each) for each in sorted(numbers.values()) if each != number]:
        effects.append(f"Versions that are the same, and will be withdrawn with it: {list_briefly(copies)}.")
    if workflow.version_id in numbers:
        effects.append(f"That includes the latest, so {key} will stop until you roll back or register another version.")
        effects += [_GATE_STOPS] if manifest.external else _about_parents(caller, workflow)
    pinned = [each for each in _active_schedules(workflow) if each.pins.get(key) in numbers]
    effects += _about_schedules(
        "Schedules that will skip their ticks until they move to another version", caller, pinned
    )
    if count := db.count(running):
        effects.append(f"Open executions that will be cancelled: {count}.")
    if not dry_run:
        fresh = update(WorkflowVersion).where(WorkflowVersion.id.in_(numbers)).filter_by(withdrawn_at=None)
        if db.execute(fresh.values(withdrawn_at=clock.now())).rowcount:
            audit.record("workflow.withdraw", key, versions=sorted(numbers.values()))
        # Committed first. An execution that the search below misses is then stopped as its first task starts.
        db.commit_before_waiting()
        _cancel(running)
    return effects


def cancel_withdrawn() -> None:
    """Cancel the open executions of withdrawn versions, which a server leaves behind if it dies while it withdraws."""
    still_open = select(Execution.id, Execution.root_id).filter_by(ended_at=None)
    _cancel(still_open.where(Execution.version_id.in_(WITHDRAWN)))


def _cancel(executions: Select[str, str]) -> None:
    for execution_id, root_id in db.read(executions):
        with db.batch_transaction():
            control.cancel_tree(root_id, VERSION_WITHDRAWN, execution_id)


def _open_executions(workflow: Workflow) -> Select[str, str]:
    return select(Execution.id, Execution.root_id).filter_by(workflow_id=workflow.id, ended_at=None)


def _active_schedules(workflow: Workflow) -> list[Schedule]:
    return db.rows(editing.pinning(workflow.tenant_id, workflow.key).where(Schedule.next_run_at.is_not(None)))


def _about_schedules(heading: str, caller: Caller, schedules: Sequence[Schedule]) -> list[str]:
    readable = db.rows(editing.listing(caller).where(Schedule.id.in_([each.id for each in schedules])))
    return _sentence(heading, [each.name for each in readable], len(schedules))


def _about_parents(caller: Caller, workflow: Workflow) -> list[str]:
    """Return a sentence on the workflows in service whose latest version nests this one, if there are any."""
    mentions_it = type_coerce(WorkflowVersion.manifest, Text).contains(f'"{workflow.key}"', autoescape=True)
    candidates = Workflow.of(caller.tenant_id, archived_at=None).join(
        WorkflowVersion, WorkflowVersion.id == Workflow.version_id
    )
    parents = [
        each.id
        for each in db.rows(candidates.where(mentions_it))
        if any(spec.workflow == workflow.key for spec in catalog.version(each.version_id).manifest.tasks.values())
    ]
    readable = db.rows(catalog.listing(caller).where(Workflow.id.in_(parents)))
    return _sentence("Workflows that nest it, and so will stop too", [each.key for each in readable], len(parents))


def _sentence(heading: str, names: Sequence[str], total: int) -> list[str]:
    """Return one sentence that gives the names and counts the rest of `total`, or none if that is zero."""
    parts = [list_briefly(names)] if names else []
    parts += [f"{total - len(names)} that you may not read"] if total > len(names) else []
    return [f"{heading}: {', and '.join(parts)}."] if parts else []
