from sqlalchemy import bindparam, select

from app import audit, db
from app.access.caller import LOCAL_ISSUER
from app.errors import Unauthenticated
from app.identity import passwords, principals
from app.identity.models import USER, Principal
from app.identity.providers import Authenticator, Identity

_USER = db.Prepared(
    select(Principal.id, Principal.password_hash).filter_by(
        tenant_id=bindparam("tenant"), subject=bindparam("subject"), external_issuer=LOCAL_ISSUER, type=USER
    )
)


class PasswordAuthenticator(Authenticator):
    def check_credentials(self, tenant: str, username: str, password: str) -> Identity | None:
        subject = principals.normalise_username(username)
        user = _USER.first(tenant=tenant, subject=subject)
        if passwords.is_right(password, user.password_hash if user else None):
            return Identity(issuer=LOCAL_ISSUER, subject=subject, tenant=tenant)
        if user is None:
            return None
        audit.acting_as(tenant, subject, user.id)
        raise Unauthenticated("wrong_password", "The password is wrong")
