"""Turns an Airflow DAG into a manifest, on the user's side."""
