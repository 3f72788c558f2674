"""The scripted provider in the manner of six real ones, as their documents describe them. Each knows one person."""

import secrets

from tests.support.odd_provider import OddProvider

CLIENT_ID, CLIENT_SECRET, TENANT_ID = "0a1b2c", "s3cret-with_marks", "7f3e-tenant"


class Profile(OddProvider):
    """What the providers have in common. A subclass says how one differs."""

    # The issuer's path, the person's id, and how the provider spells the group that the recipes map to admin.
    path, person, admin_group = "", "", "platform"
    auth_methods = ("client_secret_basic", "client_secret_post")
    has_sign_out = True
    refusal = (400, {"error": "invalid_grant"})
    refresh_life = None

    def __init__(self):
        super().__init__(self.path)
        self.discovery["token_endpoint_auth_methods_supported"] = ["client_secret_basic", "client_secret_post"]
        if self.has_sign_out:
            self.discovery["end_session_endpoint"] = f"{self.address}/logout"
        self.groups, self.is_employed = [self.admin_group], True
        self._refresh_token = self._refreshed_at = None

    @property
    def scopes(self):
        return self.asked["scope"].split()

    def gives_refresh_token(self):
        return "offline_access" in self.scopes

    def identity_claims(self, refreshed):
        """What the ID token has besides its audience and nonce."""
        return {"sub": self.person, "name": "Ann Lee", "groups": self.groups or None}

    def access_token(self):
        """What a program of the person's gets when it asks for our API."""
        raise NotImplementedError

    def id_token(self, refreshed=False, **claims):
        nonce = None if refreshed else self.asked["nonce"]
        return self.token(**{"aud": CLIENT_ID, "nonce": nonce} | self.identity_claims(refreshed) | claims)

    def answer_userinfo(self):
        claims = self.identity_claims(True)
        return 200, {name: claims[name] for name in ("sub", "name", "groups") if claims.get(name)}

    def answer_grant(self, form):
        if self.client not in [(method, CLIENT_ID, CLIENT_SECRET) for method in self.auth_methods]:
            return 401, {"error": "invalid_client"}
        refreshed = form["grant_type"] == "refresh_token"
        if not self.is_employed or not (self._is_fresh(form["refresh_token"]) if refreshed else self.verifies(form)):
            return self.refusal
        reply = {"token_type": "Bearer", "access_token": "opaque", "id_token": self.id_token(refreshed)}
        if self.gives_refresh_token():
            self._refresh_token, self._refreshed_at = secrets.token_hex(8), self.now()
            reply["refresh_token"] = self._refresh_token
        return 200, reply | ({"refresh_expires_in": self.refresh_life} if self.refresh_life else {})

    def _is_fresh(self, token):
        lapsed = self.refresh_life and self.now() - self._refreshed_at > self.refresh_life
        return token == self._refresh_token and not lapsed


class Keycloak(Profile):
    path, person, admin_group = "/realms/acme", "5b1f0c1e-6d0a-4c57-9d53-1f6f7f1f2a11", "/platform"
    refresh_life = 1800

    def gives_refresh_token(self):
        return True

    def identity_claims(self, refreshed):
        return super().identity_claims(refreshed) | {"typ": "ID", "azp": CLIENT_ID, "preferred_username": "ann"}

    def access_token(self):
        own = {"typ": "Bearer", "aud": ["taskpass-api", "account"], "scope": "openid profile"}
        return self.token(**self.identity_claims(False) | own)


class Okta(Profile):
    path, person = "/oauth2/default", "00u1ann"
    auth_methods = ("client_secret_basic",)

    def identity_claims(self, refreshed):
        return {"sub": self.person, "ver": 1, "at_hash": "x"}

    def answer_userinfo(self):
        profile = {"sub": self.person, "name": "Ann Lee", "preferred_username": "ann@example.com"}
        return 200, profile | ({"groups": self.groups} if self.groups else {})

    def access_token(self):
        who = {"sub": "ann@example.com", "uid": self.person, "groups": self.groups or None}
        return self.token(aud="api://default", cid="0oacli", scp=["openid"], **who)


class Entra(Profile):
    path, person = f"/{TENANT_ID}/v2.0", "c0ffee00-0000-4000-8000-000000000001"
    refusal = (400, {"error": "interaction_required"})

    def identity_claims(self, refreshed):
        profile = {"oid": self.person, "name": "Ann Lee"} if "profile" in self.scopes else {}
        return {"sub": "pairwise-for-the-client", "tid": TENANT_ID, "roles": self.groups or None, **profile}

    def answer_userinfo(self):
        # The access token is then for that API, and not for Microsoft Graph.
        if any(scope.startswith("api://") for scope in self.scopes):
            return 401, {"error": {"code": "InvalidAuthenticationToken"}}
        return super().answer_userinfo()

    def access_token(self):
        who = {"sub": "pairwise-for-the-api", "oid": self.person, "roles": self.groups or None}
        return self.token(iss=f"https://sts.windows.net/{TENANT_ID}/", aud=f"api://{CLIENT_ID}", scp="use", **who)


class Auth0(Profile):
    path, person = "/", "auth0|64ab"
    auth_methods = ("client_secret_post",)
    refusal = (403, {"error": "invalid_grant"})

    def identity_claims(self, refreshed):
        # A database user's name is their email address, and their nickname its first part.
        names = {"name": "ann@example.com", "nickname": "ann"}
        return {"sub": self.person, "https://taskpass.example.com/groups": self.groups, **names}

    def access_token(self):
        audiences = ["https://taskpass.example.com/api", f"{self.issuer}userinfo"]
        groups = {"https://taskpass.example.com/groups": self.groups}
        return self.token(sub=self.person, aud=audiences, azp="cli", scope="openid", **groups)


class Google(Profile):
    person, has_sign_out, domain = "110169484474386276334", False, "example.com"

    def gives_refresh_token(self):
        return self.asked.get("access_type") == "offline"

    def identity_claims(self, refreshed):
        own = {"iss": "accounts.google.com", "azp": CLIENT_ID, "hd": self.domain, "email": "ann@example.com"}
        return {"sub": self.person, "name": "Ann Lee", **own}

    def access_token(self):
        return "ya29.a0AfH6-opaque"


class Dex(Profile):
    path, person, has_sign_out = "/dex", "CgNhbm4SBGxkYXA", False
    refusal = (400, {"error": "invalid_request"})

    def identity_claims(self, refreshed):
        groups = self.groups if "groups" in self.scopes else None
        hashes = {"at_hash": "x", "c_hash": None if refreshed else "y"}
        return {"sub": self.person, "name": "Ann Lee", "groups": groups or None, **hashes}

    def access_token(self):
        return self.token(aud="taskpass-cli", nonce="of-the-program", **self.identity_claims(True))


# By the heading of each one's recipe in the manual.
PROFILES = {"Keycloak": Keycloak, "Okta": Okta, "Entra ID": Entra, "Auth0": Auth0, "Google": Google, "Dex": Dex}
