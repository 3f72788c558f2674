"""Tenants, roles and principals, and the rules that keep an administrator within bounds."""

from collections import Counter

import pytest

from tests.support.harness import race

MANAGER = ["admin:principals:manage", "admin:roles:manage", "admin:workers:manage", "workflow:billing:*"]


class TestRoles:
    def test_a_clone_can_be_changed_and_says_what_is_still_in_force(self, admin):
        admin.post("/admin/roles/viewer/clone", {"new_name": "auditor", "description": "Reads"}).ok()
        change = {"add_permissions": ["admin:audit:read", "config:*"], "remove_permissions": ["config:*:read", "a:b"]}
        role = admin.patch("/admin/roles/auditor", change).ok()
        assert role["permissions"] == [
            "workflow:*:*:read",
            "execution:*:read",
            "schedule:*:read",
            "admin:audit:read",
            "config:*",
        ]
        assert role["warnings"] == ["config:*:read is still in force through config:*", "a:b was not in the role"]

    def test_a_deleted_role_is_held_by_nobody_even_if_its_name_returns(self, admin):
        holder = admin.account("holder", permissions=["admin:audit:read"])
        admin.delete("/admin/roles/holder").ok()
        admin.post("/admin/roles", {"name": "holder", "permissions": ["*"]}).ok()
        assert holder.get("/auth/me").ok()["roles"] == []

    @pytest.mark.parametrize(
        ("method", "path", "body", "refusal"),
        [
            ("PATCH", "/admin/roles/viewer", {"add_permissions": ["*"]}, (400, "built_in_role")),
            ("DELETE", "/admin/roles/admin", {}, (400, "built_in_role")),
            ("POST", "/admin/roles", {"name": "viewer", "permissions": []}, (409, "already_exists")),
            ("POST", "/admin/roles", {"name": "r", "permissions": ["a::b"]}, (400, "invalid_permission")),
            ("POST", "/admin/roles", {"name": "", "permissions": []}, (422, "validation_error")),
            ("POST", "/admin/principals/admin/roles", {"role": "absent"}, (400, "unknown_role")),
            ("POST", "/admin/principals", {"subject": " Admin", "type": "user"}, (409, "already_exists")),
            ("POST", "/admin/principals", {"subject": "x", "type": "robot"}, (422, "validation_error")),
            ("POST", "/admin/principals", {"subject": "a:b", "type": "service_account"}, (400, "invalid_name")),
            ("POST", "/admin/principals", {"subject": "(system)", "type": "user"}, (400, "invalid_name")),
            (
                "POST",
                "/admin/principals",
                {"subject": "x", "type": "service_account", "password": "p"},
                (400, "not_a_local_user"),
            ),
        ],
    )
    def test_bad_input_is_refused_and_changes_nothing(self, admin, method, path, body, refusal):
        before = admin.events()
        assert admin.request(method, path, body).refusal == refusal
        assert admin.events() == before

    def test_manage_stands_in_for_read_except_on_a_secrets_value(self, admin):
        admin.secret("key", "hunter2")
        manager = admin.account("manager", permissions=["admin:roles:manage", "admin:secrets:manage", "config:*:read"])
        manager.get("/admin/roles").ok()
        assert manager.get("/admin/secrets").ok() == ["key"]
        assert [manager.get(f"{path}/key").status for path in ("/admin/secrets", "/configs", "/api/v2/variables")] == [
            403,
            404,
            404,
        ]
        assert manager.post("/admin/roles", {"name": "r", "permissions": ["admin:secrets:read"]}).refusal == (
            403,
            "escalation",
        )

    @pytest.mark.parametrize(
        ("grant", "seen"),
        [
            ("workflow:a:*", ["a/x", "a/y"]),
            ("workflow:*:x:read", ["a/x", "b/x"]),
            ("workflow:b:x:*", ["b/x"]),
            ("*:a:y:read", ["a/y"]),
            ("workflow:*:*:run", []),
            ("workflow:a", []),
        ],
    )
    def test_lists_and_counts_follow_workflow_read(self, admin, grant, seen):
        for key in ("a/x", "a/y", "b/x"):
            admin.register(key[2], key[0])
            admin.run(key)
        reader = admin.account("reader", permissions=[grant])
        assert [f"{each['namespace']}/{each['name']}" for each in reader.get("/workflows").ok()] == seen
        assert (list(reader.get("/auth/permissions").ok()), reader.get("/executions").ok()["total"]) == (
            seen,
            len(seen),
        )


class TestEscalation:
    @pytest.fixture
    def manager(self, admin):
        admin.account("robot", "admin", "worker")
        admin.account("disabled", "admin")
        admin.post("/admin/principals/disabled/disable").ok()
        return admin.user("manager", permissions=MANAGER)

    @pytest.mark.parametrize(
        ("method", "path", "body"),
        [
            ("POST", "/admin/principals/manager/roles", {"role": "admin"}),
            ("POST", "/admin/principals", {"subject": "x", "type": "user", "roles": ["viewer"]}),
            ("POST", "/admin/roles", {"name": "r", "permissions": ["workflow:*"]}),
            ("POST", "/admin/roles/admin/clone", {"new_name": "r"}),
            ("PATCH", "/admin/roles/manager", {"add_permissions": ["*"]}),
            ("PATCH", "/admin/principals/admin", {"password": "mine"}),
            ("POST", "/admin/principals/robot/keys", {"name": "mine"}),
            ("POST", "/admin/principals/robot/keys/key/rotate", {}),
            ("POST", "/admin/principals/disabled/enable", {}),
            ("POST", "/admin/workers/join-tokens", {"subject": "robot"}),
        ],
    )
    def test_nobody_hands_out_or_takes_over_more_than_they_hold(self, manager, method, path, body):
        assert manager.request(method, path, body).refusal == (403, "escalation")

    def test_what_one_holds_can_be_handed_out(self, manager):
        delegate = manager.account("delegate", permissions=["workflow:billing:invoice:run", "admin:roles:read"])
        assert delegate.get("/admin/roles/delegate").ok()["built_in"] is False


