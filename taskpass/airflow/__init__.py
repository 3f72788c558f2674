"""Airflow support: importing DAGs, running their tasks under Airflow's own supervisor, and signing in to Airflow."""


def __getattr__(name: str) -> object:
    """Load `AuthManager` on first use, since only it needs Airflow to be installed."""
    if name != "AuthManager":
        raise AttributeError(f"module 'taskpass.airflow' has no attribute {name!r}")
    from taskpass.airflow.plugin.auth.manager import AuthManager

    return AuthManager
