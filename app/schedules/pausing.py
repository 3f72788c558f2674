"""Pauses schedules in bulk, as archiving a workflow and restoring a backup need. This checks no permission."""

from sqlalchemy import select

from app import audit, clock, db
from app.schedules.models import Schedule
from app.workflows import catalog


def pause_all() -> list[Schedule]:
    """Pause the active schedules of every tenant, and return them."""
    paused = []
    for tenant_id in db.rows(select(Schedule.tenant_id).distinct().order_by(Schedule.tenant_id)):
        catalog.lock(tenant_id)
        active = Schedule.of(tenant_id).where(Schedule.next_run_at.is_not(None)).order_by(Schedule.name)
        for schedule in db.rows(active):
            pause(schedule)
            paused.append(schedule)
    return paused


def pause(schedule: Schedule) -> None:
    """Pause a schedule, and audit that. Hold its tenant's `catalog.lock`."""
    schedule.next_run_at, schedule.updated_at = None, clock.now()
    target = f"{schedule.key}/{schedule.name}"
    audit.record(
        "schedule.pause", target, tenant_id=schedule.tenant_id, schedule_id=schedule.id, run_as=schedule.run_as
    )
