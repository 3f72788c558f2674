import pytest

from app.runtime import reencrypt
from tests.support.pages import Visitor


def set_each(api, *values, **more):
    for value in values:
        api.secret("key", value, **more)


def roll_back(api, **more):
    return api.post("/admin/secrets/rollback", {"name": "key", **more})


def versions(api):
    return [each["version"] for each in api.get("/admin/secret-history/key").ok()]


def value(admin):
    return admin.get("/admin/secrets/key").ok()["value"]


def test_each_rollback_goes_further_back_and_tells_its_roller_nothing(admin):
    keeper = admin.account("keeper", permissions=["secret:default:key:manage"])
    set_each(admin, "abc", "hunter2-wrong")
    reply = roll_back(keeper)
    assert reply.ok().keys() == {"namespace", "name", "kind", "version", "restored_from", "updated_at", "updated_by"}
    set_each(admin, "hunter2-good", "hunter2-bad")
    assert (roll_back(keeper).ok()["restored_from"], value(admin)) == (4, "hunter2-good")
    assert (roll_back(keeper).ok()["restored_from"], value(admin)) == (3, "abc")
    for refused in ({}, {"version": 7}, {"version": 8}):
        assert roll_back(keeper, **refused).refusal == (409, "no_earlier_version")
    assert (roll_back(keeper, version=5).ok()["version"], value(admin)) == (8, "hunter2-bad")

    history = keeper.get("/admin/secret-history/key")
    assert [each["restored_from"] for each in history.ok()] == [5, 3, 4, None, None, 1, None, None]
    assert [each["updated_by"] for each in history.ok()[2:4]] == ["keeper", "admin"]
    assert "hunter2" not in history.text
    assert admin.events(action="secret.rollback")[0]["details"] == {"version": 8, "restored_from": 5}

    user = admin.account("user", permissions=["secret:default:key:use"])
    assert (len(versions(user)), roll_back(user).status, user.get("/admin/secret-history/unset").status) == (
        8,
        403,
        403,
    )
    assert (roll_back(admin, version=0).status, roll_back(admin, name="unset").status) == (422, 404)
    assert (
        roll_back(admin, name="a\0").refusal == admin.get("/admin/secret-history/a:b").refusal == (400, "invalid_name")
    )


def test_ten_versions_are_kept_until_a_delete_and_no_number_is_used_twice(server, admin):
    set_each(admin, *["the same"] * 11)
    imported = {"secrets": [{"name": "key", "value": "the same"}]}
    for dry_run in (True, False):
        admin.post("/admin/secrets/import", imported | {"dry_run": dry_run}).ok()
    assert versions(admin) == list(range(12, 2, -1))
    assert roll_back(admin, version=2).refusal == (409, "no_earlier_version")
    for number, kind in enumerate(("config", "config", "secret"), 13):
        admin.delete("/admin/secrets/key").ok()
        assert server.sql("SELECT * FROM earlier_secret") == []
        set_each(admin, "anew", kind=kind)
        assert (versions(admin), roll_back(admin).status) == ([number], 409)


def test_a_rollback_never_makes_a_secret_readable(admin):
    writer = admin.account("writer", "viewer", permissions=["secret:default:key:manage"])
    set_each(admin, "first secret", "second secret")
    writer.delete("/admin/secrets/key").ok()
    set_each(writer, "bait", "more bait", kind="config")
    assert roll_back(writer, version=1).refusal == (409, "no_earlier_version")
    assert (roll_back(writer).ok()["kind"], writer.get("/configs/key").ok()["value"]) == ("config", "bait")
    # Deleting the config value must not forget that the name has held a secret.
    writer.delete("/admin/secrets/key").ok()
    set_each(writer, "bait", kind="config")
    set_each(admin, "third secret", "fourth secret")
    assert roll_back(writer).ok()["kind"] == "secret"
    assert (roll_back(writer).refusal, writer.get("/configs/key").status) == ((409, "kind_is_fixed"), 404)


