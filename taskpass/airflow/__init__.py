"""Airflow support: importing DAGs, and running their tasks under Airflow's own supervisor."""
