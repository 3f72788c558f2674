"""The types of the server's replies: plain dictionaries, to which a newer server may add keys. Times are ISO 8601."""

from typing import Any, NotRequired, TypedDict


class Caller(TypedDict):
    id: str
    subject: str
    type: str
    tenant: str
    roles: list[str]
    permissions: list[str]
    credential: str
    scope: str
    expires_at: str | None


class TokenTest(TypedDict):
    valid: bool
    error: NotRequired[str]
    subject: NotRequired[str]
    roles: NotRequired[list[str]]
    permissions: NotRequired[list[str]]


class Explanation(TypedDict):
    allowed: bool
    permission: str
    subject: str
    role: str | None
    grant: str | None
    reason: str
    warnings: NotRequired[list[str]]


class Role(TypedDict):
    name: str
    description: str | None
    permissions: list[str]
    built_in: bool
    warnings: NotRequired[list[str]]


class Principal(TypedDict):
    id: str
    subject: str
    type: str
    external_issuer: str
    display_name: str | None
    enabled: bool
    roles: list[str]
    metadata: dict[str, Any]
    created_at: str
    updated_at: str
    last_seen_at: str | None
    second_factors: NotRequired[list[str]]


class NewKey(TypedDict):
    key: str
    prefix: str
    expires_at: str | None


class Key(TypedDict):
    name: str
    prefix: str
    scope: str
    format: str
    expires_at: str | None
    created_at: str
    last_used_at: str | None
    expires_soon: bool


class TrustRule(TypedDict):
    name: str
    issuer: str
    audience: str
    claims: dict[str, Any]
    scope: str
    single_use: bool
    created_by: str
    created_at: str
    last_used_at: str | None


class Application(TypedDict):
    name: str
    client_id: str
    redirect_uris: list[str]
    created_at: str


class Webhook(TypedDict):
    namespace: str
    name: str
    host: str
    format: str
    events: list[str]
    created_by: str
    created_at: str
    last_delivery: str | None


class NewWebhook(Webhook):
    secret: str


class Delivery(TypedDict):
    id: str
    event: str
    data: dict[str, Any]
    state: str
    tries: int
    result: str | None
    created_at: str
    next_try_at: str | None


class Tenant(TypedDict):
    name: str
    enabled: bool
    created_at: str


class CutKey(TypedDict):
    """An API key whose lifetime the key policy shortens."""

    subject: str
    name: str
    expires_at: str | None


class KeyPolicy(TypedDict):
    max_key_days: int | None
    require_second_factor: NotRequired[bool]
    cut_keys: NotRequired[list[CutKey]]
    signed_out: NotRequired[list[str]]


class Secret(TypedDict):
    name: str
    namespace: str
    kind: str
    updated_at: str
    version: int


class SecretVersion(Secret):
    updated_by: str
    restored_from: int | None


class DatabaseLogin(TypedDict):
    name: str
    namespace: str
    secret: str
    # The database's HOST:PORT.
    address: str
    # "creating", "active", "dropping" or "overdue".
    state: str
    created_at: str
    ended_at: str | None
    error: str | None


class ImportedSecret(TypedDict):
    name: str
    kind: str
    overwrites: bool
    looks_like_config: bool


class SecretImport(TypedDict):
    secrets: list[ImportedSecret]
    dry_run: bool
    warnings: list[str]


class WorkflowVersion(TypedDict):
    namespace: str
    name: str
    version: int
    description: str | None
    external: bool
    auth_exempt_tasks: list[str]
    archived_at: NotRequired[str | None]


class StoredVersion(TypedDict):
    """One of a workflow's versions."""

    version: int
    description: str | None
    code_digest: str | None
    created_by: str
    created_at: str
    withdrawn_at: str | None


class Effects(TypedDict):
    """What a change does, in sentences for people."""

    effects: list[str]


class Registration(WorkflowVersion):
    warnings: list[str]


class Workflow(WorkflowVersion):
    tasks: dict[str, dict[str, Any]]
    # The top-level `secrets` of an external workflow.
    secrets: list[str]
    # The `digest`, `size` and `requirements` of its code.
    code: dict[str, Any] | None
    isolation: str | None


