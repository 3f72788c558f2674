"""The extra paths that the clients of Flux and Airflow use, as thin adapters."""
