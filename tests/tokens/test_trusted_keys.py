"""`api_auth.trusted_jwks_url`: the keys of this deployment's other signers."""

import base64
import datetime
import json
import uuid
import warnings
from types import SimpleNamespace

import jwt
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from app.errors import StartupError
from app.tokens import remote
from app.tokens.keyring import TRUSTED_KEYS_POLL_SECONDS
from tests.support.harness import claims_of
from tests.support.lasting import lasting_server
from tests.support.stub import stub_server

KEY = rsa.generate_private_key(65537, 2048)
SHORT_KEY = rsa.generate_private_key(65537, 1024)
SECRET = b"s" * 64


def entry(kid, key=KEY, **more):
    numbers = jwt.algorithms.RSAAlgorithm.to_jwk(key.public_key(), as_dict=True)
    return {"kty": "RSA", "n": numbers["n"], "e": numbers["e"], "kid": kid, **more}


def certificate_entry(kid):
    name, day = x509.Name.from_rfc4514_string("CN=signer"), datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    certificate = x509.CertificateBuilder(name, name, KEY.public_key(), 1, day, day).sign(KEY, hashes.SHA256())
    der = certificate.public_bytes(serialization.Encoding.DER)
    return {"kty": "RSA", "kid": kid, "x5c": [base64.b64encode(der).decode()]}


def resigned(holder, kid="one", key=KEY, algorithm="RS256", **changes):
    """What another signer would issue for the holder's subject."""
    claims = {name: claims_of(holder.token)[name] for name in ("iss", "aud", "sub", "iat", "nbf", "exp")}
    with warnings.catch_warnings(action="ignore"):
        return jwt.encode(claims | {"jti": uuid.uuid4().hex} | changes, key, algorithm, {"kid": kid})


def me(server, *arguments, **options):
    return server.using(resigned(server.admin, *arguments, **options)).get("/auth/me")


@pytest.fixture(scope="module")
def pace():
    """The clock that spaces fetches. Sleeping moves it, and takes no time."""

    def sleep(seconds):
        pace.now += seconds

    def monotonic():
        sleep(0.0001)
        return pace.now

    pace = SimpleNamespace(now=1000.0, sleep=sleep, monotonic=monotonic)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(remote, "time", pace)
        yield pace


@pytest.fixture(scope="module")
def signer(request, tmp_path_factory):
    if getattr(request, "param", "http") == "file":
        file = tmp_path_factory.mktemp("signer") / "jwks.json"
        yield SimpleNamespace(
            place=file, fetches=[], publish=lambda *keys: file.write_text(json.dumps({"keys": keys})), fail=file.unlink
        )
        return
    with stub_server() as stub:
        yield SimpleNamespace(
            place=f"{stub.url}/jwks",
            publish=lambda *keys: stub.answer("/jwks", (200, {"keys": keys})),
            fail=lambda: stub.answer("/jwks", (500, "")),
            fetches=stub.asked["/jwks"],
        )


@pytest.fixture(scope="module")
def trusting(signer, tmp_path_factory, template, database_kind):
    signer.publish()
    home = tmp_path_factory.mktemp("home")
    with lasting_server(home, template, database_kind, api_auth__trusted_jwks_url=signer.place) as server:
        yield server


@pytest.fixture
def server(trusting, signer, pace):
    """It has just fetched a set that holds only the key "one", whatever the last test left."""
    signer.publish(entry("one", alg="RS256", use="sig"))
    trusting.skip(TRUSTED_KEYS_POLL_SECONDS + 1)
    pace.sleep(TRUSTED_KEYS_POLL_SECONDS + 1)
    me(trusting).ok()
    signer.fetches.clear()
    return trusting


@pytest.fixture
def attempt(admin, worker):
    admin.launch()
    return worker.start()


