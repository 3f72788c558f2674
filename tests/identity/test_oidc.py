"""The quirks of providers, and every way in which one of their tokens is refused."""

import pytest

from app.errors import StartupError
from app.identity import renewal
from tests.support.pages import Visitor


@pytest.fixture
def server(with_oidc):
    return with_oidc()


def me(server, token):
    return server.using(token).get("/auth/me")


def sign_in(server, provider, visitor=None):
    visitor = visitor or Visitor(server)
    query = provider.authorize(visitor.get("/auth/oidc/login?next=/auth/account").headers["Location"])
    return visitor, visitor.get(f"/auth/oidc/callback?{query}")


def last_refusal(server):
    return server.admin.events(outcome="refused")[0]["reason"]


class TestAccessTokens:
    def test_first_sight_creates_a_user_and_later_ones_refresh_only_the_name(self, server, admin, provider):
        assert me(server, provider.token(name="Ann", email="ann@example.test")).ok()["roles"] == ["viewer"]
        admin.delete("/admin/principals/ann/roles/viewer").ok()
        assert me(server, provider.token(name="Ann B", aud=["other", "api"])).ok()["roles"] == []
        me(server, provider.token(preferred_username="ann@example.test")).ok()
        user = admin.get("/admin/principals/ann").ok()
        assert (user["display_name"], user["external_issuer"], bool(user["last_seen_at"])) == (
            "Ann B",
            provider.issuer,
            True,
        )
        assert "example.test" not in str(server.sql("SELECT * FROM principal")) + str(admin.events())

    def test_a_subject_of_the_provider_is_never_a_local_user(self, server, provider):
        assert me(server, provider.token(sub="admin")).ok()["roles"] == ["viewer"]

    @pytest.mark.parametrize(
        ("claims", "code"),
        [
            ({"iss": "https://other.test"}, "wrong_issuer"),
            ({"aud": "other"}, "wrong_audience"),
            ({"exp": 1}, "token_expired"),
            ({"exp": None}, "missing_claim"),
            ({"nonce": "n"}, "wrong_token_kind"),
            ({"header": {"kid": "enc"}}, "unknown_key"),
            ({"sub": "(system)"}, "malformed_claim"),
            ({"sub": None, "client_id": "robot"}, "missing_claim"),
            ({"padding": "x" * 18000}, "token_too_large"),
        ],
    )
    def test_each_fault_has_its_own_reason(self, server, provider, claims, code):
        assert (me(server, provider.token(**claims)).refusal, last_refusal(server)) == ((401, code), code)

    def test_messages_help_with_the_usual_mistakes(self, server, provider):
        assert "audience mapper" in me(server, provider.token(aud="account")).json["detail"]
        assert (
            f"'{provider.issuer[:-1]}', not '{provider.issuer}'"
            in me(server, provider.token(iss=provider.issuer[:-1])).json["detail"]
        )

    def test_aliases_required_claims_and_allowed_clients(self, with_oidc, provider):
        server = with_oidc(
            issuer_aliases="alias", required_claims={"hd": ["a.test"], "verified": True}, allowed_clients="cli"
        )
        good = {"iss": "alias", "hd": "a.test", "verified": True, "azp": "cli"}
        assert me(server, provider.token(**good)).ok()["issuer"] == provider.issuer
        faults = ({"hd": None}, {"hd": "a.test.b"}, {"verified": False}, {"azp": "other"})
        assert [me(server, provider.token(**good | fault)).refusal[1] for fault in faults] == [
            *["required_claim"] * 3,
            "wrong_client",
        ]

    @pytest.mark.parametrize(
        ("claim", "claims", "mapped"),
        [
            ("groups", {"groups": "ops"}, True),
            ("groups", {"groups": "devops"}, False),
            ("groups", {"groups": ["/other/ops"]}, False),
            ("https://a.test/groups", {"https://a.test/groups": ["ops"]}, True),
            ("resource_access.my.app.roles", {"resource_access": {"my.app": {"roles": ["ops"]}}}, True),
        ],
    )
    def test_groups_in_every_shape(self, with_oidc, provider, claim, claims, mapped):
        assert ("operator" in me(with_oidc(groups_claim=claim), provider.token(**claims)).ok()["roles"]) is mapped

    @pytest.mark.parametrize(
        ("missing_groups", "claims", "kept"),
        [
            ("keep", {}, True),
            ("keep", {"groups": []}, False),
            ("none", {}, False),
            ("none", {"_claim_names": {"groups": "src1"}}, True),
        ],
    )
    def test_an_absent_claim_or_an_overage_is_not_an_empty_list(
        self, with_oidc, provider, missing_groups, claims, kept
    ):
        server = with_oidc(missing_groups=missing_groups)
        me(server, provider.token(groups=["ops"])).ok()
        assert me(server, provider.token(**claims)).ok()["roles"] == ["operator"] * kept + ["viewer"]

    def test_a_role_granted_by_hand_outlasts_the_group(self, server, admin, provider):
        me(server, provider.token(groups=["ops"])).ok()
        admin.post("/admin/principals/ann/roles", {"role": "operator"}).ok()
        assert "operator" in me(server, provider.token(groups=[])).ok()["roles"]

    def test_an_older_token_does_not_bring_a_lost_role_back(self, server, provider):
        older = provider.token(groups=["ops"])
        server.skip(5)
        me(server, provider.token(groups=[])).ok()
        assert me(server, older).ok()["roles"] == ["viewer"]
        server.skip(5)
        assert "operator" in me(server, provider.token(groups=["ops"])).ok()["roles"]

    def test_a_revoked_token_does_not_bring_a_deleted_user_back(self, server, admin, provider):
        token = provider.token(groups=["ops"])
        me(server, token).ok()
        admin.post("/auth/revoke", {"token": token}).ok()
        admin.delete("/admin/principals/ann").ok()
        assert (me(server, token).refusal, admin.get("/admin/principals/ann").status) == ((401, "token_revoked"), 404)

    def test_groups_give_nothing_to_a_service_account_whose_keys_another_holds(self, with_oidc, provider):
        server = with_oidc("oidc,password,api_keys")
        desk = server.admin.user("desk", permissions=["admin:principals:manage"])
        double = {"subject": "ann", "type": "service_account", "external_issuer": provider.issuer}
        desk.post("/admin/principals", double).ok()
        key = desk.post("/admin/principals/ann/keys", {"name": "k"}).ok()["key"]
        me(server, provider.token(groups=["ops"])).ok()
        assert me(server, key).ok()["permissions"] == []

    def test_another_tenant_that_inspects_a_token_creates_no_user(self, admin, provider):
        assert admin.tenant("acme").post("/auth/test-token", {"token": provider.token()}).ok()["valid"] is False
        assert admin.get("/admin/principals/ann").status == 404

    def test_a_providers_token_can_be_revoked_here_and_its_user_disabled(self, server, admin, provider):
        first, second = provider.token(), provider.token(jti="2")
        server.using(first).post("/auth/logout")
        assert (me(server, first).refusal, me(server, second).status) == ((401, "token_revoked"), 200)
        admin.post("/admin/principals/ann/disable").ok()
        assert me(server, second).refusal == (401, "principal_disabled")

    def test_cached_keys_outlast_an_outage_by_a_day(self, server, provider):
        me(server, provider.token()).ok()
        provider.is_up = False
        server.skip(86400)
        me(server, provider.token()).ok()
        server.skip(3601)
        assert me(server, provider.token()).refusal == (503, "provider_unavailable")

    def test_a_provider_that_names_another_issuer_is_not_used(self, server, provider, capsys):
        provider.discovery["issuer"] = "https://other.test"
        assert me(server, provider.token()).status == 503
        assert "calls itself 'https://other.test'" in capsys.readouterr().err

    def test_as_a_resource_server_alone_we_issue_no_user_tokens(self, with_oidc, provider):
        server = with_oidc("oidc", client_id="")
        me(server, provider.token()).ok()
        assert server.anonymous.post("/auth/token", {"username": "admin", "password": "x"}).refusal == (
            403,
            "sign_in_disabled",
        )
        assert server.anonymous.post("/oauth/device", data={"client_id": "cli"}).json["error"] == "unauthorized_client"
        assert "token_endpoint" not in server.anonymous.get("/.well-known/openid-configuration").ok()


