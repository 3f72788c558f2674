"""Runs a task of an Airflow DAG under the unmodified supervisor of Airflow's Task SDK."""
