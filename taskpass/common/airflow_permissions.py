"""The permissions over Airflow's resources other than DAGs. The server grants them, and the auth manager asks."""

from enum import StrEnum


class AirflowPermission(StrEnum):
    VARIABLES_READ = "airflow:variables:read"
    VARIABLES_MANAGE = "airflow:variables:manage"
    CONNECTIONS_READ = "airflow:connections:read"
    CONNECTIONS_MANAGE = "airflow:connections:manage"
    POOLS_READ = "airflow:pools:read"
    POOLS_MANAGE = "airflow:pools:manage"
    ASSETS_READ = "airflow:assets:read"
    ASSETS_MANAGE = "airflow:assets:manage"
    PLUGINS_READ = "airflow:plugins:read"
    PLUGINS_MANAGE = "airflow:plugins:manage"
    CONFIG_READ = "airflow:config:read"
    CLUSTER_READ = "airflow:cluster:read"
    AUDIT_READ = "airflow:audit:read"
    IMPORT_ERRORS_READ = "airflow:import-errors:read"
