"""Answers Airflow's questions about what a user may do, in terms of Taskpass's permissions."""

from collections.abc import Sequence
from typing import Any

from airflow.api_fastapi.auth.managers.base_auth_manager import BaseAuthManager
from airflow.models.dag import DagModel
from airflow.utils.session import create_session

from taskpass.airflow.plugin import settings
from taskpass.airflow.plugin.auth.user import ANY, User
from taskpass.common.airflow_permissions import AirflowPermission as Needs

_DAG_VERBS = {"GET": "read", "POST": "run", "PUT": "run", "DELETE": "register"}
# Views and menu items, by their names in Airflow. One that a later Airflow adds is refused until it is listed.
_OPEN_TO_ALL = ("DAGS", "DOCS", "WEBSITE")
_ABOUT_DAGS = ("DEADLINES", "REQUIRED_ACTIONS", "XCOMS")
_NEEDED_TO_SEE = {
    "ASSETS": Needs.ASSETS_READ,
    "AUDIT_LOG": Needs.AUDIT_READ,
    "CLUSTER_ACTIVITY": Needs.CLUSTER_READ,
    "CONFIG": Needs.CONFIG_READ,
    "CONNECTIONS": Needs.CONNECTIONS_READ,
    "IMPORT_ERRORS": Needs.IMPORT_ERRORS_READ,
    "JOBS": Needs.CLUSTER_READ,
    "PLUGINS": Needs.PLUGINS_READ,
    "POOLS": Needs.POOLS_READ,
    "PROVIDERS": Needs.CLUSTER_READ,
    "TRIGGERS": Needs.CLUSTER_READ,
    "VARIABLES": Needs.VARIABLES_READ,
}


class Decisions(BaseAuthManager[User]):  # type: ignore[misc]
    """The half of the auth manager that authorizes. It never calls Taskpass: the user holds their permissions."""

    def is_authorized_dag(self, *, method: str, user: User, access_entity: Any = None, details: Any = None) -> bool:
        verb = _DAG_VERBS[method]
        if details and details.id:
            return user.may(verb, _namespace_of(details.id), details.id)
        if access_entity and access_entity.name == "AUDIT_LOG":
            # Airflow does not filter the events that name no DAG, such as changes to variables.
            return Needs.AUDIT_READ in user.permissions
        # A list, or `~` for a DAG's id. Airflow then filters by `get_authorized_dag_ids`, or asks about each DAG.
        return user.may_on_some_dag(verb)

    def get_authorized_dag_ids(self, *, user: User, method: str = "GET", session: Any = None) -> set[str]:
        with create_session(scoped=False) as own:
            dags = (session or own).query(DagModel.dag_id, DagModel.bundle_name).all()
        namespaces = settings.namespaces()
        return {dag_id for dag_id, bundle in dags if user.may(_DAG_VERBS[method], namespaces.of(bundle), dag_id)}

    def is_authorized_variable(self, *, method: str, user: User, details: Any = None) -> bool:
        return _allows(user, method, Needs.VARIABLES_READ, Needs.VARIABLES_MANAGE)

    def is_authorized_connection(self, *, method: str, user: User, details: Any = None) -> bool:
        return _allows(user, method, Needs.CONNECTIONS_READ, Needs.CONNECTIONS_MANAGE)

    def is_authorized_pool(self, *, method: str, user: User, details: Any = None) -> bool:
        return _allows(user, method, Needs.POOLS_READ, Needs.POOLS_MANAGE)

    def is_authorized_asset(self, *, method: str, user: User, details: Any = None) -> bool:
        return _allows(user, method, Needs.ASSETS_READ, Needs.ASSETS_MANAGE)

    def is_authorized_asset_alias(self, *, method: str, user: User, details: Any = None) -> bool:
        return self.is_authorized_asset(method=method, user=user)

    def is_authorized_configuration(self, *, method: str, user: User, details: Any = None) -> bool:
        return method == "GET" and Needs.CONFIG_READ in user.permissions

    def is_authorized_custom_view(self, *, method: str, resource_name: str, user: User) -> bool:
        return _allows(user, method, Needs.PLUGINS_READ, Needs.PLUGINS_MANAGE)

    def is_authorized_view(self, *, access_view: Any, user: User) -> bool:
        return _may_see(user, access_view.name)

    def filter_authorized_menu_items(self, menu_items: Sequence[Any], *, user: User) -> list[Any]:
        return [item for item in menu_items if _may_see(user, item.name)]


def _allows(user: User, method: str, read: Needs, manage: Needs) -> bool:
    return (read if method in ("GET", "MENU") else manage) in user.permissions


def _may_see(user: User, view: str) -> bool:
    if view in _ABOUT_DAGS:
        return user.may_on_some_dag("read")
    # Airflow shows the error of a file that has never loaded whatever its bundle, so it is for readers of every DAG.
    if view == "IMPORT_ERRORS" and user.may("read", settings.namespaces().of(None), ANY):
        return True
    return view in _OPEN_TO_ALL or _NEEDED_TO_SEE.get(view) in user.permissions


def _namespace_of(dag_id: str) -> str | None:
    """Return the namespace of the DAG's bundle. Airflow's database is asked only if bundles differ in namespace."""
    namespaces = settings.namespaces()
    if for_all := namespaces.of(None):
        return for_all
    with create_session(scoped=False) as session:
        return namespaces.of(session.query(DagModel.bundle_name).filter_by(dag_id=dag_id).scalar())
