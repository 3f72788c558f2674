"""The client's methods for webhooks."""

import time
from collections.abc import Iterator, Sequence
from typing import Literal

from taskpass.client import responses
from taskpass.client.rest import RouteGroup, without_none
from taskpass.common.urls import path


class Webhooks(RouteGroup):
    """Manages where alerts are sent. The namespace "*" stands for the whole tenant."""

    def list(self, *, namespace: str | None = None) -> Iterator[responses.Webhook]:
        return self._rest.pages("/webhooks", namespace=namespace)

    def create(
        self,
        name: str,
        url: str,
        *,
        namespace: str = "default",
        format: Literal["json", "slack"] = "json",
        events: Sequence[str] | None = None,
    ) -> responses.NewWebhook:
        """Create a webhook for these events, or else for all. Only this reply holds its signing `secret`."""
        body = without_none(name=name, url=url, namespace=namespace, format=format, events=events)
        return self._rest.fetch(responses.NewWebhook, "POST", "/webhooks", body)

    def test(self, name: str, *, namespace: str = "default", timeout: float = 30) -> responses.Delivery:
        """Send a test alert, and return its delivery once it has been tried, or as it is after `timeout` seconds."""
        route, deadline = path("/webhooks/{}/test", name), time.monotonic() + timeout
        sent = self._rest.fetch(responses.Delivery, "POST", route, params={"namespace": namespace})
        while sent["state"] == "pending" and time.monotonic() < deadline:
            time.sleep(0.3)
            sent = next((each for each in self.deliveries(name, namespace=namespace) if each["id"] == sent["id"]), sent)
        return sent

    def deliveries(self, name: str, *, namespace: str = "default") -> Iterator[responses.Delivery]:
        """List a webhook's deliveries, newest first."""
        return self._rest.pages(path("/webhooks/{}/deliveries", name), namespace=namespace)

    def delete(self, name: str, *, namespace: str = "default") -> None:
        self._rest.call("DELETE", path("/webhooks/{}", name), params={"namespace": namespace})
