"""Routes for secrets, connections and config values."""

from typing import Any

from marshmallow import Schema, fields, validate

from app.access.catalogue import Permission
from app.db.filters import unknown_values
from app.logins import upkeep
from app.logins.models import Login
from app.secrets import history, importing, store, visibility
from app.secrets.models import EarlierSecret, Kind, Secret
from app.validation import List, Name
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, add_warnings_header, paginate
from blueprints.common.request_data import body_limit
from blueprints.common.schemas import Done, bounded_integer, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires

bp = ApiBlueprint("secrets", __name__, description="Secrets, connections and config values")


class NamespaceQuery(Schema):
    """The query parameter that chooses a namespace."""

    namespace = Name(load_default="default")


class SecretQuery(PageQuery):
    namespace = Name(load_default=None)
    detailed = fields.Boolean(load_default=False)


class SecretValue(Schema):
    value = fields.Raw(required=True)
    namespace = Name(load_default=None)
    kind = fields.String(load_default=None, validate=validate.OneOf([kind.value for kind in Kind]))


class NewSecret(SecretValue):
    name = fields.String(required=True)


class Stored(Done):
    warnings = fields.List(fields.String())


class ImportEntry(Schema):
    name = fields.String(required=True)
    value = fields.String(required=True)
    kind = fields.String(load_default=None, validate=validate.OneOf([kind.value for kind in Kind]))


class Import(NamespaceQuery):
    secrets = List(
        fields.Nested(ImportEntry),
        required=True,
        validate=validate.Length(1, importing.MAX_VALUES, error="Import {min} to {max} values at a time."),
    )
    dry_run = fields.Boolean(load_default=False)


class ImportedSecret(Schema):
    name = fields.String()
    kind = fields.String()
    overwrites = fields.Boolean()
    looks_like_config = fields.Boolean()


class Imported(Schema):
    secrets = fields.Nested(ImportedSecret, many=True)
    dry_run = fields.Boolean()
    warnings = fields.List(fields.String())


class SecretState(Schema):
    name = field_for(Secret.name)
    namespace = field_for(Secret.namespace)
    kind = field_for(Secret.kind)
    updated_at = field_for(Secret.updated_at)
    updated_by = field_for(Secret.updated_by)
    version = field_for(Secret.version)


class SecretVersion(SecretState):
    restored_from = field_for(Secret.restored_from)


class LoginQuery(PageQuery):
    namespace = Name(load_default=None)
    overdue = fields.Boolean(load_default=False)


class LoginState(Schema):
    name = field_for(Login.name)
    namespace = field_for(Login.namespace)
    secret = field_for(Login.secret)
    address = field_for(Login.address)
    state = fields.String()
    created_at = field_for(Login.created_at)
    ended_at = field_for(Login.ended_at)
    error = field_for(Login.error)


class Rollback(NamespaceQuery):
    name = fields.String(required=True)
    version = bounded_integer(1, load_default=None)


@bp.get("/admin/secrets")
@checked_in_view(Permission.ADMIN_SECRETS_READ, Permission.SECRET_USE, Permission.SECRET_MANAGE)
@bp.arguments(SecretQuery, location="query")
@bp.response(200)
def list_secrets(query: dict[str, Any]) -> list[Any]:
    """List a namespace's names that you may use or manage. With `detailed`, list objects, by default from all"""
    namespace = query["namespace"] or (None if query["detailed"] else "default")
    caller = current_caller()
    secrets = paginate(visibility.listing(caller, namespace), query)
    if not secrets:
        noun = "secret" if caller.rights.allows(Permission.ADMIN_SECRETS_READ) else "secret that you may list"
        add_warnings_header(
            unknown_values(visibility.listing(caller, None), noun, (Secret.namespace, query["namespace"]))
        )
    return SecretState(many=True).dump(secrets) if query["detailed"] else [secret.name for secret in secrets]


@bp.post("/admin/secrets")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@bp.arguments(NewSecret, as_kwargs=True)
@bp.response(200, Stored)
def create(name: str, value: Any, namespace: str | None, kind: str | None) -> dict[str, Any]:
    """Create or replace the secret that the body names"""
    return _store(namespace or "default", name, value, kind)


