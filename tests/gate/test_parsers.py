"""Whatever our parsers are given, only our own refusals come out."""

import base64
import contextlib
import dataclasses
import ipaddress
import json
import re
import tomllib
from urllib.parse import quote, urljoin, urlsplit

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from app import factory
from app.access import permissions
from app.access.scopes import Scope
from app.attempts import task_tokens
from app.errors import Refusal, StartupError
from app.identity import authentication
from app.identity.providers.ldap import LdapSettings
from app.identity.providers.oidc.settings import OidcSettings
from app.schedules import timing
from app.secrets import connections, masking
from app.settings.schema import SECTIONS, Server
from app.validation import parse_json, parse_toml
from app.workflows import parsing
from app.workflows.manifest import Manifest, TaskSpec
from blueprints.common.redirects import safe_next
from blueprints.gate import network
from taskpass.common import textfiles
from tests.support import databases

fuzz = settings(
    derandomize=True, database=None, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
ODD = ["", " ", "\0", "\n", "é", "²", "٣", "%", "\\", "-1", "9" * 5000, "nan", "~nobody-at-all/x", "[" * 2000]


def pieced(*pieces, max_size=8):
    """Text made of a grammar's own pieces, which gets further into a parser than random characters do."""
    return st.lists(st.sampled_from([*pieces, *pieces, *ODD]), max_size=max_size).map("".join)


VALUES = st.sampled_from([*ODD, "a", "a/b", "\ud800", None, True, 0, 1, -1, 0.5, 1e308, 10**400])
JSON = VALUES | st.lists(VALUES, max_size=2) | st.dictionaries(st.sampled_from(["a", "dag_file", "\0"]), VALUES)
TOML = pieced("a", ".", " = ", "1", "[", "]", "{", "}", ",", '"', "'", '"""', "'''", "#", "\n", "[tasks.a]\n")


@pytest.fixture(scope="module")
def app(tmp_path_factory, template, database_kind):
    with databases.empty_deployment(tmp_path_factory.mktemp("parsers"), database_kind, template) as environ:
        built = factory.build(factory.load_settings(environ))
        yield built
        databases.close(built)


@fuzz
@given(st.dictionaries(st.sampled_from([*TaskSpec.__annotations__, "other"]), JSON, max_size=2), TOML)
def test_manifests(app, fields, toml):
    for text in (json.dumps({"name": "a", "tasks": {"a": {"script": "true"} | fields}}), toml):
        with app.app_context(), contextlib.suppress(Refusal):
            manifest = Manifest.from_document(parsing.parse(text.encode()))
            assert all(permissions.require_valid(each) for each in manifest.permissions_of("a"))


@fuzz
@given(st.sampled_from(['"', "'", '"""', "'''"]), pieced('"', "'", '\\"', "\\\\", "#", "a." * 20, max_size=4))
def test_a_long_toml_key_is_told_from_text_that_looks_like_one(quotes, inside):
    line = f"x = {quotes}{inside}{quotes}"
    with contextlib.suppress(tomllib.TOMLDecodeError):
        expected = tomllib.loads(line)
        assert parse_toml(line) == expected
        with pytest.raises(ValueError, match=f"dotted parts .at line {line.count(chr(10)) + 2}"):
            parse_toml(line + "\n" + "a . 'b'." * 8 + "c = 1")


SETTINGS = [
    f"{section}.{declared.name}{suffix}"
    for section, kind in (SECTIONS | {"auth.oidc": OidcSettings, "auth.ldap": LdapSettings}).items()
    for declared in dataclasses.fields(kind)
    for suffix in ("", "_file")[: 1 + declared.metadata.get("secret", False)]
]
ADDRESSES = pieced(
    "https://", "postgresql://", "sqlite:////", "redis://", "ldap://", "a", ":", "@", "[", "/", "?", max_size=4
)


@settings(fuzz, max_examples=40)
@given(st.randoms(use_true_random=True), st.lists(ADDRESSES, min_size=3, max_size=3), TOML)
def test_settings(tmp_path, chance, texts, toml):
    # Every fault is reported together, so one load tries many settings.
    chosen = {name: chance.choice([*texts, *ODD]) for name in chance.sample(SETTINGS, 25)}
    chosen["auth.providers"] = "password,oidc,ldap"
    lines = [
        f"{name} = {chance.choice([json.dumps(text), '1', '[1]', '{}', '1979-05-27'])}" for name, text in chosen.items()
    ]
    in_variables = {"TASKPASS_" + name.upper().replace(".", "__"): text for name, text in chosen.items()}
    for file, environ in (("\n".join(lines), {}), (toml, in_variables)):
        (tmp_path / "taskpass.toml").write_text(file, encoding="utf-8")
        with contextlib.suppress(StartupError):
            factory.load_settings({"TASKPASS_HOME": str(tmp_path)} | environ)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE__URL", "postgresql://user@host:port/name"),
        ("SERVER__BIND", "localhost:\u0668\u0660"),
        ("SECURITY__MASTER_KEY_FILE", "~nobody-at-all/key"),
        ("API_AUTH__JWT_PRIVATE_KEY_PATH", "~nobody-at-all/key"),
        ("API_AUTH__JWT_ISSUER", "caf\udce9"),
        ("API_AUTH__ROLE_CLAIM", "[" * 5000),
    ],
    ids=range(6),
)
def test_a_setting_that_would_fail_later_is_named_at_the_start(tmp_path, name, value):
    with pytest.raises(StartupError, match=name.lower().replace("__", ".")):
        factory.load_settings({"TASKPASS_HOME": str(tmp_path), f"TASKPASS_{name}": value})


