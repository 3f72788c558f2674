"""The LDAP provider against OpenLDAP's slapd."""

import ast
import contextlib
import json
import os
import re
import shutil
import signal
import socket
import ssl
import subprocess
import uuid
from dataclasses import fields
from pathlib import Path

import pytest

from app.errors import StartupError, Unauthenticated
from app.identity.providers import ldap, registry
from app.identity.providers.ldap.directory import ldap3, normalise_dn
from app.settings.loading import load
from tests.support.certificates import make_certificate
from tests.support.factors import ASK, Enrolled
from tests.support.harness import variables
from tests.support.live import REPOSITORY, eventually
from tests.support.pages import Visitor
from tests.support.ports import free_port

pytestmark = pytest.mark.service

ROOT = "dc=example,dc=org"
PEOPLE, GROUPS, SERVICE = f"ou=people,{ROOT}", f"ou=groups,{ROOT}", f"cn=taskpass,{ROOT}"
ALICE, OPERATORS = f"uid=alice,{PEOPLE}", f"cn=operators,{GROUPS}"
PASSWORD, SERVICE_PASSWORD = "alice-secret", "service-secret"
WRONG, OUTAGE = (401, "invalid_credentials"), (503, "provider_unavailable")
MANUAL = (REPOSITORY / "docs/guides/ldap.md").read_text()

# `bind_anon_dn` makes a bind with an empty password succeed, as some directories do.
CONFIGURATION = """
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/inetorgperson.schema
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
allow bind_anon_dn
{more}
database mdb
suffix "dc=example,dc=org"
rootdn "cn=root,dc=example,dc=org"
rootpw root
directory "{folder}"
dbnosync
overlay memberof
access to attrs=userPassword by anonymous auth
access to * by * read
"""


