import json

from app import clock


def test_an_event_says_who_did_what_from_where_and_is_also_a_log_line(admin, capsys):
    reply = admin.post("/admin/roles", {"name": "r", "permissions": ["a"]}, ip="192.0.2.9")
    (event,) = admin.events(action="role.create")
    expected = {
        "actor": "admin",
        "target": "r",
        "outcome": "success",
        "ip": "192.0.2.9",
        "request_id": reply.headers["X-Request-ID"],
    }
    assert event.items() >= expected.items()
    assert json.loads(capsys.readouterr().err.splitlines()[-1]).items() >= expected.items()


def test_a_change_and_its_event_commit_together(server, admin):
    server.sql("ALTER TABLE audit_event RENAME TO elsewhere")
    assert admin.post("/admin/roles", {"name": "r", "permissions": []}).status >= 500
    server.sql("ALTER TABLE elsewhere RENAME TO audit_event")
    assert admin.get("/admin/roles/r").status == 404


def test_a_refusal_is_recorded_with_its_exact_reason(admin):
    admin.account("robot").get("/admin/roles")
    (event,) = admin.events(outcome="refused")
    assert (event["actor"], event["target"], event["reason"]) == (
        "robot",
        "GET /admin/roles",
        "missing_permission: admin:roles:read",
    )


def test_a_flood_of_like_refusals_is_counted_across_processes(server, admin):
    server.clock.now += 60 - server.clock.now % 60
    for each in (server, server.twin()):
        for number in range(40):
            each.using("bad").get(f"/executions/{number}")
    assert sorted(event["count"] for event in admin.events(outcome="refused")) == [1] * 20 + [60]


def test_filters_pages_and_export_agree(server, admin):
    server.skip(10)
    since = clock.iso(server.clock.now).replace("+", "%2B")
    for number in range(5):
        admin.secret(f"s{number}", "x")
    first = admin.get(f"/admin/audit?limit=3&since={since}").ok()
    second = admin.get(f"/admin/audit?limit=3&since={since}&cursor={first['next']}").ok()
    exported = [json.loads(line) for line in admin.get("/admin/audit/export?action=secret.set").text.splitlines()]
    assert (first["events"] + second["events"], second["next"]) == (exported, None)
    assert [event["target"] for event in exported] == [f"default/s{number}" for number in (4, 3, 2, 1, 0)]
    assert admin.events(action="secret.set", until=since) == []


def test_events_past_their_retention_are_deleted(make_server):
    server = make_server(retention__audit_days=2)
    server.admin.secret("old", "x")
    server.skip(86400 + 60)
    server.anonymous.sign_in().secret("recent", "x")
    server.live_through(86400)
    assert [event["target"] for event in server.anonymous.sign_in().events(action="secret.set")] == ["default/recent"]


def test_a_tenants_refusals_go_to_its_own_log(server, admin):
    acme = admin.tenant("acme")
    server.anonymous.post("/auth/token", {"username": "nobody", "password": "x", "tenant": "acme"})
    server.skip(86411)
    acme.get("/admin/secrets/merger")
    assert server.anonymous.sign_in().events(outcome="refused") == []
    theirs = server.anonymous.sign_in("admin", "pw", tenant="acme").events(outcome="refused")
    assert [event["reason"] for event in theirs] == ["token_expired", "unknown_user"]


def test_an_execution_that_is_hidden_from_the_caller_counts_as_a_refusal(admin):
    run, nobody = admin.launch(), admin.account("nobody")
    assert nobody.get(run.path).json["detail"] == nobody.get("/executions/absent").json["detail"]
    assert [event["target"] for event in admin.events(outcome="refused")] == [f"GET {run.path}"]


def test_a_credential_in_a_mistyped_address_is_not_recorded(server, admin, capsys):
    for token in (admin.account("robot").token, admin.token):
        server.anonymous.get(f"/executions/abc&access_token={token}")
        assert admin.events(outcome="refused")[0]["target"] == "GET /executions/abc&access_token=***"
        assert token[-30:] not in capsys.readouterr().err


def test_one_ipv6_network_is_one_source_of_floods(server, admin):
    addresses = [f"2001:db8::{number}" for number in range(1, 41)]
    for ip in addresses:
        server.anonymous.get("/auth/me", ip=ip)
    assert len(admin.events(outcome="refused")) < 25
    grants = [server.anonymous.post("/oauth/device", {"client_id": "c"}, ip=ip).status for ip in addresses]
    assert grants == [200] * 30 + [429] * 10
