"""OIDC tokens by which a running task proves to another system what it is, with no stored secret."""

import hashlib

from app import audit, settings, tokens
from app.attempts import replaced_versions, task_secrets
from app.attempts.task_tokens import TaskCaller
from app.errors import Conflict, Forbidden
from app.tokens import Purpose, keyring
from app.workflows import catalog
from app.workflows.manifest import Manifest

LIFETIME = 300
_NAME_CLAIMS = ("tenant", "namespace", "workflow", "task")
CLAIMS = (*_NAME_CLAIMS, "sub_sha256", "workflow_id", "workflow_version", "execution_id", "attempt_id")
# The longest subject that each system takes, in bytes, and what to do about a longer one.
_SUBJECT_LIMITS = (
    ("Google Cloud", 127, "Map google.subject to assertion.sub_sha256 there"),
    ("AWS", 255, "To use AWS, shorten the namespace, workflow or task name"),
)


def issue(task: TaskCaller, audience: str) -> str:
    """Sign an identity token for an audience that the task declared."""
    attempt = task.attempt
    audit.set_action("identity_token.issue", audience)
    # Registration refuses our own audiences, but the settings may have changed since.
    if audience not in task.spec.audiences or audience in map(keyring.audience, Purpose):
        raise Forbidden("undeclared_audience", f"Task {attempt.task} does not list that audience in `audiences`")
    task_secrets.require_permission_to_run(task)
    replaced_versions.require_audience(task, audience)
    issuer = settings.current().server.base_url
    if issuer is None:
        raise Conflict("public_url_required", "Identity tokens name their issuer by address. Set server.public_url")
    version = catalog.version(attempt.version_id)
    names = _names(attempt.tenant_id, version.manifest, attempt.task)
    subject = _subject(names)
    ids = {"workflow_id": version.workflow_id, "workflow_version": version.number}
    ids |= {"execution_id": attempt.execution_id, "attempt_id": attempt.id}
    ids |= {"sub_sha256": hashlib.sha256(subject.encode()).hexdigest()}
    audit.record("identity_token.issue", audience, subject=subject)
    return tokens.issue(Purpose.IDENTITY, {"iss": issuer, "aud": audience, "sub": subject, **names, **ids}, LIFETIME)


def subject_warnings(tenant_id: str, manifest: Manifest) -> list[str]:
    """Return a warning for each system that would refuse the longest `sub` among the workflow's identity tokens."""
    task = max((name for name, spec in manifest.tasks.items() if spec.audiences), key=len, default=None)
    if task is None:
        return []
    length = len(_subject(_names(tenant_id, manifest, task)).encode())
    return [
        f"The identity tokens of task {task} have a `sub` of {length} bytes, and {system} takes {limit}. {remedy}"
        for system, limit, remedy in _SUBJECT_LIMITS
        if length > limit
    ]


def _names(tenant_id: str, manifest: Manifest, task: str) -> dict[str, str]:
    return dict(zip(_NAME_CLAIMS, (tenant_id, manifest.namespace, manifest.name, task), strict=True))


def _subject(names: dict[str, str]) -> str:
    return ":".join(f"{part}:{name}" for part, name in names.items())
