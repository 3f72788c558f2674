from flask import request
from werkzeug.wrappers import Response

from app import db
from app.access import roles
from app.access.catalogue import Permission
from app.identity import api_keys, passwords, principals
from app.identity.models import Principal
from app.workers import accounts
from blueprints.admin.keys import NewKey, Rotation
from blueprints.admin.principals import NewPrincipal, PrincipalFilter, addressed
from blueprints.common import pages
from blueprints.common.request_data import form_field
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import requires

bp = common.blueprint("principals")
_MAX_ROLE_CHOICES = 500


@bp.get("")
@requires(Permission.PRINCIPALS_READ)
def index() -> Response:
    kind = common.checked(PrincipalFilter, request.args.to_dict())["type"]
    found = principals.listing(current_caller(), kind).where(
        Principal.subject.icontains(common.search(), autoescape=True)
    )
    return pages.render("console/principals.html", page=common.requested_page(found), grantable=_grantable())


@bp.post("")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".index")
def create() -> Response:
    given = common.form(NewPrincipal, roles=common.words("role"))
    password = given.pop("password")
    db.commit()
    created = principals.create(current_caller(), password_hash=password and passwords.hash_password(password), **given)
    return _show(created, f"Created {created.subject}.")


@bp.get("/<reference>")
@requires(Permission.PRINCIPALS_READ)
def show(reference: str) -> Response:
    principal = addressed(reference)
    return pages.render(
        "console/principal.html",
        principal=principal,
        keys=common.requested_page(api_keys.listing(principal)),
        expires_soon=api_keys.expires_soon,
        grantable=[name for name in _grantable() if name not in principal.roles],
        within_reach=not current_caller().rights.beyond(principal.permissions),
    )


@bp.post("/<reference>/<any(enable, disable):switch>")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def switch(reference: str, switch: str) -> Response:
    principal = addressed(reference)
    accounts.set_enabled(current_caller(), principal, switch == "enable")
    return _show(principal, f"{principal.subject} is {switch}d.")


@bp.post("/<reference>/delete")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def delete(reference: str) -> Response:
    principal = addressed(reference)
    subject = principal.subject
    accounts.remove(current_caller(), principal, force=True)
    return pages.go(".index", f"Deleted {subject}.")


@bp.post("/<reference>/password")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def set_password(reference: str) -> Response:
    principal = addressed(reference)
    principals.set_password(current_caller(), principal, request.form.get("password", ""))
    return _show(principal, "Password set. Their sessions have ended.")


@bp.post("/<reference>/roles")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def grant(reference: str) -> Response:
    principal = addressed(reference)
    principals.grant(current_caller(), principal, form_field("role"))
    return _show(principal, f"Granted {form_field('role')}.")


@bp.post("/<reference>/roles/<name:role>/revoke")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def revoke_role(reference: str, role: str) -> Response:
    principal = addressed(reference)
    principals.revoke(current_caller(), principal, role)
    return _show(principal, f"Took {role} away.")


@bp.post("/<reference>/keys")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def create_key(reference: str) -> Response:
    key, value = api_keys.create(current_caller(), addressed(reference), **common.form(NewKey))
    return common.show_once(".show", f"Key {key.name}", value)


@bp.post("/<reference>/keys/<name>/rotate")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def rotate_key(reference: str, name: str) -> Response:
    _, value = api_keys.rotate(current_caller(), addressed(reference), name, **common.form(Rotation))
    return common.show_once(".show", f"Key {name}", value)


@bp.post("/<reference>/keys/<name>/revoke")
@requires(Permission.PRINCIPALS_MANAGE)
@common.back_to(".show")
def revoke_key(reference: str, name: str) -> Response:
    principal = addressed(reference)
    api_keys.revoke(principal, name)
    return _show(principal, f"Revoked key {name}.")


def _show(principal: Principal, message: str) -> Response:
    return pages.go(".show", message, reference=principal.id)


def _grantable() -> list[str]:
    caller = current_caller()
    every = db.rows(roles.listing(caller).limit(_MAX_ROLE_CHOICES)) if common.can(Permission.PRINCIPALS_MANAGE) else []
    return [role.name for role in every if not caller.rights.beyond(role.permissions)]
