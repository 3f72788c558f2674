"""A workflow's code on the server: uploads, versions, and who can fetch it."""

import hashlib

import pytest

from app.workflows.archives import UNUSED_SECONDS
from taskpass.common.code_limits import MAX_ARCHIVE_BYTES, PART_BYTES
from tests.support.api import manifest

DIGEST = hashlib.sha256(b"code").hexdigest()


def upload(api, data, part=0, digest=DIGEST, key="default/flow"):
    return api.put(f"/workflows/{key}/code/{digest}/{part}", data=data)


def register(api, digest=DIGEST, name="flow", **table):
    return api.post(f"/workflows?code={digest}", manifest(name) | {"code": table})


def test_a_running_task_fetches_the_parts_that_its_workload_describes(admin, worker):
    parts = [b"a" * PART_BYTES, b"tail"]
    digest = hashlib.sha256(b"".join(parts)).hexdigest()
    for number in (1, 0):
        upload(admin, parts[number], number, digest).ok()
    register(admin, digest, requirements="requirements.txt").ok()
    admin.run()
    attempt = worker.claim()
    described = {"digest": digest, "size": PART_BYTES + 4, "requirements": "requirements.txt"}
    assert attempt.workload["taskpass"]["code"] == admin.get("/workflows/default/flow").ok()["code"] == described
    assert digest in admin.get("/ui/workflows/default/flow").text
    assert attempt.get("/execution/code?part=0").refusal == (403, "wrong_scope")
    attempt.run().ok()
    assert [attempt.get(f"/execution/code?part={number}").text.encode() for number in (0, 1)] == parts
    assert attempt.get("/execution/code?part=2").refusal == (404, "not_found")
    attempt.report().ok()
    assert attempt.get("/execution/code?part=0").refusal == (403, "attempt_not_running")


def test_a_workflow_without_code_or_isolation_has_the_workload_that_it_always_had(admin, worker):
    admin.launch()
    assert worker.claim().workload["taskpass"].keys() == {"namespace", "workflow", "execution_id", "task", "definition"}


def test_only_a_change_of_code_or_requirements_adds_a_version(admin):
    assert [
        admin.ship(manifest())["version"],
        register(admin, path="src", exclude=["*.log"]).ok()["version"],
        register(admin, requirements="requirements.txt").ok()["version"],
        admin.ship(manifest(), b"other")["version"],
        admin.register()["version"],
    ] == [1, 1, 2, 3, 4]


def test_a_digest_is_of_no_use_to_another_workflow_or_tenant(admin):
    admin.ship(manifest())
    other = admin.account("other", permissions=["workflow:default:other:register"])
    assert register(other, name="other").refusal == (409, "code_missing")
    assert register(admin.tenant("acme")).refusal == (409, "code_missing")
    for digest in (DIGEST, "0" * 64):
        assert register(other, digest).refusal == upload(other, b"x", 0, digest).refusal == (403, "missing_permission")


def test_a_bad_upload_can_be_redone_and_a_verified_one_never_changes(admin, worker):
    for number in (0, 1):
        upload(admin, b"wrong", number).ok()
    assert register(admin).refusal == (409, "code_missing")
    assert admin.get("/workflows").ok() == []
    upload(admin, b"code").ok()
    register(admin).ok()
    for number in (0, 1):
        upload(admin, b"evil", number).ok()
    admin.run()
    attempt = worker.start()
    assert (attempt.get("/execution/code").text, attempt.get("/execution/code?part=1").status) == ("code", 404)


def test_uploads_and_tables_that_break_the_rules_are_refused(admin):
    last = MAX_ARCHIVE_BYTES // PART_BYTES - 1
    upload(admin, b"x" * PART_BYTES, last).ok()
    assert upload(admin, b"x", last + 1).refusal == upload(admin, b"x", 10**30).refusal == (413, "code_too_large")
    assert upload(admin, b"x" * (PART_BYTES + 1)).refusal == (413, "body_too_large")
    assert upload(admin, b"").refusal == upload(admin, b"x", digest="abc").refusal == (400, "invalid_code")
    assert register(admin, "%00").refusal == (400, "invalid_code")
    assert admin.post(f"/workflows?code={DIGEST}", manifest()).refusal == (400, "invalid_code")
    assert admin.post("/workflows", manifest() | {"code": {}}).refusal == (400, "code_required")
    for table in ({"requirements": "../r.txt"}, {"requirements": "/r.txt"}, {"exclude": "x"}, {"size": 1}):
        assert register(admin, **table).refusal == (422, "invalid_manifest")


def test_housekeeping_sweeps_only_old_uploads_that_no_version_took(server, admin):
    admin.ship(manifest())
    upload(admin, b"abandoned", key="default/abandoned").ok()
    server.skip(UNUSED_SECONDS - 100)
    upload(server.anonymous.sign_in(), b"recent", key="default/recent").ok()
    server.live_through(101)
    assert sorted(bytes(data) for (data,) in server.sql("SELECT data FROM code_part")) == [b"code", b"recent"]


@pytest.mark.parametrize("started_by", ["hand", "schedule"])
def test_executions_and_schedules_keep_the_code_of_their_version(server, admin, started_by):
    admin.ship(manifest(), b"first")
    if started_by == "hand":
        admin.run()
    else:
        admin.account("robot", "operator")
        timing = {"type": "interval", "interval_seconds": 60}
        body = {"name": "s", "workflow_name": "flow", "run_as_service_account": "robot", "schedule_config": timing}
        admin.post("/schedules", body).ok()
    admin.account("author", permissions=["workflow:default:flow:register"]).ship(manifest(), b"second")
    server.live_through(61)
    assert server.worker.start().get("/execution/code").text == "first"
    admin.run()
    assert server.worker.start().get("/execution/code").text == "second"


def test_registration_warns_of_secrets_that_nothing_sets(admin):
    admin.secret("present", "x")
    admin.secret("elsewhere", "x", namespace="other")
    reader = {"secrets": ["present", "made", "elsewhere"], "secret_env": {"KEY": "absent"}}
    (warning,) = admin.register(reader=reader, maker={"writes": ["made"]})["warnings"]
    assert "not set: absent, elsewhere." in warning
    assert admin.register(reader={"secrets": ["present"]})["warnings"] == []