@bp.post("/admin/secrets/import")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@body_limit(importing.MAX_BYTES)
@bp.arguments(Import, as_kwargs=True)
@bp.response(200, Imported)
def import_secrets(namespace: str, secrets: list[dict[str, Any]], dry_run: bool) -> dict[str, Any]:
    """Create or replace many secrets, either all of them or none"""
    entries = [importing.Entry(**entry) for entry in secrets]
    outcomes = importing.import_all(current_caller(), namespace, entries, dry_run=dry_run)
    warnings = [warning for outcome in outcomes for warning in outcome.warnings]
    return {"secrets": [outcome._asdict() for outcome in outcomes], "dry_run": dry_run, "warnings": warnings}


# Not under /admin/secrets, where every path is the name of a secret.
@bp.get("/admin/secret-history/<path:name>")
@checked_in_view(Permission.ADMIN_SECRETS_READ, Permission.SECRET_USE, Permission.SECRET_MANAGE)
@bp.arguments(NamespaceQuery, location="query", as_kwargs=True)
@bp.response(200, SecretVersion(many=True))
def list_versions(name: str, namespace: str) -> list[Secret | EarlierSecret]:
    """List the versions that are kept of a secret, newest first and without their values"""
    return history.versions(current_caller(), namespace, name)


@bp.get("/admin/database-logins")
@checked_in_view(Permission.ADMIN_SECRETS_READ, Permission.SECRET_USE, Permission.SECRET_MANAGE)
@bp.arguments(LoginQuery, location="query")
@bp.response(200, LoginState(many=True))
def list_logins(query: dict[str, Any]) -> list[Login]:
    """List the database logins that are not dropped yet, of the secrets that you may list"""
    return paginate(upkeep.listing(current_caller(), query["namespace"], query["overdue"]), query)


@bp.post("/admin/secrets/rollback")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@bp.arguments(Rollback, as_kwargs=True)
@bp.response(200, SecretVersion)
def roll_back(name: str, namespace: str, version: int | None) -> Secret:
    """Store an earlier value as a new version. Without `version`, undo the latest change that still stands"""
    return history.roll_back(current_caller(), namespace, name, version)


@bp.put("/admin/secrets/<path:name>")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@bp.arguments(SecretValue)
@bp.arguments(NamespaceQuery, location="query")
@bp.response(200, Stored)
def replace(body: dict[str, Any], query: dict[str, str], name: str) -> dict[str, Any]:
    """Create or replace the secret that the path names"""
    return _store(body["namespace"] or query["namespace"], name, body["value"], body["kind"])


@bp.get("/admin/secrets/<path:name>")
@requires(Permission.ADMIN_SECRETS_READ)
@bp.arguments(NamespaceQuery, location="query", as_kwargs=True)
@bp.response(200)
def reveal(name: str, namespace: str) -> dict[str, Any]:
    """Read a secret's value. `manage` is not enough here, and the read is audited"""
    secret, value = store.reveal(current_caller(), namespace, name)
    return {**SecretState().dump(secret), "value": value}


@bp.delete("/admin/secrets/<path:name>")
@checked_in_view(Permission.ADMIN_SECRETS_MANAGE, Permission.SECRET_MANAGE)
@bp.arguments(NamespaceQuery, location="query", as_kwargs=True)
@bp.response(200, Done)
def delete(name: str, namespace: str) -> dict[str, str]:
    """Delete a secret, with its earlier values"""
    caller = current_caller()
    store.require_manage(caller, namespace, name)
    store.remove(caller.tenant_id, namespace, name)
    return {"message": f"Deleted {name}"}


@bp.get("/configs/<path:name>")
@requires(Permission.CONFIG_READ)
@bp.arguments(NamespaceQuery, location="query", as_kwargs=True)
@bp.response(200)
def read_config(name: str, namespace: str) -> dict[str, str]:
    """Read a config value"""
    return {"name": name, "namespace": namespace, "value": store.read_config(current_caller(), namespace, name)}


def _store(namespace: str, name: str, value: Any, kind: str | None) -> dict[str, Any]:
    """Check that the caller may manage this secret, store it, and return the reply."""
    caller = current_caller()
    store.require_manage(caller, namespace, name)
    warnings = store.put(caller.tenant_id, namespace, name, value, kind, caller)
    return {"message": f"Stored {name}"} | ({"warnings": warnings} if warnings else {})