class Observation(TypedDict):
    workflow: str
    # None for a lookup outside any task, such as one by `file` as it loaded.
    task: str | None
    file: str | None
    name: str
    # "variable" or "connection".
    form: str
    writing: bool
    found: bool
    seen_at: str
    verdict: str


class TaskRun(TypedDict):
    name: str
    state: str
    try_number: int
    attempt_id: str | None
    reason: str | None
    nested_execution_id: str | None
    progress: Any
    result: Any
    worker: str | None
    isolation: str | None
    started_at: str | None
    ended_at: str | None


class ExecutionSummary(TypedDict):
    execution_id: str
    workflow_namespace: str
    workflow_name: str
    workflow_version: int
    state: str
    started_by: str
    created_at: str
    ended_at: str | None


class Execution(ExecutionSummary):
    input: Any
    output: Any
    tasks: list[TaskRun]


class Schedule(TypedDict):
    id: str
    name: str
    workflow_namespace: str
    workflow_name: str
    description: str | None
    schedule_type: str
    status: str
    run_as_service_account: str | None
    overlap_policy: str
    behind: bool
    next_run_at: str | None
    last_run_at: str | None
    run_count: int
    failure_count: int
    skip_count: int


class Tick(TypedDict):
    """One time at which a schedule was due, whether it started an execution or not."""

    execution_id: str | None
    workflow_name: str
    state: str
    started_at: str
    completed_at: str | None
    error: str | None


class Worker(TypedDict):
    name: str
    status: str
    queues: list[str] | None
    namespaces: list[str] | None
    isolation: str | None
    in_flight: int
    last_seen_at: str | None


class JoinToken(TypedDict):
    id: str
    subject: str | None
    queues: list[str] | None
    namespaces: list[str] | None
    expires_at: str
    used_by: str | None
    revoked_at: str | None


class NewJoinToken(JoinToken):
    token: str


class AccessPath(TypedDict):
    """One way in which someone can obtain a secret. With `only_if`, it may be an over-estimate."""

    subject: str
    principal_id: str | None
    enabled: bool | None
    path: str
    through: str
    only_if: str | None


class SecretReads(TypedDict):
    actor: str
    # "direct", "gate", or "task" for a task that the actor started.
    via: str
    reads: int
    first_at: str
    last_at: str


class SecretAccess(TypedDict):
    namespace: str
    name: str
    kind: str
    version: int
    set_at: str | None
    access: list[AccessPath]
    since: str | None
    until: str | None
    reads: list[SecretReads]
    warnings: list[str]


class KnownSecret(TypedDict):
    namespace: str
    name: str
    because: list[str]
    last_at: str


class MadeKey(TypedDict):
    account_id: str
    account: str
    name: str
    scope: str
    expires_at: str | None
    last_used_at: str | None


class MadeTrustRule(TypedDict):
    account_id: str
    account: str
    name: str
    issuer: str
    scope: str
    last_used_at: str | None


class OwnSchedule(TypedDict):
    id: str
    workflow: str
    name: str
    status: str
    run_as: str | None
    stops: bool


class MadeWebhook(TypedDict):
    namespace: str
    name: str
    host: str


class WrittenVersion(TypedDict):
    workflow: str
    version: int
    secrets: list[str]


class OpenExecution(TypedDict):
    execution_id: str
    workflow: str
    state: str
    created_at: str


class Offboarding(TypedDict):
    """What a principal leaves behind."""

    subject: str
    enabled: bool
    dry_run: bool
    secrets: list[KnownSecret]
    keys: list[MadeKey]
    trust_rules: list[MadeTrustRule]
    join_tokens: list[JoinToken]
    schedules: list[OwnSchedule]
    webhooks: list[MadeWebhook]
    workflows: list[WrittenVersion]
    executions: list[OpenExecution]
    warnings: list[str]


class AuditEvent(TypedDict):
    time: str
    actor: str | None
    attempt_id: str | None
    action: str
    target: str | None
    outcome: str
    reason: str | None
    ip: str | None
    request_id: str | None