class Directory:
    def __init__(self, folder, cleanup, tls=True, more="", **certificate):
        program = shutil.which("slapd", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "slapd is not installed: see .ci/packages"
        folder.mkdir()
        self.ca, self.log = make_certificate(folder / "ca.pem", **certificate), folder / "slapd.log"
        if tls:
            more += f'\nTLSCertificateFile "{self.ca}"\nTLSCertificateKeyFile "{self.ca.with_suffix(".key")}"'
        (folder / "slapd.conf").write_text(CONFIGURATION.format(folder=folder, more=more))
        self.port = free_port()
        self.urls = {"ldap": f"ldap://127.0.0.1:{self.port}"}
        if tls:
            self.urls["ldaps"] = f"ldaps://127.0.0.1:{free_port()}"
        command = [program, "-f", folder / "slapd.conf", "-h", " ".join(self.urls.values()), "-d", "stats"]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        cleanup.callback(self.stop)
        eventually(self._is_listening)
        server = ldap3.Server(self.urls["ldap"], get_info=ldap3.NONE)
        self.root = ldap3.Connection(server, f"cn=root,{ROOT}", "root", auto_bind=True, raise_exceptions=True)
        cleanup.callback(self.root.unbind)
        self.root.add(ROOT, ["dcObject", "organization"], {"o": "Example"})
        self.root.add(PEOPLE, "organizationalUnit")
        self.root.add(GROUPS, "organizationalUnit")
        self.root.add(SERVICE, "person", {"sn": "Service", "userPassword": SERVICE_PASSWORD})
        self.add_person(ALICE, "alice")
        self.root.add(OPERATORS, "groupOfNames", {"member": [SERVICE, ALICE]})

    def add_person(self, dn, uid, password=PASSWORD):
        attributes = {"uid": uid, "cn": "Alice Ames", "sn": "Ames", "userPassword": password.encode()}
        self.root.add(dn, "inetOrgPerson", attributes)

    def stop(self):
        self.process.kill()
        self.process.wait()

    def _is_listening(self):
        assert self.process.poll() is None, self.log.read_text()
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True


@pytest.fixture
def make_directory(tmp_path):
    with contextlib.ExitStack() as cleanup:
        yield lambda **options: Directory(tmp_path / uuid.uuid4().hex[:6], cleanup, **options)


@pytest.fixture
def directory(make_directory):
    return make_directory()


@pytest.fixture
def serve(make_server):
    def make(directory, scheme="ldaps", **changes):
        settings = {
            "url": directory.urls[scheme],
            "ca_file": directory.ca,
            "bind_dn": SERVICE,
            "bind_password": SERVICE_PASSWORD,
            "user_base": PEOPLE,
            "group_roles": json.dumps({OPERATORS: "operator"}),
        }
        return make_server(auth__providers="password,ldap,api_keys", **section(settings | changes))

    return make


def section(settings):
    return {f"auth__ldap__{name}": value for name, value in settings.items()}


def attempt(server, username="alice", password=PASSWORD, **more):
    return server.anonymous.post("/auth/token/cli", {"username": username, "password": password, **more})


def refresh(server, tokens):
    return server.anonymous.post("/auth/refresh", {"refresh_token": tokens["refresh_token"]})


def me(server, tokens):
    return server.using(tokens["access_token"]).get("/auth/me").ok()


def last_reason(server):
    return next(event["reason"] for event in server.admin.events(action="auth.sign_in") if event["reason"])


@pytest.mark.parametrize("scheme", ["ldaps", "ldap"])
def test_signs_in_over_tls(serve, directory, scheme):
    server, before = serve(directory, scheme), len(directory.log.read_text())
    user = me(server, attempt(server).ok())
    assert sorted(user["roles"]) == ["operator", "viewer"]
    directory.root.search(ALICE, "(uid=*)", attributes=["entryUUID"])
    assert user["subject"] == directory.root.entries[0].entryUUID.value
    assert server.admin.get(f"/admin/principals/{user['subject']}").ok()["display_name"] == "Alice Ames"
    strengths = re.findall(r"BIND dn=.* mech=SIMPLE .* ssf=(\d+)", directory.log.read_text()[before:])
    assert len(strengths) == 2
    assert "0" not in strengths


def test_the_openldap_example(make_server, directory):
    example = re.findall(r"```toml\n(.*?)```", MANUAL, re.S)[0]
    config = directory.ca.with_name("taskpass.toml")
    config.write_text(example.replace("ldaps://ldap.example.org", directory.urls["ldaps"]))
    config.with_name("ldap-password").write_text(SERVICE_PASSWORD + "\n")
    server = make_server(config=config)
    assert "operator" in me(server, attempt(server).ok())["roles"]


def test_searches_anonymously(serve, directory):
    attempt(serve(directory, bind_dn="", bind_password="")).ok()


def test_the_user_outlasts_a_new_address_and_a_new_name(serve, directory):
    server = serve(directory)
    subject = me(server, attempt(server, " ALICE ").ok())["subject"]
    directory.root.modify_dn(ALICE, "uid=alicia")
    moved = server.twin(auth__ldap__url=directory.urls["ldap"])
    attempt(moved, "alicia").ok()
    assert server.sql("SELECT subject FROM principal WHERE external_issuer = 'ldap'") == [(subject,)]


@pytest.mark.parametrize("name", ["a*(b)", "a\\b", "a\\2a", "a>=b", "a:=b", "{dn}", "zoë"])
def test_unusual_names_and_passwords_are_taken_literally(serve, directory, name):
    dn, password = f"sn=Ames\\2C (B*),{PEOPLE}", " \ufb01\u00a0pw "
    directory.add_person(dn, name, password)
    directory.root.modify(OPERATORS, {"member": [(ldap3.MODIFY_ADD, [dn])]})
    server = serve(directory, group_base=GROUPS)
    assert "operator" in me(server, attempt(server, name, password).ok())["roles"]


def test_groups_match_by_whole_dn_in_any_case(serve, directory):
    table = {f"CN=Operators, OU=Groups, {ROOT}": "operator", f"cn=operators,{PEOPLE}": "admin"}
    server = serve(directory, group_roles=json.dumps(table))
    assert sorted(me(server, attempt(server).ok())["roles"]) == ["operator", "viewer"]


@pytest.mark.parametrize(
    ("stored", "written"),
    [("C# Devs", "C# Devs"), ("a\\2Cb", "A\\,b"), ("a\\3Db", "a=b"), ("\u00c9quipe", "e\u0301quipe")],
)
def test_a_group_matches_however_its_name_is_escaped_or_composed(serve, directory, stored, written):
    directory.root.check_names = False
    directory.root.add(f"cn={stored},{GROUPS}", "groupOfNames", {"member": ALICE})
    server = serve(directory, group_roles=json.dumps({f"cn={written},{GROUPS}": "admin"}))
    assert "admin" in me(server, attempt(server).ok())["roles"]


@pytest.mark.parametrize("lookalike", ["cn=a\\,ou=b", "cn=a+ou=b", "cn=a\\ ,ou=b", "cn=a\\5C,ou=b"])
def test_different_dns_stay_different(lookalike):
    assert normalise_dn(lookalike) not in ((), normalise_dn("cn=a,ou=b"))


@pytest.mark.parametrize("stored", ["caf\u00e9", "cafe\u0301"], ids=["composed", "decomposed"])
def test_decomposed_accents_sign_in(serve, directory, stored):
    directory.add_person(f"sn=Zoe,{PEOPLE}", "zo\u00eb", stored)
    attempt(serve(directory), "zoe\u0308", "cafe\u0301").ok()


@pytest.mark.parametrize(
    ("username", "password", "reason"),
    [
        pytest.param("alice", "wrong", "wrong_password", id="wrong password"),
        pytest.param("nobody", PASSWORD, "unknown_user", id="unknown name"),
        pytest.param("ali*", PASSWORD, "unknown_user", id="wildcard"),
        pytest.param("alice)(uid=*", PASSWORD, "unknown_user", id="brackets"),
        pytest.param("\\61lice", PASSWORD, "unknown_user", id="escape"),
        pytest.param("\uff41lice", PASSWORD, "unknown_user", id="another spelling"),
    ],
)
def test_refuses_wrong_credentials(serve, directory, username, password, reason):
    server = serve(directory)
    assert attempt(server, username, password).refusal == WRONG
    assert last_reason(server) == reason


@pytest.mark.parametrize("password", ["", "\0", "\ud800", "x" * 300_000], ids=["empty", "NUL", "surrogate", "huge"])
def test_an_unusable_password_is_never_sent(serve, directory, password):
    with serve(directory).inside(), pytest.raises(Unauthenticated):
        registry.enabled()["ldap"].check_credentials("default", "alice", password)
    assert f'BIND dn="{ALICE}"' not in directory.log.read_text()


@pytest.mark.parametrize("others", [1, 2])
def test_refuses_more_than_one_match(serve, directory, others):
    for number in range(others):
        directory.add_person(f"sn=Twin{number},{PEOPLE}", "alice")
    server = serve(directory)
    assert attempt(server).refusal == WRONG
    assert last_reason(server) == "ambiguous_user"


def test_signs_in_to_its_own_tenant_only(serve, directory):
    server = serve(directory, tenant="acme")
    server.admin.tenant("acme")
    assert attempt(server).refusal == WRONG
    assert me(server, attempt(server, tenant="acme").ok())["tenant"] == "acme"


@pytest.mark.parametrize(("base", "refusal"), [(PEOPLE, WRONG), (f"ou=away,{PEOPLE}", OUTAGE)])
def test_follows_no_referral(serve, directory, base, refusal):
    with socket.create_server(("127.0.0.1", 0)) as elsewhere:
        target = f"ldap://127.0.0.1:{elsewhere.getsockname()[1]}/{PEOPLE}"
        directory.root.add(f"ou=away,{PEOPLE}", ["referral", "extensibleObject"], {"ref": target})
        assert attempt(serve(directory, user_base=base), "bob").refusal == refusal
        elsewhere.setblocking(False)
        with pytest.raises(BlockingIOError):
            elsewhere.accept()


@pytest.mark.parametrize("scheme", ["ldaps", "ldap"])
@pytest.mark.parametrize(
    ("certificate", "changes", "remedy"),
    [
        ({}, {"ca_file": ""}, "set auth.ldap.ca_file"),
        ({"address": "127.0.0.2"}, {}, "Use a host name that the certificate lists"),
        ({"days": -1}, {}, "Renew it"),
    ],
    ids=["untrusted", "another host's", "expired"],
)
def test_refuses_a_bad_certificate(serve, make_directory, capsys, scheme, certificate, changes, remedy):
    directory = make_directory(**certificate)
    assert attempt(serve(directory, scheme, **changes)).refusal == OUTAGE
    assert re.search(f"CERTIFICATE_VERIFY_FAILED.*{remedy}", capsys.readouterr().err)
    assert f'BIND dn="{SERVICE}"' not in directory.log.read_text()


def test_a_certificate_that_only_newer_pythons_refuse_has_a_remedy(serve, make_directory, tmp_path, monkeypatch):
    """Like Samba's own, it does not identify its CA's key. The flag is on by default from Python 3.13."""
    usual = ssl.create_default_context

    def strict(**options):
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    ca = make_certificate(tmp_path / "issuer.pem")
    with serve(make_directory(issuer=ca), ca_file=ca).inside():
        [fault] = registry.enabled()["ldap"].check()
    assert re.search("Missing Authority Key Identifier.*Issue new ones.*Python 3.12", fault)


def test_never_falls_back_to_clear_text(serve, make_directory):
    directory = make_directory(tls=False)
    assert attempt(serve(directory, "ldap")).refusal == OUTAGE
    assert f'BIND dn="{SERVICE}"' not in directory.log.read_text()


@pytest.mark.parametrize(
    ("setting", "value", "logged"),
    [
        ("bind_password", "stale-secret", "invalidCredentials"),
        ("user_base", f"ou=gone,{ROOT}", "noSuchObject"),
        ("group_base", f"ou=gone,{ROOT}", "noSuchObject"),
        ("subject_attribute", "employeeNumber", "0 readable values"),
    ],
)
def test_a_wrong_setting_is_an_outage_with_its_cause_logged(serve, directory, capsys, setting, value, logged):
    reply = attempt(serve(directory, **{setting: value}))
    assert reply.refusal == OUTAGE
    log = capsys.readouterr().err
    assert logged in log
    assert not any(password in log + reply.text for password in (PASSWORD, SERVICE_PASSWORD, "stale-secret"))


def test_a_cut_off_list_of_groups_is_an_outage(serve, make_directory):
    directory = make_directory(more="sizelimit 2")
    for name in "ab":
        directory.root.add(f"cn={name},{GROUPS}", "groupOfNames", {"member": ALICE})
    assert attempt(serve(directory, group_base=GROUPS)).refusal == OUTAGE


def test_a_stopped_directory_is_an_outage_that_spares_local_accounts(serve, directory):
    server = serve(directory)
    directory.root.unbind()
    directory.stop()
    assert attempt(server).refusal == OUTAGE
    server.anonymous.sign_in()


@pytest.mark.parametrize("scheme", ["ldaps", "ldap"])
def test_a_hung_directory_is_an_outage_that_ends_no_session(serve, directory, scheme):
    server = serve(directory, scheme, timeout=2)
    tokens = attempt(server).ok()
    directory.process.send_signal(signal.SIGSTOP)
    assert refresh(server, tokens).refusal == OUTAGE
    directory.process.send_signal(signal.SIGCONT)
    refresh(server, tokens).ok()


@pytest.mark.parametrize("lookup", [{}, {"group_base": GROUPS}], ids=["attribute", "search"])
def test_roles_follow_groups_at_renewal(serve, directory, lookup):
    server = serve(directory, **lookup)
    tokens = attempt(server).ok()
    for change, roles in [(ldap3.MODIFY_DELETE, ["viewer"]), (ldap3.MODIFY_ADD, ["operator", "viewer"])]:
        directory.root.modify(OPERATORS, {"member": [(change, [ALICE])]})
        tokens = refresh(server, tokens).ok()
        assert sorted(me(server, tokens)["roles"]) == roles


@pytest.mark.parametrize("replaced", [False, True], ids=["removed", "name given to another"])
def test_renewal_ends_a_removed_users_session(serve, directory, replaced):
    server = serve(directory)
    tokens = attempt(server).ok()
    directory.root.delete(ALICE)
    if replaced:
        directory.add_person(ALICE, "alice")
    assert refresh(server, tokens).refusal == (401, "provider_refused")
    assert server.using(tokens["access_token"]).get("/auth/me").status == 401


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("url", "https://127.0.0.1"),
        ("url", "ldaps://127.0.0.1:port"),
        ("url", "ldaps://me:url-secret@127.0.0.1"),
        ("ca_file", "missing.pem"),
        ("bind_dn", SERVICE),
        ("user_base", "people"),
        ("group_base", "groups"),
        ("user_filter", "(uid=alice)"),
        ("user_filter", "(uid={username}"),
        ("group_filter", "(member={user})"),
        ("subject_attribute", "*"),
        ("group_roles", '{"operators": "operator"}'),
        ("issuer", "taskpass"),
        ("timeout", 0),
        ("timeout", 16),
    ],
)
def test_a_bad_setting_stops_the_start(tmp_path, setting, value):
    settings = section({"url": "ldaps://127.0.0.1", "user_base": PEOPLE, setting: value})
    with pytest.raises(StartupError) as error:
        load(variables(home=tmp_path, auth__providers="ldap", **settings))
    [fault] = error.value.faults
    assert fault.startswith(f"auth.ldap.{setting} ")
    assert "url-secret" not in fault


