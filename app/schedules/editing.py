"""Creates and changes schedules. Whoever decides what one runs must be able to run that, and to act as its account."""

import contextlib
from typing import Any

from sqlalchemy import Select, Text, or_, type_coerce

from app import audit, clock, db, settings
from app.access.caller import Caller
from app.access.catalogue import Needed, Permission
from app.alerts import events
from app.errors import Conflict, Invalid, MissingPermissions, NotFound, Refusal
from app.identity import principals
from app.identity.models import SERVICE_ACCOUNT
from app.schedules import timing
from app.schedules.models import Schedule
from app.workflows import catalog, preflight, replaced
from app.workflows.models import Workflow
from app.workflows.preflight import Tree


def listing(caller: Caller, active_only: bool = False, workflow: str | None = None) -> Select[Schedule]:
    rights = caller.rights
    columns = Schedule.namespace, Schedule.workflow
    if rights.allows(Permission.SCHEDULES_READ):
        readable = rights.in_scope(*columns)
    else:
        readable = or_(
            rights.may_read_workflow(*columns), rights.allows_on_workflow(Permission.WORKFLOW_SCHEDULE, *columns)
        )
    query = Schedule.of(caller.tenant_id).where(readable)
    if active_only:
        query = query.where(Schedule.next_run_at.is_not(None))
    return (query.filter_by(workflow=workflow) if workflow else query).order_by(Schedule.name, Schedule.id)


def get(caller: Caller, reference: str) -> Schedule:
    """Return the schedule with this id or name. Raises Conflict if several have the name."""
    found = db.rows(listing(caller).where(or_(Schedule.id == reference, Schedule.name == reference)).limit(10))
    found = [schedule for schedule in found if schedule.id == reference] or found
    if not found:
        raise NotFound(f"Schedule {reference}")
    if len(found) > 1:
        raise Conflict("ambiguous_name", f"Several workflows have a schedule {reference}. Give its id")
    return found[0]


def create(
    caller: Caller,
    key: str,
    name: str,
    when: dict[str, Any],
    run_as: str | None,
    description: str | None,
    run_input: Any,
) -> Schedule:
    """Create a schedule for the workflow "namespace/name", pinned to the latest versions."""
    audit.set_action("schedule.create", f"{key}/{name}")
    caller.rights.require(catalog.permission(key, Permission.WORKFLOW_SCHEDULE))
    catalog.lock(caller.tenant_id)
    tree, now = preflight.check(caller, key), clock.now()
    _require_whole_tree(caller, tree)
    schedule = Schedule(
        id=db.new_id(),
        tenant_id=caller.tenant_id,
        name=name,
        description=description,
        workflow_id=tree.root.workflow_id,
        namespace=tree.root.manifest.namespace,
        workflow=tree.root.manifest.name,
        pins=tree.pins,
        behind=False,
        timing=when,
        input=run_input,
        next_run_at=timing.next_after(when, now),
        created_by=caller.subject,
        created_at=now,
        updated_at=now,
    )
    _set_account(caller, schedule, run_as)
    if db.exists(Schedule.of(caller.tenant_id, name=name, workflow_id=schedule.workflow_id)):
        raise Conflict("already_exists", f"{key} already has a schedule {name}")
    db.session.add(schedule)
    _record_change("create", schedule)
    return schedule


def change(caller: Caller, reference: str, changes: dict[str, Any]) -> Schedule:
    """Edit a schedule, and pin it to the latest versions, since the caller now vouches for all that it runs."""
    schedule = _get_to_change(caller, reference)
    tree = preflight.check(caller, schedule.key)
    _require_whole_tree(caller, tree)
    schedule.pins, schedule.behind = tree.pins, False
    if "run_as" in changes:
        _set_account(caller, schedule, changes["run_as"])
    else:
        _require_impersonation(caller, schedule.run_as)
    if "when" in changes:
        schedule.timing, first = changes["when"], timing.next_after(changes["when"], clock.now())
        schedule.next_run_at = schedule.next_run_at and first
    schedule.description = changes.get("description", schedule.description)
    schedule.input = changes.get("run_input", schedule.input)
    _record_change("update", schedule)
    return schedule


def pause(caller: Caller, reference: str) -> Schedule:
    schedule = _get_to_change(caller, reference)
    schedule.next_run_at = None
    _record_change("pause", schedule)
    return schedule