class TestLastAdmin:
    @pytest.mark.parametrize("request_line", ["POST /disable", "DELETE /roles/admin", "DELETE ?force=true"])
    def test_the_last_enabled_admin_stays(self, admin, request_line):
        admin.user("spare", "admin")
        admin.post("/admin/principals/spare/disable").ok()
        method, suffix = request_line.split()
        assert admin.request(method, f"/admin/principals/admin{suffix}").refusal == (409, "last_admin")

    def test_admins_removed_at_once_leave_one(self, admin):
        names = ["admin", *(admin.user(f"a{n}", "admin") and f"a{n}" for n in range(5))]
        manager = admin.account("manager", permissions=MANAGER)
        assert Counter(r.status for r in race(6, lambda n: manager.post(f"/admin/principals/{names[n]}/disable"))) == {
            200: 5,
            409: 1,
        }


class TestPrincipals:
    def test_a_principal_is_found_by_id_or_subject_and_issuer(self, admin):
        outside = {"subject": "admin", "type": "user", "external_issuer": "https://idp.test", "roles": ["viewer"]}
        created = admin.post("/admin/principals", outside | {"metadata": {"team": "x"}}).ok()
        assert admin.get(f"/admin/principals/{created['id']}").ok() == created
        assert admin.get("/admin/principals/admin?issuer=https://idp.test").ok() == created
        assert admin.get("/admin/principals/admin").ok()["external_issuer"] == "taskpass"
        assert (created["grants"][0]["assigned_by"], created["metadata"], created["last_seen_at"]) == (
            "admin",
            {"team": "x"},
            None,
        )

    def test_deleting_one_that_has_keys_needs_force(self, admin):
        account = admin.account("robot")
        assert admin.delete("/admin/principals/robot").refusal == (409, "has_keys")
        admin.delete("/admin/principals/robot?force=true").ok()
        assert account.get("/auth/me").status == 401

    def test_explain_names_the_role_and_grant_or_what_is_missing(self, admin):
        scoped = admin.account("robot", "operator", scope="namespace:a")

        def explain(api, permission, **more):
            answer = api.post("/auth/explain", {"permission": permission, **more}).ok()
            return answer["allowed"], answer["reason"]

        assert explain(admin, "workflow:b:c:run", subject="robot") == (True, "Role operator grants workflow:*:*:run")
        assert explain(scoped, "workflow:b:c:run") == (
            False,
            "This key's scope, namespace:a, excludes workflow:b:c:run",
        )
        assert explain(admin, "a:b", subject="robot") == (False, "None of the roles of robot (operator) grants a:b")
        admin.post("/admin/principals/robot/disable").ok()
        assert explain(admin, "workflow:b:c:run", subject="robot") == (False, "robot is disabled")

    def test_a_failed_token_test_names_the_exact_cause(self, server, admin, make_server):
        def verdict(token):
            return admin.post("/auth/test-token", {"token": token}).ok()

        ahead = server.twin()
        server.skip(100)
        early = ahead.admin.token
        server.skip(-100)
        assert "clock skew" in verdict(early)["error"]
        assert verdict(server.twin(api_auth__jwt_audience="other").admin.token)["code"] == "wrong_audience"
        assert verdict(make_server(api_auth__jwt_secret="s" * 64).admin.token)["code"] == "unknown_key"
        assert verdict(admin.tenant("acme").token) == {
            "valid": False,
            "error": "The token's subject does not exist",
            "code": "unknown_principal",
        }
        assert verdict(admin.token).items() >= {"valid": True, "subject": "admin", "roles": ["admin"]}.items()


class TestTenants:
    def test_the_same_names_are_different_things_in_each_tenant(self, server, admin, worker):
        acme = admin.tenant("acme")
        for api, value in ((admin, "ours"), (acme, "theirs")):
            api.secret("key", value)
            api.launch(only={"secrets": ["key"]})
        their_worker = server.using(acme.post("/admin/workers/join-tokens", {}).ok()["token"]).enrol("w1")
        (ours,) = worker.offers()
        assert their_worker.post(f"/workers/w1/claim/{ours['id']}").status == 404
        assert [each.start().read("key").ok()["value"] for each in (their_worker, worker)] == ["theirs", "ours"]

    def test_a_disabled_tenant_loses_every_credential_until_it_is_enabled(self, server, admin):
        acme = admin.tenant("acme")
        key = acme.account("robot")
        admin.post("/admin/tenants/acme/disable").ok()
        assert acme.get("/auth/me").refusal == key.get("/auth/me").refusal == (401, "tenant_disabled")
        assert (
            server.anonymous.post("/auth/token", {"username": "admin", "password": "pw", "tenant": "acme"}).status
            == 401
        )
        admin.post("/admin/tenants/acme/enable").ok()
        key.get("/auth/me").ok()
        assert admin.post("/admin/tenants/default/disable").refusal == (409, "default_tenant")

    def test_revoking_another_tenants_token_does_nothing(self, admin):
        admin.tenant("acme").post("/auth/revoke", {"token": admin.token}).ok()
        admin.get("/auth/me").ok()
