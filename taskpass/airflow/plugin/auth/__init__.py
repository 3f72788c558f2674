"""The auth manager, through which people sign in to Airflow with Taskpass."""
