"""The `.well-known` documents: our public keys and OpenID Connect discovery."""

from typing import Any

from app.attempts import identity_tokens
from app.identity.providers import registry
from app.tokens import keyring
from app.tokens.jose import STANDARD_CLAIMS
from blueprints.auth import oauth
from blueprints.common.api import ApiBlueprint
from blueprints.gate.network import external_url
from blueprints.gate.policy import public

bp = ApiBlueprint("discovery", __name__, url_prefix="/.well-known", description="What others need to verify our tokens")


@bp.get("/jwks.json")
@public
@bp.response(200)
def jwks() -> dict[str, Any]:
    """Get the public signing keys: the next, the current, and retired ones that tokens may still need"""
    return {"keys": keyring.public_keys()}


@bp.get("/openid-configuration")
@public
@bp.response(200)
def configuration() -> dict[str, Any]:
    """Get the OpenID discovery document, for verifiers of identity tokens and for clients that sign in"""
    document = {
        "issuer": external_url(""),
        "jwks_uri": external_url("/.well-known/jwks.json"),
        "response_types_supported": ["id_token"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256"],
        "claims_supported": [*STANDARD_CLAIMS, *identity_tokens.CLAIMS],
    }
    if not registry.issues_user_tokens():
        return document
    return document | {
        "authorization_endpoint": external_url("/oauth/authorize"),
        "revocation_endpoint": external_url("/oauth/revoke"),
        "device_authorization_endpoint": external_url("/oauth/device"),
        "token_endpoint": external_url("/oauth/token"),
        "grant_types_supported": list(oauth.GRANTS),
        "response_types_supported": ["code", "id_token"],
        "code_challenge_methods_supported": ["S256"],
        "token_endpoint_auth_methods_supported": ["none"],
    }
