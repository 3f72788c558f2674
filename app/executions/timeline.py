"""What happened in each attempt of a task, in order."""

from dataclasses import dataclass

from app import db
from app.audit.models import AuditEvent
from app.executions.models import Attempt, Execution

_MAX_ATTEMPTS, _MAX_EVENTS = 10, 300
_LABELS = {
    "secret.read": ("Read secret", "Was refused secret"),
    "secret.set": ("Set secret", "Was refused setting secret"),
    "secret.delete": ("Deleted secret", "Was refused deleting secret"),
    "identity_token.issue": ("Got an identity token for", "Was refused an identity token for"),
    "attempt.token": ("Its worker fetched a fresh token", ""),
}


@dataclass(frozen=True)
class Step:
    """One line of an attempt's timeline."""

    time: float
    text: str
    subject: str | None = None
    refused: bool = False


def of_task(execution: Execution, task: str) -> list[tuple[Attempt, list[Step]]]:
    """Return the task's latest attempts, newest first, each with its steps.

    Only what any reader of the execution may know is taken from the audit log.
    """
    latest = Attempt.of(execution.tenant_id, execution_id=execution.id, task=task).order_by(Attempt.created_at.desc())
    attempts = db.rows(latest.limit(_MAX_ATTEMPTS))
    theirs = AuditEvent.of(execution.tenant_id).where(AuditEvent.attempt_id.in_([attempt.id for attempt in attempts]))
    events = [event for event in db.rows(theirs.limit(_MAX_EVENTS)) if event.action in _LABELS]
    return [(attempt, _steps(attempt, [e for e in events if e.attempt_id == attempt.id])) for attempt in attempts]


def _steps(attempt: Attempt, events: list[AuditEvent]) -> list[Step]:
    milestones = [
        (attempt.created_at, "Became ready, acting for", attempt.subject),
        (attempt.queued_at, "Dispatched with a workload token to", attempt.worker_name),
        (attempt.started_at, "Swapped it for an execution token on", attempt.hostname),
        (attempt.started_at, "Started with isolation", attempt.isolation or "unknown"),
        (attempt.ended_at, "Ended, and its token with it", attempt.reason),
    ]
    steps = [Step(time, text, subject) for time, text, subject in milestones if time is not None]
    for event in events:
        refused = event.outcome == "refused"
        steps.append(
            Step(
                event.time,
                _LABELS[event.action][refused],
                None if event.action == "attempt.token" else event.target,
                refused,
            )
        )
    return sorted(steps, key=lambda step: step.time)
