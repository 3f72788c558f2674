"""What a provider's tokens may and may not change here, and how a session lives through the provider's bad moments."""

import uuid

import pytest

from app.identity import renewal
from app.identity.providers.oidc import settings
from tests.identity.test_oidc import me, sign_in

ANN = "/admin/principals/ann"
# In the last quarter of a cookie's life.
UNTIL_RENEWAL = 22000


@pytest.fixture
def server(with_oidc):
    return with_oidc(missing_groups="none")


def roles(server, token):
    return me(server, token).ok()["roles"]


class TestOlderTokens:
    @pytest.mark.parametrize("also_by_hand", [False, True])
    def test_a_revoked_role_stays_revoked_until_the_provider_speaks_again(self, server, admin, provider, also_by_hand):
        used, undated = provider.token(groups=["ops"]), provider.token(groups=["ops"], iat=None)
        me(server, used).ok()
        if also_by_hand:
            admin.post(f"{ANN}/roles", {"role": "operator"}).ok()
        server.skip(5)
        unused = provider.token(groups=["ops"])
        (warning,) = admin.delete(f"{ANN}/roles/operator").ok()["warnings"]
        assert "next sign-in" in warning
        assert [roles(server, token) for token in (used, unused, undated)] == [["viewer"]] * 3
        assert admin.delete(f"{ANN}/roles/viewer").ok()["warnings"] == []
        provider.id_claims = {"groups": ["ops"]}
        assert sign_in(server, provider)[0].get("/auth/me").ok()["roles"] == ["operator"]

    def test_a_provider_whose_clock_is_ahead_restores_nothing_with_the_same_token(self, server, admin, provider):
        token = provider.token(groups=["ops"], iat=int(server.clock.now) + 20)
        me(server, token).ok()
        admin.delete(f"{ANN}/roles/operator").ok()
        assert roles(server, token) == ["viewer"]

    def test_a_token_from_before_a_revocation_may_still_take_a_role_away(self, server, admin, provider):
        me(server, provider.token(groups=["ops"])).ok()
        server.skip(5)
        without = provider.token(groups=[])
        admin.delete(f"{ANN}/roles/viewer").ok()
        assert roles(server, without) == []

    @pytest.mark.parametrize("made_again_by", ["token", "hand"])
    def test_a_deleted_user_stays_deleted_and_their_token_gives_a_new_one_no_role(
        self, with_oidc, provider, made_again_by
    ):
        server = with_oidc()
        admin, old = server.admin, provider.token(groups=["ops"])
        me(server, old).ok()
        admin.post(f"{ANN}/disable").ok()
        assert "create them again" in admin.delete(ANN).ok()["warnings"][0]
        assert (me(server, old).refusal, admin.get(ANN).status) == ((401, "token_revoked"), 404)
        server.skip(5)
        if made_again_by == "token":
            me(server, provider.token()).ok()
        else:
            admin.post("/admin/principals", {"subject": "ann", "type": "user", "external_issuer": provider.issuer}).ok()
        assert "operator" not in roles(server, old)
        assert "operator" in roles(server, provider.token(groups=["ops"]))

    def test_a_user_deleted_during_a_renewal_is_not_made_again(self, server, admin, provider, monkeypatch):
        provider.reply = {"refresh_token": "theirs"}
        visitor, answer_grant = sign_in(server, provider)[0], provider.answer_grant
        monkeypatch.setattr(provider, "answer_grant", lambda form: admin.delete(ANN).ok() and answer_grant(form))
        server.skip(UNTIL_RENEWAL)
        visitor.get("/auth/me")
        assert (len(provider.grants), admin.get(ANN).status) == (2, 404)


class TestInspection:
    def test_testing_a_token_explains_it_and_changes_nothing(self, server, admin, provider):
        def test(**claims):
            before = server.sql("SELECT * FROM principal"), server.sql("SELECT * FROM role_grant"), admin.events()
            verdict = admin.post("/auth/test-token", {"token": provider.token(**claims)}).ok()
            assert (
                server.sql("SELECT * FROM principal"),
                server.sql("SELECT * FROM role_grant"),
                admin.events(),
            ) == before
            return verdict

        admin.get("/auth/me").ok()
        new = {"valid": True, "id": None, "principal_exists": False, "subject": "ann", "subject_claim": "sub"}
        mapped = {"groups": ["ops", "other"], "mapped_roles": ["operator"], "roles": ["operator", "viewer"]}
        assert test(groups=["ops", "other"]).items() >= (new | mapped).items()
        user_id = me(server, provider.token(groups=["ops"])).ok()["id"]
        absent = test(name="Another")
        assert (absent["id"], absent["roles"], "claim is absent" in absent["mapping"]) == (user_id, ["viewer"], True)
        admin.post(f"{ANN}/disable").ok()
        assert test().items() >= {"valid": False, "code": "principal_disabled", "subject": "ann"}.items()

    def test_revoking_a_token_creates_no_user(self, server, admin, provider):
        token = provider.token(groups=["ops"])
        assert admin.user("other").post("/auth/revoke", {"token": token}).status == 403
        admin.post("/auth/revoke", {"token": token}).ok()
        assert (me(server, token).refusal, admin.get(ANN).status) == ((401, "token_revoked"), 404)


