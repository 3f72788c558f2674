"""The interface that every way of signing in implements. This module is public.

Subclass `Authenticator`, name the class in the entry-point group `taskpass.authenticators`, and list that name in
`auth.providers`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from app.access.caller import Caller
from app.errors import Unauthenticated, Unavailable
from app.settings.schema import secret

__all__ = ["Authenticator", "Identity", "Unauthenticated", "Unavailable", "secret"]


@dataclass(frozen=True, kw_only=True)
class Identity:
    """Someone whom a provider vouches for. The first sight of `(issuer, subject)` creates a user."""

    issuer: str
    subject: str
    tenant: str = "default"
    display_name: str | None = None
    # Roles that follow from the person's groups. None means "not known", which leaves earlier ones in place.
    group_roles: Sequence[str] | None = None
    # When the provider said so, if that may be a while ago. An older word never undoes a newer one.
    issued_at: float | None = None
    # For a token: its id and expiry, so that it can be revoked here.
    token_id: str | None = None
    expires_at: float | None = None
    # Kept encrypted with the session, and handed back to `refresh_user` and `logout_url`.
    state: Mapping[str, Any] = field(default_factory=dict, repr=False)


class Authenticator:
    """Return None for "not mine", raise Unauthenticated for "mine, and wrong" and Unavailable for "cannot tell"."""

    # A dataclass whose fields are the settings under `auth.<name>`. Every field needs a default.
    settings_class: ClassVar[type | None] = None

    # The text of its button on the sign-in page, for a provider that implements `begin_sign_in`.
    label: str | None = None

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    @classmethod
    def check_settings(cls, settings: Any) -> list[str]:
        """Faults to report at start-up, each with its remedy."""
        return []

    def check(self) -> list[str]:
        """For `taskpass server check`: try the outside system, changing nothing. Faults, each with its remedy."""
        return []

    @property
    def takes_passwords(self) -> bool:
        return type(self).check_credentials is not Authenticator.check_credentials

    @property
    def signs_people_in(self) -> bool:
        """While no provider does, the server issues no user tokens."""
        return self.takes_passwords or self.label is not None

    def authenticate_token(self, token: str) -> Identity | Caller | None:
        return None

    def check_credentials(self, tenant: str, username: str, password: str) -> Identity | None:
        return None

    def begin_sign_in(self, callback_url: str) -> tuple[str, dict[str, str]]:
        """Where to send the browser, and what to remember. `state` must be in both, and come back in the callback."""
        raise NotImplementedError

    def finish_sign_in(self, remembered: Mapping[str, str], query: Mapping[str, str]) -> Identity:
        raise NotImplementedError

    def for_another_session(self, identity: Identity) -> Identity:
        """When a session approves a device: drop whatever in `state` two sessions cannot share."""
        return identity

    def refresh_user(self, identity: Identity) -> Identity | None:
        """Asked before a session is extended. None ends the session."""
        return identity

    def revoke_token(self, token: str) -> None:
        """Told of each token that was revoked here."""

    def logout_url(self, identity: Identity, return_to: str) -> str | None:
        return None

    def extra_claims(self, identity: Identity) -> Mapping[str, Any]:
        """Added to the tokens of a session that this provider began. They cannot replace ours."""
        return {}
