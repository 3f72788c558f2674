"""The manual's recipe for each provider, read from the manual, against that provider's profile."""

import json
import re

import pytest

from app.identity import principals, sessions
from app.identity.models import SessionKind
from tests.support.live import REPOSITORY
from tests.support.pages import Visitor
from tests.support.provider_profiles import CLIENT_ID, CLIENT_SECRET, PROFILES, TENANT_ID

MANUAL = (REPOSITORY / "docs/guides/oidc-providers.md").read_text()
RECIPES = dict(re.findall(r"^## ([^\n]+)\n.*?```toml\n(.*?)```", MANUAL, re.MULTILINE | re.DOTALL))
COMMON = RECIPES.pop("Every provider")
# In the last quarter of a cookie's life.
UNTIL_RENEWAL = 22000


class Site:
    """A server that is set up by a recipe, with its provider."""

    def __init__(self, server, provider):
        self.server, self.provider = server, provider
        provider.now = server.clock
        with server.inside():
            issued = sessions.begin(principals.find("default", "admin"), SessionKind.API, sessions.HOST, lifetime=10**6)
        self.admin = server.using(issued.access_token)

    def sign_in(self, status=303):
        visitor = Visitor(self.server)
        query = self.provider.authorize(visitor.get("/auth/oidc/login").headers["Location"])
        assert visitor.get(f"/auth/oidc/callback?{query}").status == status
        return visitor

    def bearer(self, token=None):
        return self.server.using(token or self.provider.access_token()).get("/auth/me")

    def renew(self, visitor):
        """Open a page when the cookie is due for renewal, and return the reply to one more."""
        self.server.skip(self.provider.refresh_life - 100 if self.provider.refresh_life else UNTIL_RENEWAL)
        visitor.get("/auth/me")
        return visitor.get("/auth/me")

    def users(self):
        listed = self.admin.get("/admin/principals").ok()
        return {user["subject"]: user for user in listed if user["external_issuer"] == self.provider.issuer}


@pytest.fixture
def set_up(make_server, tmp_path, request):
    def make(name, **settings):
        provider = PROFILES[name]()
        request.addfinalizer(provider.stop)
        (tmp_path / "secret").write_text(CLIENT_SECRET)
        text = re.sub(r'(?m)(?<=^issuer = ")https://[^/"]+', provider.address, COMMON + RECIPES[name])
        ours = {"CLIENT_ID": CLIENT_ID, "TENANT_ID": TENANT_ID, "REALM": "acme"}
        for word, value in (ours | {"/etc/taskpass/oidc-secret": str(tmp_path / "secret")}).items():
            text = text.replace(word, value)
        (tmp_path / "recipe.toml").write_text(text)
        return Site(
            make_server(config=tmp_path / "recipe.toml", server__public_url="http://localhost", **settings), provider
        )

    return make


def test_every_recipe_has_a_profile():
    assert RECIPES.keys() == PROFILES.keys()


@pytest.mark.parametrize("name", [name for name in PROFILES if name != "Google"])
def test_a_person_from_first_sign_in_to_leaving(set_up, name):
    site = set_up(name)
    provider, visitor = site.provider, site.sign_in()
    me = visitor.get("/auth/me").ok()
    assert (me["subject"], me["roles"]) == (provider.person, ["admin"])
    assert site.bearer().ok().items() >= {"id": me["id"], "roles": ["admin"]}.items()
    assert site.bearer(provider.id_token()).refusal == (401, "wrong_token_kind")
    assert "@" not in json.dumps(site.users())

    assert site.renew(visitor).ok()["roles"] == ["admin"]
    provider.groups = []
    assert site.bearer().ok()["roles"] == []
    assert site.renew(visitor).ok()["roles"] == []
    assert site.users()[provider.person]["roles"] == []

    site.admin.post(f"/admin/principals/{me['id']}/disable").ok()
    assert visitor.get("/auth/me").refusal == site.bearer().refusal == (401, "principal_disabled")
    site.sign_in(status=401)
    site.admin.post(f"/admin/principals/{me['id']}/enable").ok()

    visitor = site.sign_in()
    cookie = visitor.cookies["_token"]
    destination = visitor.submit("/auth/logout").headers["Location"]
    assert destination.partition("?")[0] == provider.discovery.get("end_session_endpoint", "/auth/login")
    assert site.bearer(cookie).refusal == (401, "token_revoked")

    visitor = site.sign_in()
    provider.is_employed = False
    assert site.renew(visitor).refusal == (401, "token_revoked")
    assert list(site.users()) == [provider.person]


