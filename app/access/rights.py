"""What a principal may do at this moment."""

import functools
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import cachetools
from sqlalchemy import ColumnElement, SQLColumnExpression, and_, false, or_, select, true

from app import db
from app.access import permissions
from app.access.catalogue import Needed, Permission
from app.access.models import Role, RoleGrant
from app.access.scopes import TENANT, Scope
from app.errors import MissingPermissions


@dataclass(frozen=True)
class Rights:
    """The grants of a principal's roles, by role name, narrowed by the scope of its credential."""

    roles: Mapping[str, Sequence[str]]
    scope: Scope = TENANT

    @functools.cached_property
    def grants(self) -> list[str]:
        return sorted({grant for grants in self.roles.values() for grant in grants})

    @functools.cached_property
    def without_worker_roles(self) -> "Rights":
        """These rights less each role with a `worker:` grant, in which `execution:*:read` covers only held work.

        The limit belongs to the role and not to its holder, so that a further role never takes anything away.
        """
        kept = {name: grants for name, grants in self.roles.items() if not is_worker_role(grants)}
        return Rights(kept, self.scope)

    def source(self, needed: Needed) -> tuple[str, str] | None:
        """Return the role and the grant that allow `needed`, or None."""
        if not self.scope.permits(needed):
            return None
        return next(filter(None, map(self._find_grant, permissions.alternatives(needed))), None)

    def allows(self, needed: Needed) -> bool:
        return self.source(needed) is not None

    def allows_exactly(self, needed: Needed) -> bool:
        """Return whether `needed` itself is granted. Unlike in `allows`, `manage` does not imply `read`."""
        return self.scope.permits(needed) and self._find_grant(needed) is not None

    def missing(self, needed: Iterable[Needed]) -> list[Needed]:
        """Return those of the permissions that are not allowed."""
        return [permission for permission in dict.fromkeys(needed) if not self.allows(permission)]

    def missing_to_run(self, needed: Iterable[Needed], continued: bool = False) -> list[Needed]:
        """Return those of the permissions that an execution's principal lacks.

        `trigger` stands in for `run`, unless the principal has `continued` the execution by a resume or a restart.
        """
        missing = self.missing(needed)
        return missing if continued else [e for e in missing if not self.allows(permissions.enough_to_start(e))]

    def require(self, *needed: Needed) -> None:
        """Raise MissingPermissions unless every one of the permissions is allowed."""
        if missing := self.missing(needed):
            raise MissingPermissions(missing)

    def require_holding(self, granted: Iterable[str]) -> None:
        """Raise MissingPermissions unless these rights cover every grant in `granted`.

        This prevents escalation: nobody may hand out or take over more than they have.
        """
        if beyond := self.beyond(granted):
            raise MissingPermissions(beyond, "escalation")

    def beyond(self, granted: Iterable[str]) -> list[str]:
        """Return the grants in `granted` that these rights do not cover."""
        return [grant for grant in dict.fromkeys(granted) if not self._holds(grant)]

    @property
    def reads_some_workflow(self) -> bool:
        return self.on_some_workflow(Permission.WORKFLOW_READ)

    @property
    def may_impersonate_someone(self) -> bool:
        return any(self.allows(Permission.IMPERSONATE.on([*grant.split(":"), "*"][1])) for grant in self.grants)

    def on_some_workflow(self, wanted: Permission) -> bool:
        return bool(self.workflows_granted(wanted))

    @functools.cached_property
    def _reach(self) -> dict[Permission, set[tuple[str | None, ...]]]:
        return {}

    def workflows_granted(self, wanted: Permission) -> set[tuple[str | None, ...]]:
        """Return the pairs of namespace and name on which the roles grant `wanted`, with None for any.

        The credential's scope is not applied.
        """
        if wanted in self._reach:
            return self._reach[wanted]
        reach = set()
        for grant in self.grants:
            subject, namespace, workflow, *_ = [*grant.split(":"), "*", "*"]
            if subject == "schedule":
                namespace = workflow = "*"
            needed = permissions.alternatives(wanted.on(namespace, workflow))
            if any(permissions.matches(grant, permission) for permission in needed):
                reach.add(tuple(None if name == "*" else name for name in (namespace, workflow)))
        return self._reach.setdefault(wanted, reach)

    def in_scope(self, namespace: SQLColumnExpression[str], workflow: SQLColumnExpression[str]) -> ColumnElement[bool]:
        """Return a SQL condition that the workflow in these columns is within the credential's scope."""
        return _equal((namespace, self.scope.namespace), (workflow, self.scope.workflow))

    def may_read_workflow(
        self, namespace: SQLColumnExpression[str], workflow: SQLColumnExpression[str]
    ) -> ColumnElement[bool]:
        """Return a SQL condition that the workflow in these columns may be read."""
        return self.allows_on_workflow(Permission.WORKFLOW_READ, namespace, workflow)

    def allows_on_workflow(
        self, wanted: Permission, namespace: SQLColumnExpression[str], workflow: SQLColumnExpression[str]
    ) -> ColumnElement[bool]:
        """Return a SQL condition that `wanted` is allowed on the workflow in these columns.

        Filtering in SQL keeps pages and counts in agreement with the permission.
        """
        reach = self.workflows_granted(wanted)
        whole = {space for space, name in reach if name is None}
        if None in whole:
            return self.in_scope(namespace, workflow)
        # Grouped into IN lists, since SQLite refuses a chain of a thousand ORs.
        anywhere = [name for space, name in reach if space is None]
        exact = [f"{space}/{name}" for space, name in reach if space and name]
        named = or_(false(), namespace.in_(whole), workflow.in_(anywhere), (namespace + "/" + workflow).in_(exact))
        return and_(self.in_scope(namespace, workflow), named)

    def _find_grant(self, needed: str) -> tuple[str, str] | None:
        for role, grants in self.roles.items():
            for grant in grants:
                if permissions.matches(grant, needed):
                    return role, grant
        return None

    def _holds(self, granted: str) -> bool:
        """Return whether these rights cover one grant, which may have wildcards. A narrowed key covers none."""
        enough = permissions.sufficient_grants(granted)
        return self.scope == TENANT and any(permissions.covers(held, e) for held in self.grants for e in enough)


