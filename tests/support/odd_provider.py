"""A provider that says whatever a test tells it to, for the quirks and faults that a sound one never shows."""

import base64
import functools
import hashlib
import json
import threading
from urllib.parse import parse_qsl, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa
from werkzeug.serving import WSGIRequestHandler, make_server
from werkzeug.wrappers import Request, Response


@functools.cache
def private_key():
    return rsa.generate_private_key(65537, 2048)


class _Quiet(WSGIRequestHandler):
    def log(self, *arguments):
        pass


class OddProvider:
    def __init__(self):
        self._server = make_server("127.0.0.1", 0, Request.application(self._answer), request_handler=_Quiet)
        # With a last slash, as Auth0 and Authentik have.
        self.issuer = f"http://127.0.0.1:{self._server.port}/"
        self.discovery = {"issuer": self.issuer, "jwks_uri": f"{self.issuer}jwks"}
        self.discovery |= {f"{name}_endpoint": self.issuer + name for name in ("authorization", "token", "userinfo")}
        public = jwt.algorithms.RSAAlgorithm.to_jwk(private_key().public_key(), as_dict=True)
        # Keycloak lists an encryption key, and Entra ID names no algorithm.
        self.keys = [public | {"kid": "enc", "use": "enc", "alg": "RSA-OAEP"}, public | {"kid": "one", "x5t": "x"}]
        self.userinfo, self.id_claims, self.reply, self.is_up = {"sub": "ann"}, {}, {}, True
        self.now, self._asked = None, {}
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self._server.shutdown()

    def token(self, header=None, **claims):
        now = int(self.now())
        claims = {"iss": self.issuer, "aud": "api", "sub": "ann", "iat": now, "exp": now + 3600} | claims
        present = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode(present, private_key(), "RS256", {"kid": "one"} | (header or {}))

    def authorize(self, url):
        """The query with which the browser comes back."""
        self._asked = dict(parse_qsl(urlsplit(url).query))
        return f"code=the-code&state={self._asked['state']}"

    def _answer(self, request):
        documents = {
            "/.well-known/openid-configuration": self.discovery,
            "/jwks": {"keys": self.keys},
            "/userinfo": self.userinfo,
        }
        document = self._grant(request.form) if request.path == "/token" else documents[request.path]
        status = 400 if "error" in document else 200
        return Response(json.dumps(document), status if self.is_up else 502, mimetype="application/json")

    def _grant(self, form):
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form.get("code_verifier", "").encode()).digest())
        if (
            form["grant_type"] == "authorization_code"
            and challenge.decode().rstrip("=") != self._asked["code_challenge"]
        ):
            return {"error": "invalid_grant"}
        id_token = self.token(**{"aud": "client", "nonce": self._asked["nonce"]} | self.id_claims)
        return {"access_token": "opaque", "token_type": "Bearer", "id_token": id_token} | self.reply
