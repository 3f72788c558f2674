"""Keyless sign-in: a service account trusts an outside issuer, and exchanges its ID tokens."""
