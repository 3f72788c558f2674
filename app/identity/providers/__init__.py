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

__all__ = ["Authenticator", "Identity", "RenewalInterrupted", "Unauthenticated", "Unavailable", "secret"]


@dataclass(frozen=True, kw_only=True)
class Identity:
    """Someone whom a provider vouches for. The first sight of `(issuer, subject)` creates a user."""

    issuer: str
    subject: str
    tenant: str = "default"
    display_name: str | None = None
    # Added to the principal's `metadata`.
    metadata: Mapping[str, str] = field(default_factory=dict)
    # If the subject is not the provider's usual one: the claim that it came from, and the usual one. A user who is
    # stored under that is carried over.
    subject_claim: str | None = None
    former_subject: str | None = None
    # Roles that follow from the person's groups. None means "not known", which leaves earlier ones in place.
    group_roles: Sequence[str] | None = None
    # For a token that says nothing of groups, and is taken to have none. It gets no role from a group, but takes none
    # from a user who has a session.
    groups_assumed: bool = False
    # When the provider said so, if that may be a while ago. An older word never undoes a newer one.
    issued_at: float | None = None
    # For a token: its id and expiry, so that it can be revoked here.
    token_id: str | None = None
    expires_at: float | None = None
    # Kept encrypted with the session, and handed back to `refresh_user` and `logout_url`.
    state: Mapping[str, Any] = field(default_factory=dict, repr=False)
    # When `state` lapses unless `refresh_user` has used it. An active browser session is renewed before then.
    renew_by: float | None = None
    # Further fields for the reply of `auth test-token`, which say how the token was read.
    explanation: Mapping[str, Any] = field(default_factory=dict)


class RenewalInterrupted(Unavailable):
    """An outage in `refresh_user` after the provider had replaced the session's `state`, which must still be kept."""

    def __init__(self, outage: Unavailable, identity: Identity) -> None:
        super().__init__(outage.code, outage.message, retry_after=outage.retry_after)
        self.identity = identity


class Authenticator:
    """A way of signing in. Override the methods that apply.

    A method returns None for "not mine", and raises Unauthenticated for "mine, and wrong" or Unavailable for "cannot
    tell".
    """

    # A dataclass whose fields are the settings under `auth.<name>`. Every field needs a default.
    settings_class: ClassVar[type | None] = None

    # The text of its button on the sign-in page, for a provider that implements `begin_sign_in`.
    label: str | None = None

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    @classmethod
    def check_settings(cls, settings: Any) -> list[str]:
        """Return the faults to report at start-up, each with its remedy."""
        return []

    def check(self) -> list[str]:
        """Try the outside system, changing nothing, and return its faults for `taskpass server check`."""
        return []

    @property
    def takes_passwords(self) -> bool:
        return type(self).check_credentials is not Authenticator.check_credentials

    @property
    def signs_people_in(self) -> bool:
        """Whether this provider begins sessions. While none does, the server issues no user tokens."""
        return self.takes_passwords or self.label is not None

    def authenticate_token(self, token: str) -> Identity | Caller | None:
        """Return who is behind a bearer token, or None if it is not this provider's."""
        return None

    def check_credentials(self, tenant: str, username: str, password: str) -> Identity | None:
        """Return who has this username and password, or None if the user is not this provider's."""
        return None

    def begin_sign_in(self, callback_url: str) -> tuple[str, dict[str, str]]:
        """Return where to send the browser, and what to remember until it comes back.

        `state` must be in both, and come back in the callback.
        """
        raise NotImplementedError

    def finish_sign_in(self, remembered: Mapping[str, str], query: Mapping[str, str]) -> Identity:
        """Return who signed in, given what `begin_sign_in` remembered and the callback's query."""
        raise NotImplementedError

    def for_another_session(self, identity: Identity) -> Identity:
        """Return the identity for an approved device, without any `state` that cannot be shared."""
        return identity

    def refresh_user(self, identity: Identity) -> Identity | None:
        """Return the user's current identity before a session is extended, or None to end the session."""
        return identity

    def revoke_token(self, token: str) -> None:
        """Pass on that a token has been revoked here, if the provider needs to know."""

    def logout_url(self, identity: Identity, return_to: str) -> str | None:
        """Return where to send the browser to sign out at the provider too, or None."""
        return None

    def extra_claims(self, identity: Identity) -> Mapping[str, Any]:
        """Return claims to add to the tokens of this provider's sessions. They cannot replace ours."""
        return {}