class TestClaims:
    def test_a_bearer_token_without_the_claim_has_no_mapped_role_and_leaves_the_browsers(self, server, provider):
        provider.id_claims = {"groups": ["ops"]}
        visitor, _ = sign_in(server, provider)
        server.skip(5)
        assert roles(server, provider.token()) == ["viewer"]
        server.admin.register()
        assert server.using(provider.token()).post("/workflows/default/flow/run").status == 403
        assert visitor.get("/auth/me").ok()["roles"] == ["operator", "viewer"]

    def test_too_many_groups_do_not_keep_an_app_role(self, with_oidc, provider):
        server = with_oidc(missing_groups="none", groups_claim="roles")
        me(server, provider.token(roles=["ops"])).ok()
        assert roles(server, provider.token(hasgroups=True)) == ["viewer"]

    def test_only_listed_claims_are_split_at_spaces(self, with_oidc, provider):
        server = with_oidc(space_separated_claims="scope", required_claims={"scope": "api"})
        assert roles(server, provider.token(scope="openid api", groups="not ops")) == ["viewer"]
        assert me(server, provider.token(scope="openid apis")).refusal == (401, "required_claim")
        split = server.twin(auth__oidc__space_separated_claims="scope,groups")
        assert "operator" in roles(split, provider.token(scope="api", groups="dev ops"))

    def test_a_nonce_beside_a_scope_is_an_access_token(self, server, provider):
        me(server, provider.token(nonce="n", scope="openid")).ok()

    def test_a_token_with_200_groups_is_accepted(self, server, provider):
        token = provider.token(groups=[*(str(uuid.uuid4()) for _ in range(199)), "ops"])
        assert (len(token) > 10_000, roles(server, token)) == (True, ["operator", "viewer"])

    def test_metadata_follows_the_display_claims_and_keeps_what_an_admin_wrote(self, server, admin, provider):
        provider.id_claims = {
            "name": "Ann A",
            "given_name": "Ann",
            "email": "a@a.test",
            "preferred_username": "a@a.test",
        }
        sign_in(server, provider)
        stored = admin.get(ANN).ok()["metadata"]
        assert stored == {"name": "Ann A", "given_name": "Ann"}
        admin.patch(ANN, {"metadata": stored | {"desk": 4}}).ok()
        provider.id_claims["name"] = "Ann\0 B"
        sign_in(server, provider)
        assert admin.get(ANN).ok()["metadata"] == {"name": "Ann B", "given_name": "Ann", "desk": 4}


class TestSubjects:
    @pytest.fixture
    def by_uid(self, server):
        return server.twin(auth__oidc__access_token_subject_claims="uid,client_id")

    def test_a_user_keeps_their_id_under_the_new_subject(self, server, by_uid, provider):
        token = provider.token(uid="u1")
        before = me(server, token).ok()
        assert me(by_uid, token).ok() == before | {"subject": "u1"}

    def test_the_first_claim_present_decides_and_none_is_a_refusal(self, by_uid, provider):
        assert me(by_uid, provider.token(sub=None, client_id="robot")).ok()["subject"] == "robot"
        assert me(by_uid, provider.token()).refusal == (401, "missing_claim")
        assert me(by_uid, provider.token(uid=["a", "b"])).refusal == (401, "malformed_claim")

    def test_a_login_that_spells_anothers_id_takes_nothing_over(self, by_uid, provider):
        first = me(by_uid, provider.token(uid="u1")).ok()["id"]
        assert me(by_uid, provider.token(sub="u1", uid="u2")).ok()["id"] != first
        assert me(by_uid, provider.token(uid="u1")).ok()["id"] == first

    def test_a_service_account_gains_no_users_roles(self, server, admin, by_uid, provider):
        user = me(server, provider.token()).ok()["id"]
        admin.post(f"{ANN}/roles", {"role": "admin"}).ok()
        account = {"subject": "u1", "type": "service_account", "external_issuer": provider.issuer}
        admin.post("/admin/principals", account).ok()
        assert me(by_uid, provider.token(uid="u1")).ok()["id"] == user
        assert admin.get("/admin/principals/u1").ok()["roles"] == []

    def test_a_user_deleted_under_the_former_subject_stays_deleted(self, server, admin, by_uid, provider):
        token = provider.token(uid="u1")
        me(server, token).ok()
        admin.delete(ANN).ok()
        assert me(by_uid, token).refusal == (401, "token_revoked")

    @pytest.mark.parametrize(
        ("issuer", "remedy"),
        [
            ("https://login.microsoftonline.com/t/v2.0", {"subject_claim": "oid"}),
            ("https://a.okta.com/oauth2/default", {"access_token_subject_claims": ("uid",)}),
        ],
    )
    def test_settings_that_these_providers_are_known_to_need_are_asked_for(self, issuer, remedy):
        given = {"issuer": issuer, "audience": ("api",), "client_id": "client", "group_roles": {"a": ("admin",)}}
        subject, groups = settings.warnings(settings.OidcSettings(**given))
        assert (next(iter(remedy)) in subject, "missing_groups" in groups) == (True, True)
        assert list(settings.warnings(settings.OidcSettings(**given, **remedy, missing_groups="none"))) == []


