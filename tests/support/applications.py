"""An application that signs people in through Taskpass, played by the test."""

from urllib.parse import parse_qsl, urlencode, urlsplit

from authlib.oauth2.rfc7636 import create_s256_code_challenge

CALLBACK = "https://app.example/auth/callback"
VERIFIER = "v" * 43


class Application:
    def __init__(self, admin, name="airflow"):
        self.anonymous = admin.using(None)
        self.id = admin.post("/admin/applications", {"name": name, "redirect_uris": [CALLBACK]}).ok()["client_id"]
        self.request = {
            "response_type": "code",
            "client_id": self.id,
            "redirect_uri": CALLBACK,
            "state": "a b&c",
            "code_challenge": create_s256_code_challenge(VERIFIER),
            "code_challenge_method": "S256",
        }

    def path(self, **changes):
        return f"/oauth/authorize?{urlencode(self.request | changes)}"

    def authorize(self, visitor, **changes):
        """The query with which the visitor comes back."""
        location = visitor.get(self.path(**changes)).headers["Location"]
        assert location.startswith(f"{CALLBACK}?"), location
        return dict(parse_qsl(urlsplit(location).query))

    def exchange(self, code, **changes):
        grant = {"grant_type": "authorization_code", "code": code, "code_verifier": VERIFIER, "redirect_uri": CALLBACK}
        return self.anonymous.post("/oauth/token", data=grant | {"client_id": self.id} | changes)

    def token(self, visitor):
        return self.exchange(self.authorize(visitor)["code"]).ok()["access_token"]

    def password(self, username, password, **changes):
        grant = {"grant_type": "password", "client_id": self.id, "username": username, "password": password}
        return self.anonymous.post("/oauth/token", data=grant | changes)

    def me(self, token):
        return self.anonymous.using(token).get(f"/oauth/applications/{self.id}/me")
