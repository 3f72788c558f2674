"""The provider that checks local users' passwords."""

from sqlalchemy import select

from app import audit, db
from app.access.caller import LOCAL_ISSUER
from app.errors import Unauthenticated
from app.identity import passwords, principals
from app.identity.models import USER, Principal
from app.identity.providers import Authenticator, Identity


class PasswordAuthenticator(Authenticator):
    def check_credentials(self, tenant: str, username: str, password: str) -> Identity | None:
        spellings = principals.username_spellings(username)
        found = db.read(
            select(Principal.subject, Principal.id, Principal.password_hash)
            .filter_by(tenant_id=tenant, external_issuer=LOCAL_ISSUER, type=USER)
            .where(Principal.subject.in_(spellings))
        )
        # If two users' names differ only in the form of their accents, the one that is spelt as typed is meant.
        subject, user_id, password_hash = (
            min(found, key=lambda row: spellings.index(row[0])) if found else ("", None, None)
        )
        if passwords.verify(password, password_hash):
            return Identity(issuer=LOCAL_ISSUER, subject=subject, tenant=tenant)
        if user_id is None:
            return None
        audit.set_actor(tenant, subject, user_id)
        raise Unauthenticated("wrong_password", "The password is wrong")
