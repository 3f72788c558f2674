"""What runs inside a team's own Airflow: the gate for its secrets, and the auth manager for its UI."""