def test_the_manual_lists_every_setting():
    assert re.findall(r"^\| `auth\.ldap\.(\w+)`", MANUAL, re.M) == [each.name for each in fields(ldap.LdapSettings)]


def test_it_plugs_in_through_the_public_interface_alone():
    folder = Path(ldap.__file__).parent
    nodes = [node for source in folder.glob("*.py") for node in ast.walk(ast.parse(source.read_text()))]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    of_the_server = {name for name in imported if name.startswith(("app", "blueprints"))}
    assert {name for name in of_the_server if not name.startswith(ldap.__name__)} == {"app.identity.providers"}
    files = [path for package in ("app", "blueprints") for path in (REPOSITORY / package).rglob("*.py")]
    assert {path.parent for path in files if "ldap" in path.read_text().lower()} == {folder}


def test_the_check_names_what_is_wrong(serve, directory):
    def faults(**changes):
        with serve(directory, **changes).inside():
            return " ".join(registry.enabled()["ldap"].check())

    assert faults(group_base=GROUPS) == ""
    assert "invalidCredentials" in faults(bind_password="wrong")
    assert f"under ou=absent,{ROOT}" in faults(user_base=f"ou=absent,{ROOT}")
    assert f"under ou=absent,{ROOT}" in faults(group_base=f"ou=absent,{ROOT}")