NO_RIGHTS = Rights({})
ALL_RIGHTS = Rights({"admin": ("*",)})


def is_worker_role(grants: Iterable[str]) -> bool:
    return any(grant.startswith("worker:") for grant in grants)


def _approximate_bytes(rights: Rights) -> int:
    return 1000 + sum(100 + len(grant) for grants in rights.roles.values() for grant in grants)


# Bounded by size and not by count, since a tenant decides how large its roles are.
@cachetools.cached(cachetools.FIFOCache(8 * 2**20, _approximate_bytes), lock=threading.Lock())
def rights_of(principal_id: str, rights_version: str, scope: str = "tenant") -> Rights:
    """Return a principal's rights, cached under its tenant's `rights_version`.

    The caller must have read that version for this very request, or the result may be stale.
    """
    return stored_rights(principal_id, Scope.parse(scope))


def stored_rights(principal_id: str, scope: Scope = TENANT) -> Rights:
    """Read a principal's rights from the database, with no cache and whether or not it is enabled."""
    held = select(Role.name, Role.permissions).join(RoleGrant).filter_by(principal_id=principal_id).order_by(Role.name)
    return Rights({name: tuple(grants) for name, grants in db.read(held)}, scope)


def _equal(*pairs: tuple[SQLColumnExpression[str], Any]) -> ColumnElement[bool]:
    """Return a SQL condition that each column equals its value, ignoring the values that are None."""
    return and_(true(), *(column == value for column, value in pairs if value is not None))
