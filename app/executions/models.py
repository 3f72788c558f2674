"""The tables of executions, their tasks, attempts and stored values."""

from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, ForeignKey, Index, and_, column, false, literal_column, select, table
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.orm import Mapped, column_property, mapped_column

from app import db
from app.encryption import AssociatedData


class State(StrEnum):
    """Every state of an execution, a task or an attempt. Each of the three uses only some."""

    PENDING = "pending"
    PAUSED = "paused"
    SCHEDULED = "scheduled"
    QUEUED = "queued"
    RESTARTING = "restarting"
    RUNNING = "running"
    SUCCESS = "success"
    FAILED = "failed"
    SKIPPED = "skipped"
    UPSTREAM_FAILED = "upstream_failed"
    CANCELLED = "cancelled"
    UP_FOR_RETRY = "up_for_retry"
    UP_FOR_RESCHEDULE = "up_for_reschedule"
    SUPERSEDED = "superseded"


EXECUTION_STATES = (State.RUNNING, State.PAUSED, State.SUCCESS, State.FAILED, State.CANCELLED)
OPEN = (State.PENDING, State.PAUSED, State.RUNNING)
DISPATCHED = (State.QUEUED, State.RESTARTING)
LIVE = (State.SCHEDULED, *DISPATCHED, State.RUNNING)
REPLACED = (State.UP_FOR_RETRY, State.UP_FOR_RESCHEDULE, State.SUPERSEDED)
# The reasons of a pending task that is ready to run. Neither is a state, since older clients would not know it.
WAITING_FOR_TURN = "waiting for its turn under max_active_runs"
WAITING_TO_START = "waiting to start"
_ROOT = table("execution", column("id"), column("input", db.Json)).alias("root")


class RunsAs:
    """The columns that say whose rights apply to an execution or an attempt.

    `principal_id` is not a foreign key: deleting the principal must end its rights, not its history.
    """

    principal_id: Mapped[str]
    subject: Mapped[str]
    issuer: Mapped[str]
    scope: Mapped[str]
    # Whether the principal took the execution on by a restart or a resume.
    continued: Mapped[bool] = mapped_column(server_default=false())

    def run_as_columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("principal_id", "subject", "issuer", "scope", "continued")}


