"""Setting many secrets in one request."""

import io
import json


def send(caller, values, kinds=None, **more):
    entries = [{"name": name, "value": value, "kind": (kinds or {}).get(name)} for name, value in values.items()]
    return caller.post("/admin/secrets/import", {"secrets": entries, **more})


def test_a_dry_run_says_what_the_import_then_does(admin):
    admin.secret("import", "Old-value-1")
    admin.secret("stage", "test", kind="config")
    values = {"import": "New-value-2", "stage": "live", "region": "eu-west-1", "db": "postgres://db", "pw": "letmein"}
    tried = send(admin, values, {"db": "connection"}, dry_run=True).ok()
    assert admin.get("/admin/secrets").ok() == ["import", "stage"]
    assert admin.get("/admin/secrets/import").ok()["value"] == "Old-value-1"
    assert len(admin.events(action="secret.set")) == 2
    done = send(admin, values, {"db": "connection"}).ok()
    assert tried == done | {"dry_run": True}
    assert {row["name"]: (row["kind"], row["overwrites"], row["looks_like_config"]) for row in done["secrets"]} == {
        "db": ("connection", False, False),
        "import": ("secret", True, False),
        "pw": ("secret", False, False),
        "region": ("secret", False, True),
        "stage": ("config", True, False),
    }
    assert [warning.split()[0] for warning in done["warnings"]] == ["pw"]
    assert {name: admin.get(f"/admin/secrets/{name}").ok()["value"] for name in values} == values
    assert len(admin.events(action="secret.set")) == 7
    assert sorted(event["details"]["dry_run"] for event in admin.events(action="secret.import")) == [False, True]


def test_one_fault_stores_nothing_and_every_fault_is_named(admin):
    admin.secret("db", "postgres://db", kind="connection")
    admin.secret("key", "Old-value-1")
    kinds = {"key": "connection", "typo": "connection"}
    faults = [
        ("a:b\0", "hunter2", (400, "invalid_name")),
        ("db", "mysql://hunter2", (409, "kind_is_fixed")),
        ("key", "mysql://hunter2", (409, "kind_is_fixed")),
        ("large", "hunter2" * 10_000, (413, "secret_too_large")),
        ("typo", '{"password:hunter2": null}', (400, "invalid_connection")),
    ]
    for name, value, refusal in faults:
        assert send(admin, {"a": "fine", name: value}, kinds).refusal == refusal
    reply = send(admin, {name: value for name, value, _ in faults}, kinds)
    assert [part for part in ("a:b", "db, key:", "large:", "typo:", "hunter2") if part not in reply.text] == ["hunter2"]
    twice = {"secrets": [{"name": "a", "value": "1"}, {"name": "a", "value": "2"}]}
    assert admin.post("/admin/secrets/import", twice).refusal == (400, "invalid_name")
    assert (admin.get("/admin/secrets").ok(), len(admin.events(action="secret.set"))) == (["db", "key"], 2)


def test_a_writer_needs_each_name_and_cannot_test_a_guess(admin):
    admin.secret("key", "Right-guess-1")
    writer = admin.account("writer", permissions=["secret:default:key:manage"])
    right, wrong = (send(writer, {"key": guess}, dry_run=True).ok() for guess in ("Right-guess-1", "Wrong-guess-2"))
    assert right == wrong
    for dry_run in (True, False):
        assert send(writer, {"key": "New-value-2", "other": "x"}, dry_run=dry_run).refusal == (
            403,
            "missing_permission",
        )
    assert send(writer, {"key": "New-value-2"}, namespace="other").status == 403
    assert admin.get("/admin/secrets/key").ok()["value"] == "Right-guess-1"


def test_an_import_may_be_larger_than_other_requests_but_has_limits(admin):
    assert len(send(admin, {f"n{n}": "x" * 65536 for n in range(17)}).ok()["secrets"]) == 17
    reply = send(admin, {f"n{n}": "x" * 65536 for n in range(65)})
    assert (reply.refusal, "4 MiB" in reply.text) == ((413, "body_too_large"), True)
    assert send(admin, {f"n{n}": "x" for n in range(2001)}).status == 422


def test_a_large_import_may_come_in_chunks(admin):
    body = json.dumps({"secrets": [{"name": "a", "value": "x"}]}).rjust(2**21).encode()
    options = {"environ_overrides": {"wsgi.input_terminated": True}, "content_type": "application/json"}
    chunked = {"Transfer-Encoding": "chunked"}
    admin.post("/admin/secrets/import", input_stream=io.BytesIO(body), headers=chunked, **options).ok()
    assert admin.get("/admin/secrets").ok() == ["a"]
