"""The console's pages for users and service accounts, with their roles, keys and trust rules."""

from flask import request
from werkzeug.wrappers import Response

from app import db
from app.access import roles
from app.access.catalogue import Permission
from app.identity import api_keys, password_strength, passwords, principals
from app.identity.factors import enrolment, policy
from app.identity.models import Principal
from app.identity.trust import trust_claims, trust_rules
from app.reports import offboarding
from app.workers import accounts
from blueprints.admin.keys import NewKey, Rotation
from blueprints.admin.principals import NewPrincipal, PrincipalQuery, get_principal
from blueprints.admin.trust import NewTrustRule
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.common.request_data import form_field
from blueprints.console import forms, lists
from blueprints.console.navigation import can
from blueprints.gate.current import current_caller
from blueprints.gate.network import external_url
from blueprints.gate.policy import checked_in_view, requires

bp = HtmlBlueprint("ui_principals", __name__, url_prefix="/ui/principals")
_MAX_ROLE_CHOICES = 500


@bp.get("")
@requires(Permission.PRINCIPALS_READ)
def index() -> Response:
    """List the tenant's principals."""
    kind = lists.load_filters(PrincipalQuery)["type"]
    found = principals.listing(current_caller(), kind).where(
        Principal.subject.icontains(lists.search_text(), autoescape=True)
    )
    return render(
        "console/principals.html",
        page=lists.requested_page(found),
        grantable=_grantable_roles(),
        factor_required=policy.is_required(current_caller().tenant_id),
    )


@bp.post("")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".index")
def create() -> Response:
    """Create a principal."""
    form = forms.load_form(NewPrincipal, roles=forms.list_field("role"))
    password = form.pop("password")
    db.commit()
    warnings = password_strength.warnings(password, form["subject"])
    created = principals.create(current_caller(), password_hash=password and passwords.hash_password(password), **form)
    return redirect_to(".show", f"Created {created.subject}.", warnings=warnings, reference=created.id)


@bp.post("/second-factor-policy")
@requires(Permission.POLICY_MANAGE)
@forms.on_error_show(".index")
def set_factor_policy() -> Response:
    """Require a second factor of everyone who has a password, or stop requiring it."""
    if form_field("required") != "yes":
        policy.set_required(current_caller(), False)
        return redirect_to(".index", "A second factor is now optional.")
    signed_out = policy.set_required(current_caller(), True)
    message = f"A second factor is now required. {len(signed_out)} user(s) were signed out."
    return redirect_to(".index", message, warnings=policy.warnings_for(current_caller()))


@bp.get("/<reference>")
@requires(Permission.PRINCIPALS_READ)
def show(reference: str) -> Response:
    """Show a principal with its roles, keys and trust rules."""
    principal = get_principal(reference)
    return render(
        "console/principal.html",
        principal=principal,
        keys=lists.requested_page(api_keys.listing(principal)),
        trust_rules=db.rows(trust_rules.listing(principal)),
        describe_claims=trust_claims.describe,
        own_url=external_url("").rstrip("/"),
        expires_soon=api_keys.expires_soon,
        grantable=[name for name in _grantable_roles() if name not in principal.roles],
        holds_its_permissions=not current_caller().rights.beyond(principal.permissions),
    )


@bp.post("/<reference>/<any(enable, disable):switch>")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def switch(reference: str, switch: str) -> Response:
    """Enable or disable a principal."""
    principal = get_principal(reference)
    accounts.set_enabled(current_caller(), principal, switch == "enable")
    return _redirect_to_principal(principal, f"{principal.subject} is {switch}d.")


@bp.get("/<reference>/offboard")
@requires(Permission.AUDIT_READ)
def leftovers(reference: str) -> Response:
    """Show what a principal leaves behind, before or after it is disabled."""
    principal = get_principal(reference)
    report = offboarding.report(principal, dry_run=True)
    return render("console/offboarding.html", principal=principal, report=report, warnings=report.warnings)


@bp.post("/<reference>/offboard")
@checked_in_view(Permission.PRINCIPALS_MANAGE, Permission.AUDIT_READ)
@forms.on_error_show(".leftovers")
def offboard(reference: str) -> Response:
    """Disable a principal, and show what it leaves behind."""
    offboarding.require_rights(current_caller())
    principal = get_principal(reference)
    offboarding.offboard(current_caller(), principal)
    return redirect_to(".leftovers", f"{principal.subject} is disabled.", reference=principal.id)


