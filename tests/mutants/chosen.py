"""What reading the source cannot tell: the checks of tokens and tenancy, and which checks are redundant."""

from typing import NamedTuple


class Edit(NamedTuple):
    """Part of an expression in a module, what takes its place, and the tests that must then fail."""

    module: str
    old: str
    # A test file's name without `test_`, and perhaps part of a test's name.
    tests: str
    new: str = "False"


EDITS = {
    "issuer": Edit("app.tokens.jose", "claims['iss'] not in issuers", "forged_tokens"),
    "audience": Edit("app.tokens.jose", "not any((audience in named for audience in audiences))", "forged_tokens"),
    "expiry": Edit("app.tokens.jose", "claims['exp'] <= now - leeway", "task_tokens revived"),
    "signature": Edit("app.tokens.jose", "_signed_by(token, key)", "forged_tokens", "True"),
    "cached-signature": Edit("app.tokens.jose", "known[1] in keys", "signing", "True"),
    "revival": Edit("app.attempts.task_tokens", "remaining <= 0", "task_tokens revived"),
    "revoked-key": Edit("app.tokens.managed", "kid is not None and (not trusted)", "key_rotation"),
    "revoked-token": Edit("app.identity.sessions", "row.revoked or ended", "sign_in revoke"),
    "token-scope": Edit("app.attempts.task_tokens", "scope not in scopes", "task_tokens workload"),
    "own-attempt": Edit("app.attempts.task_tokens", "own_id not in (None, attempt.id)", "task_tokens own_attempt"),
    "liveness": Edit("blueprints.gate.hooks", "rule.running", "task_tokens finished"),
    "declared-secrets": Edit("app.attempts.task_secrets", "name not in declared", "task_data undeclared"),
    "route-permission": Edit("blueprints.gate.hooks", "rule.permission is not None", "audit refusal"),
    "workers-tenant": Edit("app.workers.claims", "task.attempt.tenant_id != worker.tenant_id", "administration tenant"),
    "name-binding": Edit("app.workers.fleet", "not bound", "enrolment another_workers"),
    "holder": Edit("app.workers.claims", "task.attempt.worker_id != worker.id", "reapers holder"),
    "csrf": Edit("blueprints.gate.hooks", "request.method not in _SAFE_METHODS", "gate csrf"),
    "escalation": Edit("app.access.rights", "beyond := self.beyond(granted)", "administration hands_out"),
    "last-admin": Edit("app.identity.principals", "is_last_admin(principal)", "administration last_enabled"),
    "impersonation": Edit(
        "app.schedules.editing", "_require_impersonation(uploader, schedule.run_as)", "schedules uploader"
    ),
    "key-scope": Edit("app.access.rights", "self.scope.permits(needed)", "api_keys scope", "True"),
    "tenant": Edit("app.db.tables", "filter_by(tenant_id=tenant_id, **equal)", "audit own_log", "filter_by(**equal)"),
    "fresh-rights": Edit("app.access.roles", "rights_version=db.new_id()", "preflight lost_right", "name=tenant_id"),
}

# Checks that a later one repeats, so that switching them off admits nobody, each with the reason to keep it.
REDUNDANT = {
    "blueprints.admin.secrets.reveal:requires": "The route's policy. `store.reveal` also guards Airflow's route",
    "blueprints.admin.secrets.read_config:requires": "The route's policy. `store.read_config` also guards Airflow's",
    **{
        f"app.schedules.editing.{each}:check": "It also refuses what is external, archived or withdrawn"
        for each in ("create", "change", "resume", "follow_new_version")
    },
    **{
        f"blueprints.external.gates.{each}:requires": "The route's policy. `require_gate` then asks as much or more"
        for each in ("read", "write", "delete", "list_names", "report")
    },
    "blueprints.compat.flux.cancel:requires": "It also refuses cookies. `control.cancel` guards the other routes too",
}