def test_an_earlier_value_opens_only_in_its_own_row_and_follows_the_master_key(server, admin):
    set_each(admin, "first", "second", "third")
    admin.secret("other", "one")
    admin.secret("other", "two")
    old, new = (server.home / "master-key").read_text().strip(), "n" * 64
    with server.twin(security__master_key=f"{new},{old}").inside():
        reencrypt.reencrypt_stored_values()
    admin = server.twin(security__master_key=new).admin
    first = "(SELECT sealed FROM earlier_secret WHERE name = 'key' AND version = 1)"
    for rows in ("earlier_secret SET sealed = {} WHERE version = 2 OR name = 'other'", "secret SET sealed = {}"):
        server.sql(f"UPDATE {rows.format(first)}")
    moved = (roll_back(admin, version=2), roll_back(admin, name="other"), admin.get("/admin/secrets/key"))
    assert {reply.refusal for reply in moved} == {(503, "undecryptable")}
    assert (roll_back(admin, version=1).ok()["version"], value(admin), versions(admin)) == (4, "first", [4, 2, 1])


def test_the_audit_log_names_each_version_that_was_read(server, admin, worker):
    set_each(admin, "first value")
    admin.launch(only={"secrets": ["key"]})
    attempt = worker.start()
    for change in (lambda: None, lambda: set_each(admin, "second value"), lambda: roll_back(admin).ok()):
        server.live_through(1)
        change()
        assert attempt.read("key").ok()["value"] == attempt.read("key").ok()["value"] == value(admin)
    reads = [(event["details"]["version"], event["attempt_id"]) for event in admin.events(action="secret.read")]
    assert reads[::-1] == [(version, reader) for version in (1, 2, 3) for reader in (attempt.id, None)]

    # The value is from before the workflow dropped the secret, but the rollback is from after.
    admin.account("runner", permissions=["workflow:*:*:run"]).run()
    attempt = worker.start()
    server.live_through(1)
    admin.register(only={})
    attempt.read("key").ok()
    server.live_through(1)
    roll_back(admin, version=1).ok()
    assert attempt.read("key").refusal == (403, "not_authorized")


@pytest.fixture
def member(server, admin):
    admin.user("member", permissions=["secret:default:key:manage", "secret:default:lent:use", "workflow:*:ours:read"])
    visitor = Visitor(server)
    visitor.sign_in("member", "pw")
    return visitor


def test_a_team_member_overwrites_in_the_console_only_after_being_asked(admin, member):
    for name in ("key", "lent", "hidden"):
        admin.secret(name, "first value")
    for workflow in ("ours", "theirs"):
        admin.register(workflow, only={"secrets": ["key"]})
    path = "/ui/secrets/default/key"
    listed, own, lent = (member.get(each).text for each in ("/ui/secrets", path, "/ui/secrets/default/lent"))
    assert 'href="/ui/secrets"' in member.get("/ui").text
    assert ("default/lent" in listed, "default/hidden" in listed, "Add a secret" in listed) == (True, False, True)
    assert [(">ours<" in page, "theirs" in page) for page in (listed, own)] == [(True, False)] * 2
    assert ("Set a new value" in own, "Set a new value" in lent) == (True, False)
    assert member.get("/ui/secrets/default/hidden").status == 403

    for asked in (
        member.submit("/ui/secrets", name="key", value="hunter2"),
        member.submit(path, value="hunter2"),
        member.submit(path, value="hunter2", replaces="2"),
    ):
        assert (asked.status, "Overwrite version 1." in asked.text, "hunter2" in asked.text) == (409, True, False)
    assert member.submit("/ui/secrets", name="hidden", value="hunter2").status == 403
    assert member.submit(path, value="", replaces="1").status == 422
    assert (member.submit(path, value="hunter2\r\n", replaces="1").status, value(admin)) == (303, "hunter2")
    assert (member.submit("/ui/secrets/rollback", name="key", version="1").status, value(admin)) == (303, "first value")
    assert "restores version 1" in member.get(path).text

    admin.patch("/admin/roles/member", {"remove_permissions": ["secret:default:key:manage"]}).ok()
    listed = member.get("/ui/secrets").text
    assert ("default/lent" in listed, "Add a secret" in listed) == (True, False)
    admin.patch("/admin/roles/member", {"remove_permissions": ["secret:default:lent:use"]}).ok()
    assert ('href="/ui/secrets"' in member.get("/ui").text, member.get("/ui/secrets").status) == (False, 403)
