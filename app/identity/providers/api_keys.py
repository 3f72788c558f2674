"""The provider that accepts service accounts' API keys."""

from app.access.caller import Caller
from app.identity import api_keys
from app.identity.providers import Authenticator


class ApiKeyAuthenticator(Authenticator):
    def authenticate_token(self, token: str) -> Caller | None:
        return api_keys.authenticate(token) if api_keys.is_key(token) else None