def test_a_directory_user_with_a_second_factor_needs_it(serve, directory):
    server = serve(directory)
    alice, browser = Enrolled(server, "alice", PASSWORD), Visitor(server)
    assert attempt(server).refusal == (401, "second_factor_required")
    attempt(server, otp=alice.app.next_code()).ok()
    browser.sign_in("alice", PASSWORD)
    browser.submit(ASK, otp=alice.app.next_code())
    # Renewing the cookie asks the directory about the name that the pending sign-in kept.
    server.skip(7 * 3600)
    first = browser.cookies["_token"]
    browser.get("/auth/me").ok()
    assert browser.cookies["_token"] != first


def test_a_directory_user_cannot_shed_their_factor_by_deleting_themselves(serve, directory):
    server = serve(directory)
    browser = Enrolled(server, "alice", PASSWORD).browser
    path = f"/admin/principals/{browser.get('/auth/me').ok()['id']}"
    server.admin.post(f"{path}/roles", {"role": "admin"}).ok()
    server.skip(3600)
    assert server.using(browser.cookies["_token"]).delete(path).refusal == (403, "fresh_sign_in_required")
    assert attempt(server).refusal == (401, "second_factor_required")


def test_revoking_a_groups_role_first_gives_nobody_the_right_to_remove_a_factor(serve, directory):
    server = serve(directory)
    alice = Enrolled(server, "alice", PASSWORD).browser.get("/auth/me").ok()
    path = f"/admin/principals/{alice['id']}"
    helpdesk = server.admin.account("helpdesk", permissions=["admin:principals:manage"])
    assert "operator" in alice["roles"]
    for role in alice["roles"]:
        helpdesk.delete(f"{path}/roles/{role}").ok()
    assert [helpdesk.delete(each).refusal for each in (f"{path}/factors", path)] == [(403, "escalation")] * 2
    server.admin.delete(f"{path}/factors").ok()
    attempt(server).ok()
