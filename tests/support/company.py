"""A deployment with some of everything, for the console's tests and for its pictures."""

from dataclasses import dataclass

from tests.support.api import Run


@dataclass
class Company:
    running: Run
    failed: Run
    paused: Run
    finished: Run
    attempt: object

    @property
    def pages(self):
        plain = "workflows executions schedules workers principals roles secrets explain audit tenants"
        return {
            "overview": "/ui",
            **{name: f"/ui/{name}" for name in plain.split()},
            "workflow": "/ui/workflows/billing/invoice",
            **{
                name: f"/ui/executions/{getattr(self, name).id}" for name in ("running", "failed", "paused", "finished")
            },
            "secret": "/ui/secrets/billing/stripe/key",
            "schedule": "/ui/schedules/monthly",
            "principal": "/ui/principals/billing-robot",
            "user": "/ui/principals/operator",
            "role": "/ui/roles/billing-robot",
            "answer": "/ui/explain?subject=viewer&permission=workflow:billing:invoice:run",
            "account": "/auth/account",
        }


def found(server):
    admin = server.admin
    for role in ("operator", "viewer"):
        admin.post("/admin/principals", {"subject": role, "type": "user", "password": "pw", "roles": [role]}).ok()
    robot = admin.account(
        "billing-robot", permissions=["workflow:billing:*", "workflow:ops:notify:run"], expires_in_days=9
    )
    admin.secret("stripe/key", "sk_live_123456", namespace="billing")
    admin.secret("ledger-db", "postgres://app:pw-of-db@ledger/main", namespace="billing", kind="connection")
    admin.secret("region", "eu-west-1", namespace="ops", kind="config")
    admin.register("notify", "ops", send={})
    admin.register("release", "ops", build={}, deploy={"needs": ["build"], "pause_before": True, "restricted": True})
    admin.register(
        "invoice",
        "billing",
        fetch_usage={"secret_env": {"API_KEY": "stripe/key"}},
        load_rates={},
        charge={"needs": ["fetch_usage", "load_rates"], "secrets": ["ledger-db"], "restricted": True, "retries": 1},
        archive={"needs": ["fetch_usage", "charge"], "audiences": ["sts.amazonaws.com"]},
        notify={"needs": ["charge"], "workflow": "ops/notify"},
    )
    when = {"type": "cron", "cron_expression": "0 6 1 * *", "timezone": "Europe/Paris"}
    schedule = {"name": "monthly", "workflow_namespace": "billing", "workflow_name": "invoice", "schedule_config": when}
    admin.post("/schedules", schedule | {"run_as_service_account": "billing-robot"}).ok()
    worker = server.using(
        admin.post("/admin/workers/join-tokens", {"namespaces": ["billing", "ops"]}).ok()["token"]
    ).enrol("etl-1")

    def up_to_charging():
        run = Run(admin, robot.run("billing/invoice", {"month": "2026-11"}).id)
        worker.finish("fetch_usage", result={"accounts": 1204})
        worker.finish("load_rates")
        attempt = worker.start("charge")
        attempt.get("/execution/connections/ledger-db").ok()
        attempt.write_log("Connected to ledger with password pw-of-db\nCharged 400 of 1204 accounts\n").ok()
        return run, attempt

    finished, attempt = up_to_charging()
    attempt.report(result={"charged": 1204}).ok()
    worker.finish("archive", result="s3://invoices/2026-11")
    worker.finish("send")
    failed, attempt = up_to_charging()
    attempt.report("failed", reason="exit_code_1").ok()
    worker.finish("charge", "failed", reason="timeout")
    paused = admin.run("ops/release")
    worker.finish("build")
    running, attempt = up_to_charging()
    attempt.read("stripe/key")
    attempt.put(f"{attempt.path}/progress", {"value": "400 of 1204 accounts"}).ok()
    robot.get("/admin/secrets")
    return Company(running, failed, paused, finished, attempt)
