"""The manual's Active Directory recipe, against Samba."""

import re
import time

import pytest

from app.identity.providers import registry
from app.identity.providers.ldap.directory import ldap3
from tests.support.live import REPOSITORY
from tests.support.pages import Visitor
from tests.support.samba import DISABLED, DOMAIN, GROUPS, PASSWORD, running_domain
from tests.support.workers import unique

# A test may have to wait for another process to provision the domain and finish with it.
pytestmark = [pytest.mark.service, pytest.mark.timeout(600)]

RECIPE = re.search(r"## Active Directory.*?```toml\n(.*?)```", (REPOSITORY / "docs/guides/ldap.md").read_text(), re.S)[
    1
]
OPERATORS = f"CN=Operators,{GROUPS}"
ANY_STATE = {"auth__ldap__user_filter": "(sAMAccountName={username})"}


@pytest.fixture(scope="module")
def domain(tmp_path_factory, worker_id):
    own = tmp_path_factory.getbasetemp()
    with running_domain((own if worker_id == "master" else own.parent) / "samba") as running:
        yield running


@pytest.fixture
def serve(make_server, domain, tmp_path):
    def make(mapped=None, **settings):
        """The recipe with only its address changed. `mapped` is one more group, whose members are admins."""
        recipe = RECIPE.replace("ldaps://dc1.corp.example.org", domain.url)
        (tmp_path / "taskpass.toml").write_text(recipe + (f"'{mapped}' = 'admin'" if mapped else ""))
        (tmp_path / "ca.pem").write_bytes(domain.ca.read_bytes())
        (tmp_path / "ldap-password").write_text(PASSWORD + "\n")
        # The server's own limit must not decide a test on a busy machine.
        return make_server(config=tmp_path / "taskpass.toml", auth__ldap__timeout=15, **settings)

    return make


class Person:
    def __init__(self, domain):
        self.name = unique("ann")
        self.dn = domain.add_user(self.name)

    def sign_in(self, server, password=PASSWORD):
        return server.anonymous.post("/auth/token/cli", {"username": self.name, "password": password})


@pytest.fixture
def person(domain):
    return Person(domain)


def refresh(server, tokens):
    return server.anonymous.post("/auth/refresh", {"refresh_token": tokens["refresh_token"]})


def me(server, tokens):
    return server.using(tokens["access_token"]).get("/auth/me")


def roles(server, reply):
    return sorted(me(server, reply.ok()).ok()["roles"])


def filetime(seconds_from_now):
    return (int(time.time()) + seconds_from_now + 11_644_473_600) * 10**7


def test_a_member_signs_in_under_their_guid(serve, domain, person):
    domain.change(OPERATORS, "member", person.dn, ldap3.MODIFY_ADD)
    server = serve()
    user = me(server, person.sign_in(server).ok()).ok()
    assert sorted(user["roles"]) == ["operator", "viewer"]
    assert server.admin.get(f"/admin/principals/{user['subject']}").ok()["display_name"] == person.name.title()
    # The directory finds the entry by the subject, so it spells the GUID as we do.
    assert domain.read(f"<GUID={user['subject']}>", "sAMAccountName") == person.name.encode()
    assert person.sign_in(server, "wrong").refusal == (401, "invalid_credentials")
    with server.inside():
        assert registry.enabled()["ldap"].check() == []


def test_a_nested_group_gives_its_role_until_the_last_membership_goes(serve, domain, person):
    team = domain.add_group(unique("team"), person.dn)
    domain.change(OPERATORS, "member", team, ldap3.MODIFY_ADD)
    server = serve()
    signed_in = person.sign_in(server)
    assert roles(server, signed_in) == ["operator", "viewer"]
    domain.change(team, "member", person.dn, ldap3.MODIFY_DELETE)
    assert roles(server, refresh(server, signed_in.ok())) == ["viewer"]


@pytest.mark.parametrize("lookup", [{}, {"auth__ldap__group_base": ""}], ids=["search", "memberOf"])
@pytest.mark.parametrize("name", ["C# Devs", "Sales\\, EMEA"])
def test_a_group_with_punctuation_in_its_name_is_mapped(serve, domain, person, name, lookup):
    server = serve(domain.add_group(unique(name), person.dn), **lookup)
    assert roles(server, person.sign_in(server)) == ["admin", "viewer"]


@pytest.mark.parametrize("lookup", [{}, {"auth__ldap__group_base": ""}], ids=["search", "memberOf"])
def test_domain_users_is_mapped(serve, person, lookup):
    server = serve(f"CN=Domain Users,CN=Users,{DOMAIN}", **lookup)
    assert roles(server, person.sign_in(server)) == ["admin", "viewer"]


def test_a_group_that_holds_the_primary_group_counts_only_where_nesting_is_followed(serve, domain, person):
    team = domain.add_group(unique("team"), person.dn)
    domain.change(OPERATORS, "member", team, ldap3.MODIFY_ADD)
    domain.change(person.dn, "primaryGroupID", int.from_bytes(domain.read(team, "objectSid")[-4:], "little"))
    server = serve(team)
    assert roles(server, person.sign_in(server)) == ["admin", "operator", "viewer"]
    direct = server.twin(auth__ldap__group_filter="(member={dn})")
    assert roles(direct, person.sign_in(direct)) == ["admin", "viewer"]


@pytest.mark.parametrize(
    ("attribute", "value", "settings", "reason"),
    [
        pytest.param("userAccountControl", DISABLED, {}, "unknown_user", id="disabled"),
        pytest.param("userAccountControl", DISABLED, ANY_STATE, "account_closed", id="disabled, by any filter"),
        pytest.param("accountExpires", filetime(-60), {}, "account_closed", id="expired"),
    ],
)
def test_a_closed_account_neither_renews_nor_signs_in(serve, domain, person, attribute, value, settings, reason):
    server = serve(**settings)
    tokens = person.sign_in(server).ok()
    domain.change(person.dn, attribute, value)
    assert refresh(server, tokens).refusal == (401, "provider_refused")
    assert me(server, tokens).status == 401
    assert person.sign_in(server).refusal == (401, "invalid_credentials")
    assert reason in [event["reason"] for event in server.admin.events(action="auth.sign_in")]


def test_an_account_that_has_not_expired_renews(serve, domain, person):
    server = serve()
    tokens = person.sign_in(server).ok()
    for expires in (0, 2**63 - 1, filetime(3600)):
        domain.change(person.dn, "accountExpires", expires)
        tokens = refresh(server, tokens).ok()


def test_signing_out_ends_the_browsers_session(serve, person):
    server = serve()
    visitor = Visitor(server)
    assert visitor.sign_in(person.name, PASSWORD).status == 303
    held = server.using(visitor.cookies["_token"])
    held.get("/auth/me").ok()
    visitor.submit("/auth/logout")
    assert (visitor.get("/auth/me").status, held.get("/auth/me").status) == (401, 401)
