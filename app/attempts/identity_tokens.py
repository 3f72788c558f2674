"""OIDC tokens by which a running task proves to another system what it is, with no stored secret."""

from app import audit, settings, tokens
from app.attempts import task_secrets
from app.attempts.task_tokens import TaskCaller
from app.errors import Conflict, Forbidden
from app.tokens import Purpose, keyring
from app.workflows import catalog

LIFETIME = 300
CLAIMS = ("tenant", "namespace", "workflow", "task", "workflow_id", "workflow_version", "execution_id", "attempt_id")


def issue(task: TaskCaller, audience: str) -> str:
    """Sign an identity token for an audience that the task declared."""
    attempt = task.attempt
    audit.set_action("identity_token.issue", audience)
    # Registration refuses our own audiences, but the settings may have changed since.
    if audience not in task.spec.audiences or audience in map(keyring.audience, Purpose):
        raise Forbidden("undeclared_audience", f"Task {attempt.task} does not list that audience in `audiences`")
    task_secrets.require_permission_to_run(task)
    issuer = settings.current().server.base_url
    if issuer is None:
        raise Conflict("public_url_required", "Identity tokens name their issuer by address. Set server.public_url")
    version = catalog.version(attempt.version_id)
    names = {
        "tenant": attempt.tenant_id,
        "namespace": attempt.namespace,
        "workflow": version.manifest.name,
        "task": attempt.task,
    }
    subject = ":".join(f"{part}:{name}" for part, name in names.items())
    ids = {"workflow_id": version.workflow_id, "workflow_version": version.number}
    ids |= {"execution_id": attempt.execution_id, "attempt_id": attempt.id}
    audit.record("identity_token.issue", audience, subject=subject)
    return tokens.issue(Purpose.IDENTITY, {"iss": issuer, "aud": audience, "sub": subject, **names, **ids}, LIFETIME)
