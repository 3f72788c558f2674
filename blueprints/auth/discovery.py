from typing import Any

from app.tokens import ring
from blueprints.policy import public
from blueprints.web import Blueprint

bp = Blueprint("discovery", __name__, url_prefix="/.well-known", description="What others need to verify our tokens")


@bp.get("/jwks.json")
@public
@bp.response(200)
def jwks() -> dict[str, Any]:
    """The public keys: next, in use, and retired but still needed"""
    return {"keys": ring.public_keys()}