def test_google_signs_people_in_but_has_no_groups_bearer_tokens_or_sign_out(set_up):
    site = set_up("Google")
    provider, visitor = site.provider, site.sign_in()
    path = f"/admin/principals/{provider.person}"
    assert visitor.get("/auth/me").ok()["roles"] == []
    assert site.bearer().refusal == (401, "malformed_token")
    assert site.bearer(provider.id_token()).refusal == (401, "wrong_audience")

    site.admin.post(f"{path}/roles", {"role": "operator"}).ok()
    provider.groups = []
    assert site.renew(visitor).ok()["roles"] == ["operator"]
    assert "@" not in json.dumps(site.users())

    site.admin.post(f"{path}/disable").ok()
    assert visitor.get("/auth/me").refusal == (401, "principal_disabled")
    site.sign_in(status=401)
    site.admin.post(f"{path}/enable").ok()

    cookie = visitor.cookies["_token"]
    assert visitor.submit("/auth/logout").headers["Location"] == "/auth/login"
    assert site.bearer(cookie).refusal == (401, "token_revoked")

    visitor = site.sign_in()
    provider.is_employed = False
    assert site.renew(visitor).refusal == (401, "token_revoked")
    provider.is_employed, provider.domain = True, None
    site.sign_in(status=401)


def test_entras_userinfo_refusing_an_api_token_neither_stops_a_sign_in_nor_keeps_a_role(set_up):
    site = set_up("Entra ID", auth__oidc__scopes=f"openid,profile,offline_access,api://{CLIENT_ID}/use")
    visitor = site.sign_in()
    site.provider.groups = []
    assert site.renew(visitor).ok()["roles"] == []
    assert site.sign_in().get("/auth/me").ok()["roles"] == []


def test_dexs_id_token_is_refused_whatever_its_audience_unless_it_came_from_a_refresh(set_up):
    site = set_up("Dex")
    site.sign_in()
    assert site.bearer(site.provider.id_token(aud="taskpass-cli", nonce=None)).refusal == (401, "wrong_token_kind")
    site.bearer(site.provider.id_token(refreshed=True, aud="taskpass-cli")).ok()


def test_keycloak_keeps_an_active_person_and_a_long_break_ends_the_session_only_at_the_cookies_renewal(set_up):
    site = set_up("Keycloak", auth__session_time=6000)
    visitor = site.sign_in()
    for _ in range(4):
        site.renew(visitor).ok()
    site.server.skip(1000)
    site.renew(visitor).ok()
    site.server.skip(500)
    assert site.renew(visitor).refusal == (401, "token_revoked")


def test_a_secret_sent_by_the_wrong_method_is_reported_as_our_fault(set_up, capsys):
    set_up("Okta", auth__oidc__client_auth_method="auto").sign_in(status=503)
    assert "client_auth_method" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["Okta", "Entra ID"])
@pytest.mark.parametrize("disabled", [None, "browser", "bearer"])
def test_someone_who_was_two_principals_becomes_one(set_up, name, disabled):
    new = set_up(name)
    by_sub = {"auth__oidc__subject_claim": "sub", "auth__oidc__access_token_subject_claims": "sub"}
    old = Site(new.server.twin(**by_sub), new.provider)
    visitor = old.sign_in()
    ids = {"browser": visitor.get("/auth/me").ok()["id"], "bearer": old.bearer().ok()["id"]}
    assert len(old.users()) == 2
    for kind, role in (("browser", "viewer"), ("bearer", "operator")):
        old.admin.post(f"/admin/principals/{ids[kind]}/roles", {"role": role}).ok()
    if disabled:
        old.admin.post(f"/admin/principals/{ids[disabled]}/disable").ok()

    visitor.server = new.server
    new.renew(visitor)
    new.bearer()
    new.sign_in(status=401 if disabled else 303)
    assert [new.bearer().status, visitor.get("/auth/me").status] == [401 if disabled else 200] * 2
    (user,) = new.users().values()
    assert (user["subject"], user["enabled"]) == (new.provider.person, not disabled)
    assert user["roles"] == ["admin", "operator", "viewer"]
    assert len(new.admin.events(action="principal.merge")) == 1
