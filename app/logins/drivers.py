"""What Taskpass needs of a database in which it makes logins."""

import importlib
from collections.abc import Callable
from typing import Protocol, cast

from app.errors import Invalid
from app.secrets import login_accounts
from app.secrets.login_accounts import Account
from app.secrets.models import Kind

# How long a login's password works unless it is extended.
VALID_SECONDS = 15 * 60
_MODULES: dict[str, str] = {Kind.POSTGRES_LOGIN: "app.logins.postgres"}


class DatabaseFault(Exception):
    """A step failed, for a reason that is safe to show. `refused` says that waiting is unlikely to help."""

    def __init__(self, reason: str, *, refused: bool = False) -> None:
        super().__init__(reason)
        self.refused = refused


class Driver(Protocol):
    """Each step is safe to repeat, takes a limited time, and raises DatabaseFault if it fails."""

    def create(self, account: Account, name: str, password: str, comment: str, may_proceed: Callable[[], bool]) -> bool:
        """Make the login unless it exists. Returns False if `may_proceed`, asked at the last moment, said no."""

    def extend(self, account: Account, name: str) -> None:
        """Let the login's password work for `VALID_SECONDS` from now."""

    def drop(self, account: Account, name: str) -> None:
        """End the login's sessions and drop it, after waiting for any `create` that was told to proceed."""


def load(kind: str, account: Account) -> Driver:
    """Import the driver for a kind of secret. Raises DatabaseFault if this server may not use the account."""
    try:
        login_accounts.require_usable(account)
        return cast(Driver, importlib.import_module(_MODULES[kind]))
    except Invalid as refusal:
        raise DatabaseFault(refusal.message, refused=True) from None
    except ImportError:
        raise DatabaseFault("The server's database driver does not load", refused=True) from None
