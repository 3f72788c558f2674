"""The three signing modes, and the master key."""

import jwt
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from joserfc import jwk

from app.errors import StartupError
from tests.support.harness import claims_of

OLD, NEW = "o" * 64, "n" * 64


def pem(key, encryption=None):
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption or serialization.NoEncryption()
    )


def tokens_of(server):
    server.admin.launch()
    attempt = server.worker.start()
    attempt.heartbeat().ok()
    return server.admin.token, attempt.token


def verify_by_jwks(server, token):
    header = jwt.get_unverified_header(token)
    key = jwt.PyJWKSet.from_dict(server.anonymous.get("/.well-known/jwks.json").ok())[header["kid"]]
    jwt.decode(token, key, [header["alg"]], audience=claims_of(token)["aud"])
    return header


def test_managed_keys_sign_users_with_rsa_and_tasks_with_an_unpublished_hmac_key(server):
    user, task = tokens_of(server)
    assert (verify_by_jwks(server, user)["alg"], jwt.get_unverified_header(task)["alg"]) == ("RS256", "HS512")
    for key in server.anonymous.get("/.well-known/jwks.json").ok()["keys"]:
        assert key.keys() == {"kty", "n", "e", "kid", "alg", "use"}


def test_a_change_of_address_ends_no_token(server, admin):
    server.twin(server__public_url="https://elsewhere.test").using(admin.token).get("/auth/me").ok()


@pytest.mark.parametrize(("setting", "algorithm"), [("GUESS", "HS512"), ("HS256", "HS256")])
def test_a_shared_secret_signs_for_both_apis(make_server, setting, algorithm):
    for token in tokens_of(
        make_server(api_auth__jwt_secret=OLD, api_auth__jwt_algorithm=setting, api_auth__jwt_issuer="us")
    ):
        assert jwt.decode(token, OLD, [algorithm], audience=claims_of(token)["aud"])["iss"] == "us"


def test_a_list_of_secrets_signs_with_the_first_and_accepts_all(make_server):
    before = make_server(api_auth__jwt_secret=OLD)
    during, after = before.twin(api_auth__jwt_secret=f"{NEW},{OLD}"), before.twin(api_auth__jwt_secret=NEW)
    during.using(before.admin.token).get("/auth/me").ok()
    after.using(during.admin.token).get("/auth/me").ok()
    assert after.using(before.admin.token).get("/auth/me").refusal == (401, "bad_signature")


def test_task_tokens_can_have_a_secret_of_their_own(make_server):
    user, task = tokens_of(make_server(execution_api__jwt_secret=NEW))
    assert jwt.decode(task, NEW, ["HS512"], audience="urn:airflow.apache.org:task")["scope"] == "execution"
    assert jwt.get_unverified_header(user)["alg"] == "RS256"


@pytest.mark.parametrize(
    ("generate", "kind", "algorithm"),
    [
        (lambda: rsa.generate_private_key(65537, 2048), "RSA", "RS256"),
        (ed25519.Ed25519PrivateKey.generate, "OKP", "EdDSA"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*EdDSA")
def test_a_key_pair_picks_its_algorithm_and_is_published(make_server, tmp_path, generate, kind, algorithm):
    key, path = pem(generate()), tmp_path / "clé privée.pem"
    path.write_bytes(key.decode().replace("\n", "\r\n").encode("utf-16"))
    server = make_server(api_auth__jwt_private_key_path=path)
    for token in tokens_of(server):
        header = verify_by_jwks(server, token)
        assert (header["alg"], header["kid"]) == (algorithm, jwk.import_key(key, kind).thumbprint())
    named = server.twin(api_auth__jwt_kid="2026")
    assert verify_by_jwks(named, named.admin.token)["kid"] == "2026"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"not a key", "not a PEM private key"),
        (lambda: pem(ec.generate_private_key(ec.SECP256R1())), "Ed25519 key, or an RSA key"),
        (lambda: pem(rsa.generate_private_key(65537, 1024)), "at least 2048 bits"),
        (lambda: pem(ed25519.Ed25519PrivateKey.generate(), serialization.BestAvailableEncryption(b"pw")), "passphrase"),
    ],
)
def test_an_unusable_key_file_stops_the_start(make_server, tmp_path, content, cause):
    (tmp_path / "key.pem").write_bytes(content())
    with pytest.raises(StartupError, match=f"key.pem.*{cause}"):
        make_server(api_auth__jwt_private_key_path=tmp_path / "key.pem")


def test_a_wrong_or_missing_master_key_stops_the_start(server):
    with pytest.raises(StartupError, match="wrong master key"):
        server.twin(security__master_key=NEW)
    (server.home / "master-key").unlink()
    with pytest.raises(StartupError, match="wrong master key"):
        server.twin()
    assert not (server.home / "master-key").exists()


def test_a_ciphertext_opens_only_in_its_own_row(server, admin):
    admin.secret("mine", "one")
    admin.secret("theirs", "hunter2")
    assert "hunter2" not in str(server.sql("SELECT * FROM secret"))
    server.sql("UPDATE secret SET sealed = (SELECT sealed FROM secret WHERE name = 'theirs') WHERE name = 'mine'")
    assert admin.get("/admin/secrets/mine").refusal == (503, "undecryptable")