class TestRenewal:
    @pytest.fixture
    def visitor(self, server, provider):
        """Someone whose groups came from userinfo, and whose cookie is due for renewal."""
        provider.reply, provider.userinfo = {"refresh_token": "first"}, {"sub": "ann", "groups": ["ops"]}
        signed_in, _ = sign_in(server, provider)
        server.skip(UNTIL_RENEWAL)
        provider.reply = {"refresh_token": "second"}
        return signed_in

    def renews(self, visitor):
        before = visitor.cookies["_token"]
        visitor.get("/auth/me").ok()
        return visitor.cookies["_token"] != before

    @pytest.mark.parametrize("failing", ["/userinfo", "/jwks"])
    def test_an_outage_after_the_exchange_loses_neither_the_new_refresh_token_nor_a_role(
        self, server, provider, visitor, failing
    ):
        provider.statuses = {failing: 429}
        # A new process has no keys yet.
        visitor.server = server.twin()
        assert not self.renews(visitor)
        provider.statuses = {}
        server.skip(renewal.BACK_OFF_SECONDS)
        assert visitor.get("/auth/me").ok()["roles"] == ["operator", "viewer"]
        assert [grant["refresh_token"] for grant in provider.grants[1:]] == ["first", "second"]

    def test_a_sign_in_does_not_need_userinfo(self, server, provider):
        provider.statuses = {"/userinfo": 429}
        assert sign_in(server, provider)[0].get("/auth/me").ok()["roles"] == ["viewer"]

    @pytest.mark.parametrize(
        ("status", "reply", "ends"),
        [
            (400, {"error": "invalid_request"}, True),
            (401, {"error": "login_required"}, True),
            (401, {"error": "invalid_client"}, False),
            (400, {"error": "temporarily_unavailable"}, False),
            (429, {"error": "too_many_requests"}, False),
            (403, {"errorCode": "E0000006", "id_token": None, "access_token": None, "refresh_token": None}, False),
        ],
    )
    def test_only_a_refusal_of_the_person_ends_the_session(self, provider, visitor, status, reply, ends):
        provider.statuses, provider.reply = {"/token": status}, reply
        assert not self.renews(visitor)
        assert visitor.get("/auth/me").status == (401 if ends else 200)

    def test_a_silent_provider_is_asked_once_a_minute(self, server, provider, visitor):
        provider.is_up, asked = False, []
        for step in (0, 1, 50, 10):
            server.skip(step)
            assert not self.renews(visitor)
            asked.append(len(provider.grants) - 1)
        assert asked == [1, 1, 1, 2]

    def test_without_a_new_id_token_the_groups_come_from_userinfo(self, provider, visitor):
        provider.reply["id_token"], provider.userinfo["groups"] = None, []
        assert self.renews(visitor)
        assert visitor.get("/auth/me").ok()["roles"] == ["viewer"]

    def test_a_basic_secret_is_percent_encoded_when_that_method_is_chosen(self, with_oidc, provider):
        provider.discovery["token_endpoint_auth_methods_supported"] = ["client_secret_basic", "client_secret_post"]
        sign_in(with_oidc(client_secret="a%41:é", client_auth_method="client_secret_basic"), provider)
        assert provider.client == ("client_secret_basic", "client", "a%41:é")