@pytest.mark.parametrize("signer", ["file", "http"], indirect=True)
class TestEitherSource:
    def test_a_trusted_key_opens_the_rest_api(self, server):
        assert me(server).ok()["subject"] == "admin"

    def test_a_trusted_key_opens_the_execution_api(self, attempt):
        attempt.token = resigned(attempt)
        attempt.heartbeat().ok()

    def test_a_new_key_is_fetched_on_first_sight(self, server, signer):
        signer.publish(entry("one"), entry("two"))
        me(server, "two").ok()

    def test_the_last_good_set_outlives_its_source(self, server, signer):
        signer.fail()
        server.skip(TRUSTED_KEYS_POLL_SECONDS + 1)
        me(server).ok()
        assert me(server, "two").refusal == (503, "provider_unavailable")

    def test_a_withdrawn_key_is_dropped_at_the_next_poll(self, server, signer):
        signer.publish(entry("two"))
        me(server).ok()
        server.skip(TRUSTED_KEYS_POLL_SECONDS + 1)
        assert me(server).refusal == (401, "unknown_key")


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"iss": "other"}, "wrong_issuer"), ({"aud": "other"}, "wrong_audience"), ({"sub": "x"}, "unknown_principal")],
)
def test_a_user_token_needs_our_issuer_and_audience_and_a_known_principal(server, changes, code):
    assert me(server, **changes).refusal == (401, code)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"iss": "other"}, "wrong_issuer"),
        ({"aud": "taskpass"}, "wrong_audience"),
        ({"sub": str(uuid.UUID(int=1))}, "unknown_attempt"),
    ],
)
def test_a_task_token_needs_our_issuer_and_audience_and_a_known_attempt(attempt, changes, code):
    attempt.token = resigned(attempt, **changes)
    assert attempt.heartbeat().refusal == (403, code)


def test_a_task_token_ends_with_its_attempt(attempt):
    attempt.report().ok()
    attempt.token = resigned(attempt)
    assert attempt.read("anything").refusal == (403, "attempt_not_running")


def test_our_own_tokens_cause_no_fetch(admin, attempt, signer):
    admin.get("/auth/me").ok()
    attempt.heartbeat().ok()
    assert signer.fetches == []


def test_an_unknown_kid_is_not_looked_for_again_at_once(server, signer):
    for _ in range(3):
        assert me(server, "two").refusal == (401, "unknown_key")
    assert len(signer.fetches) == 1


def test_a_stream_of_unknown_kids_is_held_to_one_fetch_for_each_cool_down(server, signer, pace):
    began = pace.now
    for number in range(5):
        assert me(server, f"made-up-{number}").refusal == (401, "unknown_key")
    assert 1 < len(signer.fetches) <= 1 + (pace.now - began) / remote.COOL_DOWN_SECONDS


def test_the_last_good_set_is_not_kept_for_ever(make_server, signer):
    signer.publish(entry("one"))
    server = make_server(api_auth__trusted_jwks_url=signer.place)
    token = resigned(server.admin, exp=int(server.clock.now + 2 * remote.KEPT_SECONDS))
    server.using(token).get("/auth/me").ok()
    signer.fail()
    server.skip(remote.KEPT_SECONDS + TRUSTED_KEYS_POLL_SECONDS + 1)
    assert server.using(token).get("/auth/me").refusal == (503, "provider_unavailable")


def test_odd_keys_are_judged_one_by_one(server, signer):
    signer.publish(
        "not a key",
        {"kty": "RSA", "kid": "broken", "n": "!", "e": 3},
        entry("encrypts", use="enc"),
        entry("oaep", alg="RSA-OAEP"),
        entry("short", SHORT_KEY),
        {"kty": "oct", "kid": "secret", "k": base64.urlsafe_b64encode(SECRET).decode().rstrip("=")},
        entry("no alg", x5t="ignored", issuer="ignored"),
        certificate_entry("x5c only"),
    )
    signers = {"short": (SHORT_KEY,), "secret": (SECRET, "HS512")}
    kids = ("broken", "encrypts", "oaep", "short", "secret", "no alg", "x5c only")
    statuses = [me(server, kid, *signers.get(kid, ())).status for kid in kids]
    assert statuses == [401, 401, 401, 401, 401, 200, 200]


def test_a_file_that_is_no_jwks_stops_the_start(make_server, tmp_path):
    (tmp_path / "jwks.json").write_text("[]")
    with pytest.raises(StartupError, match=r"trusted_jwks_url.*must hold a JWKS"):
        make_server(api_auth__trusted_jwks_url=tmp_path / "jwks.json")