def resume(caller: Caller, reference: str) -> Schedule:
    schedule = _get_to_change(caller, reference)
    _require_impersonation(caller, schedule.run_as)
    tree = Tree.pinned(schedule.key, schedule.pins)
    tree.check(caller.rights)
    _require_whole_tree(caller, tree, *replaced.permissions_to_rerun(caller, tree.versions.values()))
    schedule.next_run_at = schedule.next_run_at or timing.next_after(schedule.timing, clock.now())
    _record_change("resume", schedule)
    return schedule


def delete(caller: Caller, reference: str) -> None:
    schedule = _get_to_change(caller, reference)
    _record_change("delete", schedule)
    db.session.delete(schedule)


def pinning(tenant_id: str, key: str) -> Select[Schedule]:
    """Select the schedules that run the workflow "namespace/name", on its own or nested in another."""
    pins_it = type_coerce(Schedule.pins, Text).contains(f'"{key}":', autoescape=True)
    return Schedule.of(tenant_id).where(pins_it).order_by(Schedule.name)


def follow_new_version(uploader: Caller, workflow: Workflow) -> list[Schedule]:
    """Pin the workflow's latest version in each schedule that the uploader could have written.

    Returns the other schedules that use the workflow, which are marked as behind. An external version is refused while
    there are any, since they would go on running the workflow beside the other orchestrator.
    """
    version = catalog.version(workflow.version_id)
    key = version.manifest.key
    left = []
    for schedule in db.rows(pinning(uploader.tenant_id, key)):
        if schedule.pins.get(key, version.id) == version.id:
            continue
        if version.manifest.external:
            raise Conflict(
                "still_scheduled", f"{key} cannot become external while a schedule runs it. Delete that first"
            )
        try:
            _require_impersonation(uploader, schedule.run_as)
            tree = Tree.pinned(schedule.key, schedule.pins | {key: version.id}, latest_in=uploader.tenant_id)
            # Another of its workflows may be archived or withdrawn. Each tick checks that, so it holds nothing back.
            with contextlib.suppress(Conflict):
                tree.check(uploader.rights)
            _require_whole_tree(uploader, tree)
        except Refusal:
            if not schedule.behind:
                events.schedule_behind(
                    schedule.tenant_id, schedule.namespace, schedule.workflow, schedule.name, schedule.id
                )
            schedule.behind = True
            left.append(schedule)
            continue
        schedule.pins = tree.pins
        schedule.behind = any(catalog.get(uploader.tenant_id, k).version_id != pin for k, pin in tree.pins.items())
        _record_change("update", schedule)
    return left


def _get_to_change(caller: Caller, reference: str) -> Schedule:
    """Take the lock, and return a schedule that the caller may change. One that they may not see raises NotFound."""
    catalog.lock(caller.tenant_id)
    try:
        schedule = get(caller, reference)
    except NotFound as refusal:
        raise refusal.as_audited() from None
    caller.rights.require(catalog.permission(schedule.key, Permission.WORKFLOW_SCHEDULE))
    return schedule


def _require_whole_tree(caller: Caller, tree: Tree, *more: Needed) -> None:
    """Require the right to start every workflow in the tree, even one that pre-flight leaves until a resume."""
    if missing := caller.rights.missing_to_run([*tree.permissions(), *more]):
        raise MissingPermissions(missing)


def _set_account(caller: Caller, schedule: Schedule, run_as: str | None) -> None:
    """Make the schedule run as the named service account, which the caller must be able to impersonate."""
    _require_impersonation(caller, run_as)
    if run_as is not None:
        account = principals.find(caller.tenant_id, run_as)
        if account is None or account.type != SERVICE_ACCOUNT or not account.enabled:
            raise Invalid("not_a_service_account", f"{run_as} is not an enabled service account")
        schedule.run_as_id, schedule.run_as = account.id, account.subject


def _require_impersonation(caller: Caller, run_as: str | None) -> None:
    if run_as is not None:
        caller.rights.require(Permission.IMPERSONATE.on(run_as))
    elif not settings.current().auth.off:
        raise Invalid("run_as_required", "A schedule needs run_as_service_account")


def _record_change(verb: str, schedule: Schedule) -> None:
    """Set the schedule's `updated_at`, and audit the change."""
    schedule.updated_at = clock.now()
    audit.record(f"schedule.{verb}", f"{schedule.key}/{schedule.name}", schedule_id=schedule.id, run_as=schedule.run_as)
