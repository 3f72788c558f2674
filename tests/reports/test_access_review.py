"""The access review holds each of a tenant's principals, grants, keys and roles once, as text."""

import csv
import io

from app.reports import access_review

PATH = "/admin/access/review.csv"


def test_the_review_lists_everything_of_its_tenant_across_batches(server, admin, monkeypatch):
    monkeypatch.setattr(access_review, "_BATCH", 2)
    robot = admin.account("robot", "viewer", permissions=["a:b", "c:d"], scope="namespace:prod", expires_in_days=1)
    robot.get("/auth/me").ok()
    admin.post("/admin/principals/robot/keys", {"name": "idle"}).ok()
    server.sql("UPDATE api_key SET expires_at = 1 WHERE name = 'key'")
    for issuer in ("https://a.example.com", "https://b.example.com"):
        formula = {"subject": "=1+1", "type": "user", "external_issuer": issuer, "display_name": 'a;"@b'}
        admin.post("/admin/principals", formula).ok()
    admin.user("dana")
    admin.post("/admin/principals/dana/disable").ok()
    admin.tenant("other").account("foreigner", permissions=["e:f"])

    reply = admin.get(PATH)
    rows = list(csv.DictReader(io.StringIO(reply.text.removeprefix("\ufeff"))))
    assert [(row["record"], row["subject"], row["role"] + row["key"], row["status"]) for row in rows[:-5]] == [
        *[("principal", "'=1+1", "", "enabled")] * 2,
        ("principal", "admin", "", "enabled"),
        ("grant", "admin", "admin", "enabled"),
        ("principal", "dana", "", "disabled"),
        ("principal", "robot", "", "enabled"),
        ("grant", "robot", "robot", "enabled"),
        ("grant", "robot", "viewer", "enabled"),
        ("key", "robot", "idle", "enabled"),
        ("key", "robot", "key", "expired"),
    ]
    assert [row["role"] for row in rows[-5:]] == ["admin", "operator", "robot", "viewer", "worker"]
    assert (rows[0]["display_name"], rows[-3]["permissions"]) == ("a;'\"@b", "a:b, c:d")
    assert [(row["scope"], row["granted_by"], bool(row["last_used_at"])) for row in rows[8:10]] == [
        ("tenant", "admin", False),
        ("namespace:prod", "admin", True),
    ]
    assert robot.token not in reply.text
    assert [event["actor"] for event in admin.events(action="access_review.export")] == ["admin"]
    for half in ("principals", "roles"):
        assert admin.user(half, permissions=[f"admin:{half}:read"]).get(PATH).refusal == (403, "missing_permission")