@fuzz
@given(pieced("[", "]", "{", "}", '"a"', ":", ",", "1", "e999", "NaN", '"\\ud800"', "null"))
def test_json(text):
    with contextlib.suppress(Refusal):
        assert json.dumps(parse_json(text), allow_nan=False)


@fuzz
@given(
    st.sampled_from([b"", b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"\xff\xfe\0\0", b"a\0"]), st.binary(max_size=9)
)
def test_any_bytes_are_text_or_a_message_with_the_line(mark, data):
    try:
        assert "\r" not in textfiles.decode(mark + data, "file").encode().decode()
    except textfiles.UnreadableText as error:
        assert re.match(r"file, line \d", str(error))  # noqa: PT017


@fuzz
@given(st.text(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]))
def test_text_survives_each_encoding(text, encoding):
    text = f"# {text}"
    assert textfiles.decode(text.encode(encoding), "file", keep_line_ends=True) == text


@fuzz
@given(
    pieced("u", ":", "@", "/", "[", "]", "::1", "?", "#", "=", "&", "__extra__=", "5432", "%ff", "℀"),
    st.dictionaries(st.sampled_from(["conn_type", "password", "port", "extra", "other"]), JSON, max_size=2),
)
def test_connections(rest, fields):
    for value in (f"postgres://{rest}", rest, json.dumps({"conn_type": "a"} | fields)):
        with contextlib.suppress(Refusal):
            assert connections.parse(value)["conn_type"]
            assert all(isinstance(piece, str) for piece in masking.maskable_parts("connection", value))


@fuzz
@given(st.text(min_size=1))
def test_any_password_survives_a_connection_uri(password):
    assert connections.parse(f"postgres://u:{quote(password, safe='')}@[::1]:5432/db")["password"] == password


@fuzz
@given(pieced("tenant", "namespace:", "workflow:", "a", "/", ":", "*", max_size=4))
def test_scopes_and_permissions(text):
    with contextlib.suppress(Refusal):
        assert str(Scope.parse(text)) == text
    with contextlib.suppress(Refusal):
        assert permissions.covers(permissions.require_valid(text), text)
        assert text.isascii()
        assert all(text.split(":"))


@fuzz
@given(
    st.dictionaries(st.sampled_from(["alg", "kid", "typ", "crit", "b64", "jwk"]), JSON, max_size=2),
    st.dictionaries(st.sampled_from(["iss", "sub", "aud", "exp", "scope", "jti"]), JSON, max_size=2),
    pieced("tp_", "a" * 48, ".", "e30", "=", max_size=4),
)
def test_no_made_up_token_is_accepted(app, header, claims, text):
    parts = (json.dumps({"alg": "RS256"} | header), json.dumps(claims), "signature")
    for token in (text, ".".join(base64.urlsafe_b64encode(part.encode()).decode().rstrip("=") for part in parts)):
        with app.app_context():
            with pytest.raises(Refusal):
                authentication.authenticate(token)
            with pytest.raises(Refusal):
                task_tokens.authenticate(token, tuple(task_tokens.TokenScope), None)


@fuzz
@given(
    st.dictionaries(st.integers(0, 5), pieced(*"0157*/-,#LW", "31", "MON", "feb", max_size=3), max_size=2),
    st.sampled_from(["UTC", "Europe/Paris", "Australia/Lord_Howe"]) | pieced("Europe", "/", "..", "tzdata.zi", "UTC"),
)
def test_cron_and_time_zones(fields, zone):
    expression = " ".join((dict.fromkeys(range(5), "*") | fields).values())
    when = {"type": timing.CRON, "cron_expression": expression, "timezone": zone}
    with contextlib.suppress(Refusal):
        assert timing.next_after(when, 1_800_000_000) > 1_800_000_000
        assert timing.in_words(when)


@fuzz
@given(pieced("/", "/tp/", "..", "%2e", "\t", "@", ":", "?", "#", "other.test", "https:", max_size=5))
@example("../a")
def test_next_never_leaves_our_own_path(app, rest):
    with app.test_request_context(base_url="https://ours.test/tp"):
        for wanted in (rest, f"/tp/{rest}"):
            followed = safe_next(wanted).replace("\\", "/").replace("%2e", ".")
            assert urlsplit(urljoin("https://ours.test/", followed)).geturl().startswith("https://ours.test/tp/")


@fuzz
@given(pieced("10.0.0.1", "192.0.2.7", "::ffff:", "::1", ",", ", ", ":80", "[", "]", "%eth0", "unknown"))
def test_a_forwarded_address_is_always_an_address_and_only_a_proxy_is_believed(header):
    def client(peer, forwarded):
        behind = network.BehindProxy(lambda environ, _: environ["REMOTE_ADDR"], Server(trusted_proxies=("10.0.0.0/8",)))
        return behind({"REMOTE_ADDR": peer, "HTTP_X_FORWARDED_FOR": forwarded}, None)

    assert ipaddress.ip_address(client("10.0.0.2", header))
    assert client("192.0.2.1", header) == client("10.0.0.2", f"{header}, 192.0.2.1") == "192.0.2.1"