@bp.post("/<reference>/delete")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def delete(reference: str) -> Response:
    """Delete a principal, with its keys."""
    principal = get_principal(reference)
    subject, warnings = principal.subject, principals.deletion_warnings(principal)
    accounts.remove(current_caller(), principal, force=True)
    return redirect_to(".index", f"Deleted {subject}.", warnings=warnings)


@bp.post("/<reference>/password")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def set_password(reference: str) -> Response:
    """Set a user's password, which ends their sessions."""
    principal, password = get_principal(reference), request.form.get("password", "")
    warnings = password_strength.warnings(password, principal.subject)
    principals.set_password(current_caller(), principal, password)
    return redirect_to(".show", "Password set. Their sessions have ended.", warnings=warnings, reference=principal.id)


@bp.post("/<reference>/factors/reset")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def reset_factors(reference: str) -> Response:
    """Remove another user's second factors, which ends their sessions."""
    principal = get_principal(reference)
    removed = enrolment.reset(current_caller(), principal)
    return _redirect_to_principal(principal, f"Removed {removed} second factor(s).")


@bp.post("/<reference>/roles")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def grant(reference: str) -> Response:
    """Grant a role to a principal."""
    principal = get_principal(reference)
    principals.grant(current_caller(), principal, form_field("role"))
    return _redirect_to_principal(principal, f"Granted {form_field('role')}.")


@bp.post("/<reference>/roles/<name:role>/revoke")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def revoke_role(reference: str, role: str) -> Response:
    """Revoke a role from a principal."""
    principal = get_principal(reference)
    warnings = principals.revocation_warnings(principal, role)
    principals.revoke(current_caller(), principal, role)
    return redirect_to(".show", f"Took {role} away.", warnings=warnings, reference=principal.id)


@bp.post("/<reference>/keys")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def create_key(reference: str) -> Response:
    """Create an API key, and show its value once."""
    key, value = api_keys.create(current_caller(), get_principal(reference), **forms.load_form(NewKey))
    return forms.show_new_credential(".show", f"Key {key.name}", value)


@bp.post("/<reference>/keys/<name>/rotate")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def rotate_key(reference: str, name: str) -> Response:
    """Give an API key a new value, and show it once."""
    _, value = api_keys.rotate(current_caller(), get_principal(reference), name, **forms.load_form(Rotation))
    return forms.show_new_credential(".show", f"Key {name}", value)


@bp.post("/<reference>/keys/<name>/revoke")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def revoke_key(reference: str, name: str) -> Response:
    """Revoke an API key."""
    principal = get_principal(reference)
    api_keys.revoke(principal, name)
    return _redirect_to_principal(principal, f"Revoked key {name}.")


@bp.post("/<reference>/trust")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def create_trust_rule(reference: str) -> Response:
    """Add a trust rule to a service account."""
    principal = get_principal(reference)
    form = forms.load_form(NewTrustRule, name=form_field("rule_name"), claims=forms.json_field("claims"))
    rule = trust_rules.create(current_caller(), principal, **form)
    warnings = trust_claims.warnings(rule.issuer, rule.claims)
    return redirect_to(".show", f"Made trust rule {rule.name}.", warnings=warnings, reference=principal.id)


@bp.post("/<reference>/trust/<name>/delete")
@requires(Permission.PRINCIPALS_MANAGE)
@forms.on_error_show(".show")
def delete_trust_rule(reference: str, name: str) -> Response:
    """Delete a trust rule, which ends its tokens."""
    principal = get_principal(reference)
    trust_rules.remove(principal, name)
    return _redirect_to_principal(principal, f"Deleted trust rule {name}.")


def _redirect_to_principal(principal: Principal, message: str) -> Response:
    return redirect_to(".show", message, reference=principal.id)


def _grantable_roles() -> list[str]:
    """Return the names of the roles that the caller may grant, which are those whose permissions it holds."""
    caller = current_caller()
    every = db.rows(roles.listing(caller).limit(_MAX_ROLE_CHOICES)) if can(Permission.PRINCIPALS_MANAGE) else []
    return [role.name for role in every if not caller.rights.beyond(role.permissions)]