class Execution(RunsAs, db.TenantOwned, db.Base):
    """One run of a workflow."""

    __tablename__ = "execution"
    __table_args__ = (
        Index(None, "tenant_id", "created_at"),
        Index(None, "tenant_id", "state", "created_at"),
        Index(None, "tenant_id", "namespace", "workflow", "created_at"),
        Index(None, "root_id"),
        Index(None, "schedule_id", "state", **db.only_where("schedule_id IS NOT NULL")),
        Index(None, "ended_at", **db.only_where("ended_at IS NOT NULL")),
        Index(None, "parent_id", **db.only_where("parent_id IS NOT NULL")),
        Index(None, "workflow_id", "turn", **db.only_where("ended_at IS NULL")),
        Index(None, "workflow_id", **db.only_where("turn IS NOT NULL")),
        Index(None, "deadline", **db.only_where("deadline IS NOT NULL AND ended_at IS NULL")),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    namespace: Mapped[str]
    workflow: Mapped[str]
    workflow_id: Mapped[str]
    version: Mapped[int]
    version_id: Mapped[str] = mapped_column(ForeignKey("workflow_version.id"))
    # The version of each workflow in the tree, by "namespace/name", as pre-flight saw them.
    pins: Mapped[dict[str, str]] = mapped_column(db.Json, deferred=True)
    # A tree of nested executions changes under one lock, named for its root.
    root_id: Mapped[str] = mapped_column()
    parent_id: Mapped[str | None]
    parent_task: Mapped[str | None]
    schedule_id: Mapped[str | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    state: Mapped[str]
    # Why it is waiting, or why the server ended it.
    reason: Mapped[str | None]
    # Its place in its workflow's queue, set only while it waits under `max_active_runs`.
    turn: Mapped[int | None]
    # When its manifest's `timeout` runs out.
    deadline: Mapped[float | None]
    # Only the root of a tree stores the input. Every execution reads it from there, as `input`.
    stored_input: Mapped[Any | None] = mapped_column("input", db.Json, deferred=True)
    input: Mapped[Any | None] = column_property(
        select(_ROOT.c.input).where(_ROOT.c.id == root_id).correlate_except(_ROOT).scalar_subquery(), deferred=True
    )
    # The `ResumeInput` that its tasks get. Release 0.1.0 put a copy in `resume_input` instead.
    resume_id: Mapped[str | None]
    resume_input: Mapped[Any | None] = mapped_column(db.Json, deferred=True)
    # Only release 0.1.0 wrote this copy. The output is read from the results of the final tasks.
    output: Mapped[Any | None] = mapped_column(db.Json, deferred=True)
    started_by: Mapped[str]
    # The id of that principal, which a resume or a restart leaves as it is. Release 0.1.0 did not store it.
    starter_id: Mapped[str | None]
    created_at: Mapped[float]
    ended_at: Mapped[float | None]


class ResumeInput(db.Base):
    """The input of one resume, stored once for all the executions that it reaches."""

    __tablename__ = "resume_input"

    root_id: Mapped[str] = mapped_column(ForeignKey("execution.id", ondelete="CASCADE"), primary_key=True)
    id: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Any] = mapped_column(db.Json)


class Task(db.Base):
    """One task of one execution. While it is `running`, its attempt holds the finer state."""

    __tablename__ = "task"
    __table_args__ = (
        Index(None, "execution_id", "state"),
        Index(None, "execution_id", **db.only_where(f"state = 'pending' AND reason = '{WAITING_TO_START}'")),
    )

    execution_id: Mapped[str] = mapped_column(ForeignKey("execution.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    state: Mapped[str]
    reason: Mapped[str | None]
    try_number: Mapped[int]
    retries_left: Mapped[int]
    attempt_id: Mapped[str | None]
    child_id: Mapped[str | None]
    # Counts of the tasks that it needs, so that an ending costs one step for each successor.
    needs_open: Mapped[int]
    needs_failed: Mapped[int]
    needs_skipped: Mapped[int]
    # Those of `needs_failed` that never ran.
    needs_upstream_failed: Mapped[int] = mapped_column(server_default="0")


class Attempt(RunsAs, db.TenantOwned, db.Base):
    """One dispatch of a task to a worker.

    It repeats a few columns of its execution, so that a task's request needs this row alone. Hot paths read it as an
    `AttemptRow`.
    """

    __tablename__ = "attempt"
    __table_args__ = (
        Index(None, "execution_id", "task"),
        Index(None, "tenant_id", "namespace", "queue", "ready_at", **db.only_where("state = 'scheduled'")),
        Index(None, "check_at", **db.only_where("check_at IS NOT NULL")),
        Index(None, "worker_id", **db.only_where("check_at IS NOT NULL")),
        Index(None, "recall_at", **db.only_where("recall_at IS NOT NULL")),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    execution_id: Mapped[str] = mapped_column(ForeignKey("execution.id", ondelete="CASCADE"))
    root_id: Mapped[str]
    namespace: Mapped[str]
    version_id: Mapped[str]
    task: Mapped[str]
    queue: Mapped[str]
    # What the manifest demands of a worker, repeated here for the query that finds offers.
    needs_strict: Mapped[bool] = mapped_column(server_default=false())
    has_code: Mapped[bool] = mapped_column(server_default=false())
    state: Mapped[str]
    reason: Mapped[str | None]
    # The state that the task itself reported, to tell a repeated report from a different one.
    reported: Mapped[str | None]
    try_number: Mapped[int]
    retries_left: Mapped[int]
    restarted: Mapped[bool]
    queue_timeouts: Mapped[int]
    reschedules: Mapped[int]
    worker_id: Mapped[str | None]
    worker_name: Mapped[str | None]
    claim_key: Mapped[str | None]
    hostname: Mapped[str | None]
    unixname: Mapped[str | None]
    pid: Mapped[int | None]
    # How the process that started it said that it confines the task. None if it did not say.
    isolation: Mapped[str | None]
    # The hash of the key with which that process can get a new token, if it gave one.
    recovery_hash: Mapped[str | None]
    # Until when a process that gave no such key may repeat the start.
    repeat_until: Mapped[float | None]
    # How long the task can outlive that process, if it said.
    kill_after: Mapped[float | None]
    created_at: Mapped[float]
    ready_at: Mapped[float]
    queued_at: Mapped[float | None]
    started_at: Mapped[float | None]
    ended_at: Mapped[float | None]
    # When its silence is counted from. While it runs, that may be a few seconds ahead: see `reapers.heard_until`.
    heard_at: Mapped[float | None]
    # When the reaper next looks; set only while it is in flight. Heartbeats leave it, and its index, alone.
    check_at: Mapped[float | None]
    # Set while its Celery message may not be deliverable: when to take it back, at no cost to its queue timeouts.
    recall_at: Mapped[float | None]

    @hybrid_property
    def is_in_flight(self) -> bool:
        """Whether the attempt has been dispatched and has not ended. In a query, this matches two partial indexes."""
        return self.check_at is not None

    @is_in_flight.inplace.expression
    @classmethod
    def _is_in_flight_expression(cls) -> ColumnElement[bool]:
        return cls.check_at.is_not(None)


class AttemptRow(NamedTuple):
    """An attempt as prepared statements read it.

    Each field names a column of `Attempt`, and only these are selected. To read another column, add its field here.
    """

    id: str
    tenant_id: str
    execution_id: str
    root_id: str
    namespace: str
    version_id: str
    task: str
    queue: str
    state: str
    reason: str | None
    reported: str | None
    try_number: int
    retries_left: int
    reschedules: int
    principal_id: str
    subject: str
    issuer: str
    scope: str
    continued: bool
    worker_id: str | None
    claim_key: str | None
    hostname: str | None
    unixname: str | None
    pid: int | None
    ready_at: float
    started_at: float | None
    ended_at: float | None
    heard_at: float | None


# Spelt out, since a bound value would not match the partial index.
IS_SCHEDULED = Attempt.state == literal_column("'scheduled'")
# A task that is ready to run, but that its transaction had no budget to start. It matches a partial index too.
WAITS_TO_START = and_(Task.state == literal_column("'pending'"), Task.reason == literal_column(f"'{WAITING_TO_START}'"))


class TaskValue(db.Base):
    """What a task stores: its XComs (its result is one), its checkpoint and its progress."""

    __tablename__ = "task_value"
    # It holds `stored_at` and `size`, which SQLite could otherwise reach only by reading through the value.
    __table_args__ = (Index(None, "execution_id", "kind", "key", "task", "stored_at", "size"),)

    execution_id: Mapped[str] = mapped_column(ForeignKey("execution.id", ondelete="CASCADE"), primary_key=True)
    task: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    masked: Mapped[Any | None] = mapped_column(db.Json)
    # The exact value, kept only when masking changed it.
    sealed: Mapped[bytes | None]
    # When it was last written, and the length of `masked` as JSON. Release 0.1.0 noted neither.
    stored_at: Mapped[float | None]
    size: Mapped[int | None]

    @property
    def associated_data(self) -> AssociatedData:
        return ("task_value", self.execution_id, self.task, self.kind, self.key)


class TaskValueRow(NamedTuple):
    """A stored value as a prepared statement reads it. Each field names a column of `TaskValue`."""

    execution_id: str
    task: str
    kind: str
    key: str
    masked: Any | None
    sealed: bytes | None


class PassedSecrets(db.Base):
    """The secret text in a stored value, and who may read that value."""

    __tablename__ = "passed_secrets"

    execution_id: Mapped[str] = mapped_column(ForeignKey("execution.id", ondelete="CASCADE"), primary_key=True)
    reader: Mapped[str] = mapped_column(primary_key=True)
    # Keyed, and only so that the same text is not stored twice.
    digest: Mapped[str] = mapped_column(primary_key=True)
    sealed: Mapped[bytes]

    @property
    def associated_data(self) -> AssociatedData:
        return ("passed_secrets", self.execution_id)
