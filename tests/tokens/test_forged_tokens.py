import base64
import hmac
import json

import jwt
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from tests.support.databases import ADMIN_PASSWORD
from tests.support.harness import claims_of


def encoded(part):
    return base64.urlsafe_b64encode(part if isinstance(part, bytes) else json.dumps(part).encode()).decode().rstrip("=")


def test_each_forgery_is_refused_with_its_own_reason_in_the_audit_log(server, admin, worker):
    header, claims = jwt.get_unverified_header(admin.token), claims_of(admin.token)
    public = jwt.PyJWKSet.from_dict(server.anonymous.get("/.well-known/jwks.json").ok())[header["kid"]].key
    as_hmac = f"{encoded(header | {'alg': 'HS256'})}.{encoded(claims)}"
    signature = hmac.digest(
        public.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo), as_hmac.encode(), "sha256"
    )
    first, _, last = admin.token.split(".")
    admin.launch()
    forgeries = {
        "unsigned_token": f"{encoded(header | {'alg': 'none'})}.{encoded(claims)}.",
        "wrong_algorithm": f"{as_hmac}.{encoded(signature)}",
        "bad_signature": f"{first}.{encoded(claims | {'exp': claims['exp'] + 1})}.{last}",
        "wrong_issuer": server.twin(api_auth__jwt_issuer="other").admin.token,
        "wrong_audience": server.twin(api_auth__jwt_audience="other").admin.token,
        "wrong_token_kind": worker.start().token,
    }
    for code, token in forgeries.items():
        assert server.using(token).get("/auth/me").refusal == (401, code)
    spent = server.anonymous.post("/auth/token/cli", {"username": "admin", "password": ADMIN_PASSWORD}).ok()[
        "refresh_token"
    ]
    for _ in range(2):
        server.anonymous.post("/auth/refresh", {"refresh_token": spent})
        server.skip(11)
    assert [event["reason"] for event in reversed(admin.events(outcome="refused"))] == [
        *forgeries,
        "refresh_token_reused",
    ]
