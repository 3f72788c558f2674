"""`make mutants`: takes each security check out of a copy of the source, and expects the named tests to notice."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.live import REPOSITORY

# The check, its file, the condition that is made false, and the tests that must then fail.
CHECKS = [
    ("issuer", "app/tokens/jose.py", 'claims["iss"] not in issuers', "forged_tokens"),
    (
        "audience",
        "app/tokens/jose.py",
        "not any(audience in named for audience in audiences)",
        "forged_tokens",
    ),
    ("expiry", "app/tokens/jose.py", 'claims["exp"] <= now - leeway', "task_tokens -k revived"),
    ("revival", "app/attempts/task_tokens.py", "remaining <= 0", "task_tokens -k revived"),
    ("revoked key", "app/tokens/managed.py", "kid is not None and not trusted", "key_rotation"),
    ("revoked token", "app/identity/sessions.py", "row.revoked or ended", "sign_in -k revoke"),
    ("token scope", "app/attempts/task_tokens.py", "scope not in scopes", "task_tokens -k workload"),
    (
        "own attempt",
        "app/attempts/task_tokens.py",
        "own_id not in (None, attempt.id)",
        "task_tokens -k own_attempt",
    ),
    ("liveness", "blueprints/gate/hooks.py", "rule.running", "task_tokens -k finished"),
    (
        "declared secrets",
        "app/attempts/task_secrets.py",
        "name not in declared",
        "task_data -k undeclared",
    ),
    ("route permission", "blueprints/gate/hooks.py", "rule.permission is not None", "audit -k refusal"),
    (
        "worker's tenant",
        "app/workers/claims.py",
        "task.attempt.tenant_id != worker.tenant_id",
        "administration -k tenant",
    ),
    ("name binding", "app/workers/fleet.py", "not bound", "enrolment -k another_workers"),
    ("holder", "app/workers/claims.py", "task.attempt.worker_id != worker.id", "reapers -k holder"),
    ("CSRF", "blueprints/gate/hooks.py", "request.method not in _SAFE_METHODS", "gate -k csrf"),
    (
        "escalation",
        "app/access/rights.py",
        "beyond := self.beyond(granted)",
        "administration -k hands_out",
    ),
    (
        "last admin",
        "app/identity/principals.py",
        "is_last_admin(principal)",
        "administration -k last_enabled",
    ),
    (
        "impersonation",
        "app/schedules/editing.py",
        "_require_impersonation(uploader, schedule.run_as)",
        "schedules -k uploader",
    ),
]
MUTANTS = [(name, file, condition, "False", tests) for name, file, condition, tests in CHECKS] + [
    ("signature", "app/tokens/jose.py", "if _signed_by(token, key)", "if True", "forged_tokens"),
    ("cached signature", "app/tokens/jose.py", "known[1] in keys", "True", "signing"),
    ("key scope", "app/access/rights.py", "self.scope.permits(needed)", "True", "api_keys -k scope"),
    (
        "tenant",
        "app/db/tables.py",
        "filter_by(tenant_id=tenant_id, **equal)",
        "filter_by(**equal)",
        "audit -k own_log",
    ),
    (
        "fresh rights",
        "app/access/roles.py",
        "rights_version=db.new_id()",
        "name=tenant_id",
        "preflight -k lost_right",
    ),
]


def notices(copy, file, check, without, tests):
    path, (module, *selection) = copy / file, tests.split()
    original = path.read_text()
    assert check in original, f"{file} no longer holds `{check}`"
    path.write_text(original.replace(check, without))
    try:
        pytest = [
            sys.executable,
            "-B",
            "-m",
            "pytest",
            "-x",
            "-q",
            "--tb=no",
            *copy.glob(f"tests/*/test_{module}.py"),
            *selection,
        ]
        report = subprocess.run(pytest, cwd=copy, capture_output=True, text=True).stdout
    finally:
        path.write_text(original)
    return next(iter(re.findall(r"FAILED \S+::(\w+)", report)), None)


if __name__ == "__main__":
    unnoticed = []
    with tempfile.TemporaryDirectory() as folder:
        copied = shutil.copytree(
            REPOSITORY, Path(folder, "copy"), ignore=shutil.ignore_patterns(".*", "node_modules", "__pycache__")
        )
        for name, *mutant in MUTANTS:
            failed = notices(copied, *mutant)
            print(f"{name:18}{failed or 'NO TEST FAILED'}", flush=True)
            unnoticed += [] if failed else [name]
    sys.exit(bool(unnoticed))
