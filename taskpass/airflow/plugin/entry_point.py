"""The plugin that Airflow finds by its entry point. It does nothing until the gate is configured."""

from typing import Any

from airflow.plugins_manager import AirflowPlugin

from taskpass.airflow.plugin import settings


class GatePlugin(AirflowPlugin):  # type: ignore[misc]
    """Every Airflow process loads this, a task's too, so it imports the gate only where that is used."""

    name = "taskpass"

    def on_load(self, *args: Any, **kwargs: Any) -> None:
        if settings.wants_gate():
            from taskpass.airflow.plugin import supervisors

            supervisors.install()

    @property
    def fastapi_root_middlewares(self) -> list[dict[str, Any]]:
        """The API server's gate.

        Airflow would start without a plugin that raised as it loaded. An error here stops the API server instead.
        """
        if not settings.wants_gate():
            return []
        from taskpass.airflow.plugin import gate, middleware

        gate.current().link.token()
        return [{"name": "Taskpass gate", "middleware": middleware.GateMiddleware}]
