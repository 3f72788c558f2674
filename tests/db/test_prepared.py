"""A prepared statement's row type is checked against its columns, so that mypy's view of a row is the true one."""

from typing import NamedTuple, get_args, get_type_hints

import pytest
from sqlalchemy import bindparam, select, update

from app import db
from app.access.models import Role, RoleRow, Tenant
from app.attempts.lifecycle import ExecutionRow
from app.executions.models import Attempt, AttemptRow, Execution, TaskValue, TaskValueRow
from app.secrets.models import Secret, SecretRow
from app.workers.models import Worker, WorkerRow
from app.workers.turns import Offer


class Grants(NamedTuple):
    permissions: list[str]
    built_in: bool


class Nested(NamedTuple):
    name: str
    grants: Grants
    enabled: bool


@pytest.mark.parametrize(
    "statement",
    [
        select(Role.permissions),
        select(Role.permissions, Role.built_in, Role.name),
        select(Role.built_in, Role.permissions),
        select(Role.permissions, Role.built_in.label("builtin")),
        update(Role),
    ],
    ids=["missing", "extra", "out of order", "misspelt", "none"],
)
def test_columns_that_differ_from_the_row_types_fields_are_refused(statement):
    with pytest.raises(TypeError, match=r"Grants expects the columns \['permissions', 'built_in'\]"):
        db.Prepared(statement, Grants)


def test_a_statement_that_returns_rows_needs_a_row_type():
    with pytest.raises(TypeError, match="NoRow expects"):
        db.Prepared(select(Role.name))


def test_a_field_that_names_no_column_of_the_model_is_refused():
    with pytest.raises(KeyError, match="permissions"):
        db.columns_for(Tenant, Grants)


def test_a_nested_row_type_takes_its_columns_in_place(server):
    query = select(Role.name, *db.columns_for(Role, Grants), Tenant.enabled).join_from(Role, Tenant)
    by_name = db.Prepared(query.where(Role.name == bindparam("name")), Nested)
    with server.inside():
        row = by_name.one(name="admin")
        assert (row.name, row.grants.permissions) == ("admin", ["*"])
        assert row.grants.built_in is row.enabled is True
        assert by_name.first(name="absent") is None


@pytest.mark.parametrize(
    ("model", "row_type"),
    [
        (Attempt, AttemptRow),
        (Attempt, Offer),
        (Execution, ExecutionRow),
        (Role, RoleRow),
        (Secret, SecretRow),
        (TaskValue, TaskValueRow),
        (Worker, WorkerRow),
    ],
)
def test_each_field_has_the_type_of_its_column(model, row_type):
    mapped = get_type_hints(model)
    assert row_type.__annotations__ == {name: get_args(mapped[name])[0] for name in row_type._fields}
