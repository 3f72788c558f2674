"""Metrics, probes and logs."""

import contextlib
import json
import re

import pytest
from sqlalchemy import event

from app import db
from app.telemetry import counters
from app.workflows import catalog
from tests.support.live import REPOSITORY
from tests.support.scraping import scrape


@contextlib.contextmanager
def database_away(server):
    with server.app.app_context():
        engine = db.engine()

    def refuse(*_):
        raise engine.dialect.loaded_dbapi.OperationalError("away")

    engine.dispose()
    event.listen(engine, "do_connect", refuse)
    try:
        yield
    finally:
        event.remove(engine, "do_connect", refuse)


def logged(capsys):
    return [json.loads(line) for line in capsys.readouterr().err.splitlines()]


def test_metrics_follow_the_work_and_the_manual_lists_them_all(server, admin, worker):
    admin.launch()
    worker.finish()
    server.sql(
        "INSERT INTO webhook_delivery (id, tenant_id, webhook_id, event, data, state, tries, created_at) "
        "VALUES ('a', 'default', 'b', 'webhook.test', '{}', 'failed', 1, 0)"
    )
    admin.launch(a={}, b={}, c={}, d={})
    worker.finish("a", "failed")
    worker.start("b")
    worker.claim("c")
    admin.account("robot", expires_in_days=3)
    server.anonymous.get("/auth/me")
    server.sql(
        "INSERT INTO database_login (tenant_id, name, namespace, secret, kind, address, attempt_id, comment, sealed, "
        "created_at, ended_at, refused) VALUES ('default', 'tp_a', 'a', 'a', 'a', 'db:5432', 'a', 'a', '', 0, 0, false)"
    )
    server.skip(30)
    found = scrape(admin)
    expected = {
        ("executions", "running", "default"): 1,
        ("attempts", "running", "default"): 1,
        ("attempts", "queued", "default"): 1,
        ("ready_attempts", "default", "default"): 1,
        ("oldest_ready_seconds", "default", "default"): pytest.approx(30, abs=1),
        ("workers", "online", "default"): 1,
        ("expiring_keys", "opaque", "default"): 1,
        ("webhook_deliveries", "failed", "default"): 1,
        ("overdue_logins", "db:5432", "default"): 1,
        ("attempts_ended_total", "failed"): 1,
        ("refusals_total", "missing_credential"): 1,
    }
    assert {key: found.get(key) for key in expected} == expected
    manual = (REPOSITORY / "docs/guides/monitoring.md").read_text().partition("## Metrics")[2].partition("## Logs")[0]
    names = {re.sub("_(bucket|count|sum)$", "", name) for name, *_ in found}
    assert names == set(re.findall(r"(?m)^\| `(\w+)`", manual)) - {"taskpass_"}


def test_another_tenant_sees_only_its_own_gauges(admin):
    acme = admin.tenant("acme")
    admin.launch()
    acme.launch()
    acme.run()
    theirs, ours = scrape(acme), scrape(admin)
    assert {key[-2] if key[0].startswith("workflow_") else key[-1] for key in theirs} == {"acme"}
    assert theirs["executions", "running", "acme"] == ours["executions", "running", "acme"] == 2
    assert ours["executions", "running", "default"] == 1


def test_a_histogram_adds_up(server, admin):
    with server.inside():
        for seconds in (0.005, 0.2, 60):
            counters.add_request("x", 200, seconds)
    found = scrape(admin)
    assert [found["request_seconds_bucket", "x", bound] for bound in ("0.005", "0.1", "0.5", "+Inf")] == [1, 1, 2, 3]
    assert (found["request_seconds_count", "x"], found["request_seconds_sum", "x"]) == (3, pytest.approx(60.205))


def test_without_its_database_a_server_is_alive_but_not_ready_and_keeps_its_counts(server, admin):
    with database_away(server):
        assert server.anonymous.get("/health").ok()["status"] == "degraded"
        assert server.anonymous.get("/ready").refusal == (503, "database_unavailable")
        with pytest.raises(db.OUTAGES), server.inside():
            counters.save()
    assert server.anonymous.get("/ready").ok()["status"] == "healthy"
    assert scrape(admin)["requests_total", "service.ready", "503"] == 1


def test_one_request_id_joins_the_reply_the_log_and_the_audit_event(make_server, capsys):
    server = make_server(server__log_level="debug")
    capsys.readouterr()
    reply = server.anonymous.get("/auth/me?access_token=hush", headers={"X-Request-ID": "chosen"})
    lines, request_id = logged(capsys), reply.headers["X-Request-ID"]
    assert [(line["logger"], line["request_id"]) for line in lines] == [
        ("taskpass.audit", request_id),
        ("taskpass.server", request_id),
    ]
    assert reply.json["request_id"] == server.admin.events(outcome="refused")[0]["request_id"] == request_id != "chosen"
    assert (lines[1]["status"], "hush" in str(lines)) == (401, False)


def test_a_failure_is_logged_by_type_and_place_and_not_by_text(admin, capsys, monkeypatch):
    admin.register()
    monkeypatch.setattr(catalog, "version", lambda *_: int("hush"))
    capsys.readouterr()
    reply = admin.post("/workflows/default/flow/run")
    (line,) = logged(capsys)
    assert (reply.status, line["error"], line["request_id"]) == (500, "ValueError", reply.json["request_id"])
    assert ("test_monitoring.py" in line["stack"][-1], "hush" in str(line)) == (True, False)
