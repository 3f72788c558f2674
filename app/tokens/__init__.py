"""Signing and verifying. No other package imports the JOSE library."""

from app.tokens.jose import BadToken, Verified, peek
from app.tokens.models import Purpose
from app.tokens.ring import issue, issuer, verify

__all__ = ["BadToken", "Purpose", "Verified", "issue", "issuer", "peek", "verify"]
