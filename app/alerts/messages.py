"""Turns a delivery into the body and headers of a request, signed by the Standard Webhooks scheme."""

import base64
import hmac
import html
import json
import secrets
from typing import Any

from app import clock
from app.alerts.models import Delivery, Format

_SECRET_PREFIX = "whsec_"


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def build(delivery: Delivery, format: str, secret: str) -> tuple[bytes, dict[str, str]]:
    """Return the body and headers for one try. Each try has the same id and body, and a new timestamp."""
    if format == Format.SLACK:
        document = _for_slack(delivery.data["summary"], delivery.data["url"])
    else:
        document = {"type": delivery.event, "timestamp": clock.iso(delivery.created_at), "data": delivery.data}
    body, timestamp = json.dumps(document).encode(), str(int(clock.now()))
    key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX))
    signature = hmac.digest(key, f"{delivery.id}.{timestamp}.".encode() + body, "sha256")
    return body, {
        "Content-Type": "application/json",
        "webhook-id": delivery.id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def _for_slack(summary: str, url: str | None) -> dict[str, Any]:
    """Return a message for an incoming webhook, in which the summary can neither mention anyone nor hold a link."""
    # Slack's control characters are the same three as HTML's.
    text = html.escape(summary, quote=False)
    blocks: list[dict[str, Any]] = [{"type": "section", "text": {"type": "plain_text", "text": text, "emoji": False}}]
    if url:
        link = f"<{html.escape(url, quote=False)}|Open in Taskpass>"
        blocks.append({"type": "context", "elements": [{"type": "mrkdwn", "text": link, "verbatim": True}]})
    # Beside blocks, `text` is only for notifications.
    return {"text": text, "mrkdwn": False, "unfurl_links": False, "blocks": blocks}
