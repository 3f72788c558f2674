"""Manifests with `external = true`, which declare the secrets of a workflow that another orchestrator runs."""

from tests.support.api import external, manifest

EVERY_HOUR = {"schedule_config": {"type": "interval", "interval_seconds": 3600}, "run_as_service_account": "robot"}


def test_an_external_manifest_holds_only_secrets_and_writes(admin):
    tasks = {"группа.load": {"secrets": ["db"], "writes": ["cursor"]}} | {f"t{n}": {} for n in range(1001)}
    registered = admin.post("/workflows", external(secrets=["region"], **tasks)).ok()
    assert registered["external"]
    assert "not set: db, region" in registered["warnings"][0]
    shown = admin.get("/workflows/default/etl").ok()
    assert (shown["secrets"], shown["tasks"]["группа.load"]) == (["region"], tasks["группа.load"])
    assert admin.post("/workflows", {"name": "bare", "external": True}).ok()["version"] == 1
    assert not admin.post("/workflows", manifest() | {"external": False}).ok()["external"]
    for document, cause in [
        (external(load={"command": ["true"]}), "only secrets and writes"),
        (external() | {"timeout": 5}, "An external manifest holds only"),
        (external(secrets=["a:*"]), "secret's name"),
        (external(**{"": {}}), "Shorter than"),
        (external(**{f"t{n}": {} for n in range(10_001)}), "10000 tasks"),
        (external() | {"external": "yes"}, "boolean"),
        (manifest() | {"secrets": ["db"]}, "external = true"),
    ]:
        reply = admin.post("/workflows", document)
        assert reply.refusal[0] in (400, 422)
        assert cause in reply.text

    author = admin.account("author", permissions=["workflow:default:*:register"])
    reply = author.post("/workflows", external(secrets=["region"], load={"secrets": ["db"], "writes": ["cursor"]}))
    assert reply.json["detail"]["missing_permissions"] == [
        "secret:default:region:use",
        "secret:default:db:use",
        "secret:default:cursor:manage",
    ]


def test_nothing_runs_schedules_or_nests_an_external_workflow(admin):
    admin.account("robot", "operator")
    admin.register("etl")
    admin.register("parent", child={"workflow": "etl"})
    schedule = {"workflow_namespace": "default", "workflow_name": "parent", "name": "hourly", **EVERY_HOUR}
    admin.post("/schedules", schedule).ok()
    assert admin.post("/workflows", external()).refusal == (409, "still_scheduled")
    assert admin.get("/workflows/default/etl").ok()["version"] == 1
    admin.delete("/schedules/hourly").ok()
    assert "no longer runs" in admin.post("/workflows", external()).ok()["warnings"][0]

    for path, body in [
        ("/workflows/default/etl/run", None),
        ("/workflows/default/etl/run/async", None),
        ("/workflows/default/parent/run", None),
        ("/workflows", manifest("another", child={"workflow": "etl"})),
        ("/schedules", schedule | {"workflow_name": "etl"}),
    ]:
        assert admin.post(path, body).refusal == (400, "external_workflow")

    assert "A gate no longer serves" in admin.register("etl")["warnings"][0]
    assert admin.run("default/parent").state == "running"


def test_an_external_version_does_not_vouch_for_an_execution_of_an_earlier_one(admin, worker):
    admin.secret("db", "the-password")
    admin.register("etl", load={"secrets": ["db"]})
    runner = admin.account("runner", permissions=["workflow:default:etl:*"])
    run = runner.run("default/etl")
    worker.finish(state="failed")
    admin.post("/workflows", external(load={"secrets": ["db"]})).ok()
    refused = runner.post(f"{run.path}/tasks/load/restart")
    assert refused.json["detail"]["missing_permissions"] == ["secret:default:db:use"]
