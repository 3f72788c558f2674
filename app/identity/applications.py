"""Applications: other programs, such as Airflow, that people sign in to through Taskpass."""

import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from marshmallow import ValidationError
from sqlalchemy import Select

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller
from app.errors import Conflict, NotFound
from app.identity.models import Application

MAX_REDIRECT_URIS = 10
# An authorization request must fit in the cookie that remembers it during single sign-on.
MAX_REDIRECT_URI_LENGTH = 200
_REDIRECT_URI = re.compile(r"https?://[\w.:\[\]-]+(?:[/?][\w.~:/?@!$&+,=%-]*)?", re.ASCII)


def valid_redirect_uri(uri: str) -> None:
    """Raise ValidationError unless this is one whole http or https address."""
    try:
        valid = _REDIRECT_URI.fullmatch(uri) and urlsplit(uri).hostname and urlsplit(uri).port != 0
    except ValueError:
        valid = False
    if not valid:
        raise ValidationError("Give a whole address such as https://host/auth/callback, with no *, # or user name.")


def listing(caller: Caller) -> Select[Application]:
    return Application.of(caller.tenant_id).order_by(Application.name)


def find(client_id: str) -> Application | None:
    """Return the application with this client id, whichever tenant it belongs to."""
    return db.session.get(Application, client_id)


def create(caller: Caller, name: str, redirect_uris: Sequence[str]) -> Application:
    roles.lock(caller.tenant_id)
    if db.exists(Application.of(caller.tenant_id, name=name)):
        raise Conflict("already_exists", f"Application {name} already exists")
    application = Application(
        id=db.new_id(),
        tenant_id=caller.tenant_id,
        name=name,
        redirect_uris=list(dict.fromkeys(redirect_uris)),
        created_at=clock.now(),
    )
    db.session.add(application)
    audit.record("application.create", name, client_id=application.id, redirect_uris=application.redirect_uris)
    return application


def delete(caller: Caller, name: str) -> None:
    """Delete an application, and with it every code and token that it was given."""
    roles.lock(caller.tenant_id)
    application = db.first(Application.of(caller.tenant_id, name=name))
    if application is None:
        raise NotFound(f"Application {name}")
    db.session.delete(application)
    audit.record("application.delete", name, client_id=application.id)
