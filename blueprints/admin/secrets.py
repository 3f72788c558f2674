"""Routes for secrets, connections and config values."""

from typing import Any

from marshmallow import Schema, fields, validate

from app.access.catalogue import Permission
from app.db.filters import unknown_values
from app.secrets import importing, store
from app.secrets.models import Kind, Secret
from app.validation import List, Name
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, add_warnings_header, paginate
from blueprints.common.request_data import body_limit
from blueprints.common.schemas import Done, field_for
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


@bp.get("/admin/secrets")
@requires(Permission.ADMIN_SECRETS_READ)
@bp.arguments(SecretQuery, location="query")
@bp.response(200)
def list_secrets(query: dict[str, Any]) -> list[Any]:
    """List the names of one namespace's secrets. With `detailed`, list objects, by default from all namespaces"""
    namespace = query["namespace"] or (None if query["detailed"] else "default")
    secrets = paginate(store.listing(current_caller(), namespace), query)
    if not secrets:
        every = store.listing(current_caller(), None)
        add_warnings_header(unknown_values(every, "secret", (Secret.namespace, query["namespace"])))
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
    """Delete a secret"""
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
