from urllib.parse import quote

import pytest

from app.errors import StartupError
from app.runtime import reencrypt


@pytest.mark.parametrize("name", ["a", "stripe/live/key", "clé d'api", "a.b@c-d"])
def test_a_secret_comes_back_through_its_url(admin, name):
    path = f"/admin/secrets/{quote(name)}?namespace=billing"
    admin.put(path, {"value": "line\n\0é"}).ok()
    assert admin.get(path).ok()["value"] == "line\n\0é"
    assert (admin.get("/admin/secrets").ok(), admin.get("/admin/secrets?namespace=billing").ok()) == ([], [name])
    admin.delete(path).ok()
    assert admin.get(path).status == 404


@pytest.mark.parametrize(
    "name",
    ["", "a:b", "*", "/a", "a/", "a//b", "a/../b", ".", "a?b", "a#b", "a%2Fb", " a", "a\n", "\ud800", "a" * 256],
    ids=range(15),
)
def test_a_name_that_could_forge_a_permission_or_get_lost_is_refused(admin, name):
    assert admin.post("/admin/secrets", {"name": name, "value": "x"}).refusal == (400, "invalid_name")


def test_a_value_is_limited_and_a_kind_never_changes(admin):
    admin.secret("key", "x" * 65536)
    assert admin.put("/admin/secrets/key", {"value": "x" * 65537}).refusal == (413, "secret_too_large")
    assert admin.put("/admin/secrets/key", {"value": "x", "kind": "config"}).refusal == (409, "kind_is_fixed")
    assert len(admin.get("/admin/secrets/key").ok()["value"]) == 65536


@pytest.mark.parametrize(
    "value", ["hunter2", "db://u:hunter2@h:port", {"pasword": "hunter2"}, {"conn_type": "x", "port": "hunter2"}]
)
def test_a_faulty_connection_is_refused_without_being_quoted(admin, value):
    reply = admin.post("/admin/secrets", {"name": "db", "value": value, "kind": "connection"})
    assert (reply.refusal[1], "hunter2" in reply.text) == ("invalid_connection", False)


def test_a_viewer_reads_config_values_and_nothing_else(admin):
    admin.secret("region", "eu", kind="config")
    admin.secret("key", "hunter2")
    viewer = admin.user("viewer", "viewer")
    assert (viewer.get("/configs/region").ok()["value"], viewer.get("/configs/key").status) == ("eu", 404)
    assert [(v["key"], v["value"]) for v in viewer.get("/api/v2/variables").ok()["variables"]] == [("region", "eu")]
    assert [v["value"] for v in admin.get("/api/v2/variables").ok()["variables"]] == ["***", "eu"]


def test_the_master_key_rotates_without_losing_anything(server, admin, worker):
    old, new = (server.home / "master-key").read_text().strip(), "n" * 64
    admin.secret("key", "hunter2")
    run = admin.launch(a={"secrets": ["key"]}, b={"needs": ["a"]})
    attempt = worker.start()
    attempt.read("key").ok()
    attempt.write_log("hunt").ok()
    attempt.post(attempt.xcom("return_value"), "hunter2").ok()
    with pytest.raises(StartupError, match="wrong master key"):
        server.twin(security__master_key=new)
    with server.twin(security__master_key=f"{new},{old}").inside():
        assert reencrypt.reencrypt_stored_values() == 11
    with pytest.raises(StartupError, match="wrong master key"):
        server.twin()
    rotated = server.twin(security__master_key=new)
    attempt.send = worker.send = run.api.send = rotated.send
    attempt.write_log("er2\n").ok()
    attempt.report().ok()
    assert (run.log("a"), worker.start().context["taskpass"]["needs"]) == ("***\n", {"a": "hunter2"})
    assert rotated.admin.get("/admin/secrets/key").ok()["value"] == "hunter2"