class TestBrowserSignIn:
    def test_a_thin_id_token_is_filled_in_from_userinfo(self, server, provider):
        provider.userinfo |= {"groups": ["ops"]}
        visitor, reply = sign_in(server, provider)
        assert (reply.headers["Location"], visitor.get("/auth/me").ok()["roles"]) == (
            "/auth/account",
            ["operator", "viewer"],
        )

    @pytest.mark.parametrize(
        ("part", "change", "reason"),
        [
            ("id_claims", {"nonce": "another"}, "wrong_nonce"),
            ("id_claims", {"nonce": None}, "wrong_nonce"),
            ("id_claims", {"aud": "api"}, "wrong_audience"),
            ("id_claims", {"iss": "https://other.test"}, "wrong_issuer"),
            ("id_claims", {"azp": "another"}, "wrong_client"),
            ("userinfo", {"sub": "bob"}, "wrong_subject"),
            ("reply", {"error": "invalid_grant"}, "provider_refused"),
        ],
    )
    def test_each_fault_gets_one_answer_and_its_own_audit_reason(self, server, provider, part, change, reason):
        getattr(provider, part).update(change)
        visitor, reply = sign_in(server, provider)
        assert (reply.status, "_token" in visitor.cookies, last_refusal(server)) == (401, False, reason)
        assert reason not in reply.text

    def test_only_the_browser_that_began_can_finish_and_only_once(self, server, provider):
        owner = Visitor(server)
        callback = "/auth/oidc/callback?" + provider.authorize(owner.get("/auth/oidc/login").headers["Location"])
        assert (Visitor(server).get(callback).status, last_refusal(server)) == (401, "wrong_state")
        assert (owner.get(callback).status, owner.get(callback).status) == (303, 401)

    def test_an_outage_is_503_and_costs_nobody_their_session(self, server, provider):
        provider.reply = {"refresh_token": "theirs"}
        visitor, _ = sign_in(server, provider)
        provider.is_up = False
        assert sign_in(server, provider)[1].status == 503
        server.skip(28000)
        assert (visitor.get("/auth/me").headers.get("Set-Cookie"), visitor.get("/auth/me").status) == (None, 200)
        provider.is_up = True
        server.skip(renewal.BACK_OFF_SECONDS)
        assert "_token=" in visitor.get("/auth/me").headers["Set-Cookie"]
        assert "theirs" not in str(server.sql("SELECT * FROM sign_in_session"))

    def test_without_a_refresh_token_the_providers_word_lasts_a_day(self, server, provider):
        visitor, _ = sign_in(server, provider)
        statuses = []
        for _ in range(5):
            server.skip(25000)
            statuses.append(visitor.get("/auth/me").status)
        assert statuses == [200] * 4 + [401]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"issuer": ""}, "https address"),
        ({"issuer": "http://idp.example"}, "https address"),
        ({"audience": "", "client_id": ""}, "or both"),
        ({"issuer": "https://login.microsoftonline.com/common/v2.0"}, "your own Entra ID tenant"),
        ({"issuer": "https://accounts.google.com"}, "Any Google account"),
        ({"subject_claim": "email"}, "cannot be the subject"),
        ({"authorize_parameters": {"nonce": "x"}}, "must not set nonce"),
    ],
)
def test_an_unsafe_set_up_stops_the_start(with_oidc, changes, cause):
    with pytest.raises(StartupError, match=cause):
        with_oidc(**changes)
