"""Neither nesting nor a change of kind shows a secret to someone with no right to it."""

import json

import pytest

from app import encryption
from tests.support.pages import Visitor

DSN = "postgres://app:hunter2@db/prod"
USE = "secret:prod:dsn:use"


class TestNesting:
    @pytest.fixture
    def outsider(self, admin):
        admin.secret("dsn", DSN, namespace="prod", kind="connection")
        admin.register("login", "prod", only={"secrets": ["dsn", "unused"]})
        return admin.account("outsider", permissions=["workflow:prod:*:run", "workflow:own:*"])

    def nest(self, outsider, key="prod/login", **later):
        outsider.register("flow", "own", login={"workflow": key}, next={"needs": ["login"], **later})
        return outsider.run("own/flow")

    def received(self, attempt):
        given = attempt.context["taskpass"]["needs"]["login"]
        assert attempt.get(attempt.xcom("return_value", "login")).ok()["value"] == given
        return given

    def test_secret_text_stays_masked_in_another_namespace(self, admin, worker, outsider):
        run = self.nest(outsider)
        worker.finish(result={"password": "hunter2", "rows": 3})
        attempt = worker.start()
        assert self.received(attempt) == {"only": {"password": "***", "rows": 3}}
        assert (
            run.task("login")["reason"] == admin.events(action="secret.pass")[0]["reason"] == f"secret_withheld: {USE}"
        )
        # Or the task could test guesses against its log.
        attempt.write_log("hunter2\n").ok()
        assert run.log("next") == "hunter2\n"

    @pytest.mark.parametrize("holds_use", [False, True])
    def test_the_same_holds_at_any_depth_and_through_other_tasks(self, admin, worker, outsider, holds_use):
        admin.register("relay", "prod", login={"workflow": "login"}, only={"needs": ["login"]})
        outsider.register("middle", "own", only={"workflow": "prod/relay"})
        admin.patch("/admin/roles/outsider", {"add_permissions": [USE] * holds_use}).ok()
        self.nest(outsider, "own/middle")
        worker.finish(result=DSN)
        relay = worker.start()
        assert self.received(relay) == {"only": DSN}
        relay.report(result=DSN).ok()
        assert self.received(worker.start()) == {"only": {"only": DSN if holds_use else "***"}}

    def test_a_result_that_crossed_for_one_principal_is_masked_for_the_next(self, admin, worker, outsider):
        outsider.register(
            "flow", "own", login={"workflow": "prod/login"}, next={"needs": ["login"], "pause_before": True}
        )
        run = admin.run("own/flow")
        worker.finish(result=DSN)
        outsider.post(f"{run.path}/resume").ok()
        assert self.received(worker.start()) == {"only": "***"}

    def test_text_that_an_earlier_release_recorded_is_withheld_too(self, server, admin, worker, outsider):
        self.nest(outsider)
        attempt = worker.start()
        attempt.post(attempt.xcom("return_value"), DSN).ok()
        with server.inside():
            sealed = encryption.encrypt(json.dumps([DSN]), ("passed_secrets", attempt.workload["ti"]["run_id"]))
        server.sql("UPDATE passed_secrets SET sealed = :sealed", sealed=sealed)
        attempt.report().ok()
        assert self.received(worker.start()) == {"only": "***"}


class TestChangeOfKind:
    @pytest.fixture
    def writer(self, admin):
        admin.secret("api", "first value")
        writer = admin.account("writer", "viewer", permissions=["secret:default:api:manage"])
        writer.delete("/admin/secrets/api").ok()
        writer.secret("api", "bait", kind="config")
        return writer

    def test_the_next_value_is_a_secret_again(self, admin, writer):
        writer.secret("api", "more bait")
        assert writer.get("/configs/api").ok()["value"] == "more bait"
        (warning,) = admin.put("/admin/secrets/api", {"value": "second value"}).ok()["warnings"]
        assert ("is a secret again" in warning, writer.get("/configs/api").status) == (True, 404)
        assert admin.get("/admin/secrets/api").ok()["value"] == "second value"

    def test_so_is_one_from_the_console(self, server, writer):
        visitor = Visitor(server)
        visitor.sign_in()
        visitor.submit("/ui/secrets/default/api", value="second value", replaces="2")
        assert ("is a secret again" in visitor.get("/ui/secrets").text, writer.get("/configs/api").status) == (
            True,
            404,
        )

    def test_so_is_one_from_a_task_even_if_the_writer_started_it(self, admin, worker, writer):
        admin.register(only={"writes": ["api"]})
        admin.patch("/admin/roles/writer", {"add_permissions": ["workflow:*:*:run"]}).ok()
        writer.run()
        worker.start().put("/execution/variables/api", {"val": "second value"}).ok()
        assert writer.get("/configs/api").status == 404

    def test_someone_who_may_read_secrets_can_make_it_config_for_good(self, admin, writer):
        admin.secret("api", "eu", kind="config")
        admin.secret("api", "us")
        assert writer.get("/configs/api").ok()["value"] == "us"

    def test_an_ordinary_config_value_stays_one_and_says_so_to_another_writer(self, admin):
        writer = admin.account("writer", "viewer", permissions=["secret:default:*:manage"])
        writer.secret("region", "eu", kind="config")
        assert "warnings" not in writer.put("/admin/secrets/region", {"value": "asia"}).ok()
        assert "last set by writer" in admin.put("/admin/secrets/region", {"value": "us"}).ok()["warnings"][0]
        assert writer.get("/configs/region").ok()["value"] == "us"


@pytest.mark.parametrize("name", ["my key", "пароль", "a, b"])
def test_a_role_can_name_any_secret_exactly(server, admin, name):
    holder = admin.account("holder", permissions=["workflow:*", f"secret:default:{name}:use", f"config:{name}:read"])
    holder.register(only={"secrets": [name]})
    assert (
        holder.post("/workflows", {"name": "w", "tasks": {"t": {"script": "x", "secrets": [f"{name}2"]}}}).status == 403
    )
    visitor = Visitor(server)
    visitor.sign_in()
    visitor.submit("/ui/roles", name="typed", permissions=f"secret:default:{name}:use a:b,c:d\r\nconfig:{name}:read")
    expected = [f"secret:default:{name}:use", "a:b", "c:d", f"config:{name}:read"]
    assert admin.get("/admin/roles/typed").ok()["permissions"] == expected


@pytest.mark.parametrize(
    "permission", ["secret:a: b:use", "secret:a:b\n:use", "secret:a b:c:use", "workflow:a:b c:run"]
)
def test_other_permissions_keep_their_grammar(admin, permission):
    assert admin.post("/admin/roles", {"name": "r", "permissions": [permission]}).refusal == (400, "invalid_permission")


def test_a_missing_secret_names_the_namespace_or_the_other_kind(admin, worker):
    admin.secret("db", "hunter2")
    admin.launch(only={"secrets": ["db", "absent"]})
    attempt = worker.start()
    assert attempt.read("absent").json["detail"]["message"] == "Secret absent was not found in namespace default"
    assert attempt.get("/execution/connections/db").json["detail"]["message"].endswith("of kind secret")
    assert admin.get("/admin/secrets/db?namespace=other").json["detail"].endswith("in namespace other")
    assert admin.get("/configs/db").json["detail"].endswith("of kind secret")
    assert admin.user("viewer", "viewer").get("/configs/db").json["detail"].endswith("in namespace default")
