"""Signing and verifying. No other package imports the JOSE library."""

from app.tokens.jose import BadToken, Verified, peek
from app.tokens.keyring import issue, issuer, verify
from app.tokens.models import Purpose

__all__ = ["BadToken", "Purpose", "Verified", "issue", "issuer", "peek", "verify"]
