"""A provider that says whatever a test tells it to, for the quirks and faults that a sound one never shows."""

import base64
import functools
import hashlib
import json
import threading
from urllib.parse import parse_qsl, unquote, urlsplit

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
    def __init__(self, path="/"):
        self._server = make_server("127.0.0.1", 0, Request.application(self._answer), request_handler=_Quiet)
        self.address = f"http://127.0.0.1:{self._server.port}"
        # By default with a last slash, as Auth0 and Authentik have.
        self.issuer = self.address + path
        self.discovery = {"issuer": self.issuer, "jwks_uri": f"{self.address}/jwks"}
        self.discovery |= {
            f"{name}_endpoint": f"{self.address}/{name}" for name in ("authorization", "token", "userinfo")
        }
        public = jwt.algorithms.RSAAlgorithm.to_jwk(private_key().public_key(), as_dict=True)
        # Keycloak lists an encryption key, and Entra ID names no algorithm.
        self.keys = [public | {"kid": "enc", "use": "enc", "alg": "RSA-OAEP"}, public | {"kid": "one", "x5t": "x"}]
        self.userinfo, self.id_claims, self.reply, self.is_up = {"sub": "ann"}, {}, {}, True
        # The status to answer with, by path, and the form of each request for tokens.
        self.statuses, self.grants = {}, []
        # The latest sign-in's query, and how the client last proved itself: its method, id and secret.
        self.now, self.asked, self.client = None, {}, None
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
        self.asked = dict(parse_qsl(urlsplit(url).query))
        return f"code=the-code&state={self.asked['state']}"

    def verifies(self, form):
        """Whether the request has the PKCE verifier of the latest sign-in."""
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form.get("code_verifier", "").encode()).digest())
        return challenge.decode().rstrip("=") == self.asked["code_challenge"]

    def answer_userinfo(self):
        return 200, self.userinfo

    def answer_grant(self, form):
        if form["grant_type"] == "authorization_code" and not self.verifies(form):
            return 400, {"error": "invalid_grant"}
        id_token = self.token(**{"aud": "client", "nonce": self.asked["nonce"]} | self.id_claims)
        reply = {"access_token": "opaque", "token_type": "Bearer", "id_token": id_token} | self.reply
        return 400 if "error" in reply else 200, {name: value for name, value in reply.items() if value is not None}

    def _answer(self, request):
        if request.path == "/token":
            self.grants.append(request.form.to_dict())
            self.client = _client_of(request)
            status, document = self.answer_grant(request.form)
        elif request.path == "/userinfo":
            status, document = self.answer_userinfo()
        else:
            discovery = urlsplit(self.issuer).path.rstrip("/") + "/.well-known/openid-configuration"
            status, document = 200, {discovery: self.discovery, "/jwks": {"keys": self.keys}}[request.path]
        status = self.statuses.get(request.path, status) if self.is_up else 502
        return Response(json.dumps(document), status, mimetype="application/json")


def _client_of(request):
    if basic := request.authorization:
        return "client_secret_basic", unquote(basic.username), unquote(basic.password)
    secret = request.form.get("client_secret")
    return "client_secret_post" if secret else "none", request.form.get("client_id"), secret
