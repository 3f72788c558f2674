"""The client's methods for secrets, workers and the audit log."""

import json
import os
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from taskpass.client import responses
from taskpass.client.rest import RouteGroup, without_none
from taskpass.common.textfiles import UnreadableText
from taskpass.common.transport import check_status
from taskpass.common.urls import path
from taskpass.errors import TaskpassError


class Secrets(RouteGroup):
    def list(self, *, namespace: str | None = None) -> Iterator[responses.Secret]:
        """List the names and kinds of the secrets that you may use or manage, without their values."""
        return self._rest.pages("/admin/secrets", namespace=namespace, detailed=True)

    def get(self, name: str, *, namespace: str = "default") -> str:
        value: str = self._rest.call("GET", path("/admin/secrets/{}", name), params={"namespace": namespace})["value"]
        return value

    def set(self, name: str, value: str, *, namespace: str = "default", kind: str | None = None) -> Sequence[str]:
        """Create or replace a value, and return the server's warnings about it."""
        body = without_none(name=name, value=value, namespace=namespace, kind=kind)
        return tuple(self._rest.call("POST", "/admin/secrets", body, repeatable=True).get("warnings", ()))

    def import_file(
        self,
        file: str | os.PathLike[str],
        *,
        namespace: str = "default",
        kind: Literal["secret", "connection"] | None = None,
        config: Collection[str] = (),
        dry_run: bool = False,
    ) -> responses.SecretImport:
        """Set all the values in an export of Airflow's or in a .env file, or none if any is refused.

        `kind` says what the file holds, where its content leaves a doubt. The names in `config` become config values.
        """
        from taskpass.client import secret_files

        try:
            entries, warnings = secret_files.read(Path(file), kind, config)
        except UnreadableText as error:
            raise TaskpassError(str(error)) from None
        if not entries:
            warnings.append(f"{file} holds no values. If it should, export it again")
        self._rest.report(warnings)
        if not entries:
            return {"secrets": [], "dry_run": dry_run, "warnings": warnings}
        body = {"namespace": namespace, "secrets": [entry._asdict() for entry in entries], "dry_run": dry_run}
        # A repeat would report that it overwrote what the first try had created.
        reply = self._rest.fetch(responses.SecretImport, "POST", "/admin/secrets/import", body, repeatable=dry_run)
        reply["warnings"][:0] = warnings
        return reply

    def history(self, name: str, *, namespace: str = "default") -> Sequence[responses.SecretVersion]:
        """List the versions that are kept of a secret, newest first and without their values."""
        versions: Sequence[responses.SecretVersion] = self._rest.call(
            "GET", path("/admin/secret-history/{}", name), params={"namespace": namespace}
        )
        return versions

    def logins(self, *, namespace: str | None = None, overdue: bool = False) -> Iterator[responses.DatabaseLogin]:
        """List the database logins that are not dropped yet, or with `overdue` only those that should be."""
        return self._rest.pages("/admin/database-logins", namespace=namespace, overdue=overdue)

    def rollback(self, name: str, *, namespace: str = "default", version: int | None = None) -> responses.SecretVersion:
        """Store an earlier value as a new version. Without `version`, undo the latest change that still stands."""
        body = without_none(name=name, namespace=namespace, version=version)
        return self._rest.fetch(responses.SecretVersion, "POST", "/admin/secrets/rollback", body)

    def delete(self, name: str, *, namespace: str = "default") -> None:
        self._rest.call("DELETE", path("/admin/secrets/{}", name), params={"namespace": namespace}, repeatable=True)

    def who(
        self, name: str, *, namespace: str = "default", since: datetime | None = None, until: datetime | None = None
    ) -> responses.SecretAccess:
        """Say who can obtain a value and by which path, and who read it in a period: by default, this value."""
        params = _query({"since": since, "until": until}) | {"namespace": namespace}
        return self._rest.fetch(responses.SecretAccess, "GET", path("/admin/access/secrets/{}", name), params=params)

    def config(self, name: str, *, namespace: str = "default") -> str:
        """Read a value of kind `config`, which needs no right to read secrets."""
        value: str = self._rest.call("GET", path("/configs/{}", name), params={"namespace": namespace})["value"]
        return value


class Workers(RouteGroup):
    def list(self) -> Iterator[responses.Worker]:
        return self._rest.pages("/workers")

    def drain(self, name: str) -> None:
        """Tell a worker to finish its tasks and exit."""
        self._rest.call("POST", path("/admin/workers/{}/drain", name), repeatable=True)

    def create_join_token(
        self,
        *,
        subject: str | None = None,
        ttl_seconds: int | None = None,
        queues: Sequence[str] | None = None,
        namespaces: Sequence[str] | None = None,
    ) -> responses.NewJoinToken:
        body = without_none(subject=subject, ttl_seconds=ttl_seconds, queues=queues, namespaces=namespaces)
        return self._rest.fetch(responses.NewJoinToken, "POST", "/admin/workers/join-tokens", body)

    def join_tokens(self) -> Iterator[responses.JoinToken]:
        return self._rest.pages("/admin/workers/join-tokens")

    def revoke_join_token(self, token_id: str) -> None:
        self._rest.call("DELETE", path("/admin/workers/join-tokens/{}", token_id))


class AuditFilters(TypedDict, total=False):
    actor: str | None
    action: str | None
    target: str | None
    outcome: str | None
    since: datetime | None
    until: datetime | None


class Audit(RouteGroup):
    def list(self, **filters: Unpack[AuditFilters]) -> Iterator[responses.AuditEvent]:
        """List the matching events, newest first, fetching a page at a time."""
        params = _query(filters)
        while True:
            page = self._rest.call("GET", "/admin/audit", params=params)
            yield from page["events"]
            if page["next"] is None:
                return
            params["cursor"] = page["next"]

    def export(self, **filters: Unpack[AuditFilters]) -> Iterator[responses.AuditEvent]:
        """Stream the matching events in one reply, which suits large logs."""
        response = check_status(self._rest.send("GET", "/admin/audit/export", params=_query(filters), stream=True))
        for line in self._rest.transport.lines(response):
            yield json.loads(line)


def _query(filters: AuditFilters) -> dict[str, Any]:
    return {
        name: value.astimezone().isoformat() if isinstance(value, datetime) else value
        for name, value in filters.items()
    }
