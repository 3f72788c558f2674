"""Signs a CI job or a pod in by exchanging the ID token that its platform gives it. Nothing is written to disk."""

import contextlib
import os
from urllib.parse import urlsplit

from taskpass.client.credentials import SignIn
from taskpass.common import textfiles
from taskpass.common.transport import Transport
from taskpass.errors import ApiError, TaskpassError


def service_account() -> str | None:
    """The account that the environment asks to sign in as: its id, NAME or TENANT/NAME."""
    return os.environ.get("TASKPASS_SERVICE_ACCOUNT", "").strip() or None


def sign_in(transport: Transport, account: str) -> SignIn:
    """Get a current ID token, and exchange it for a token of the account."""
    tenant, _, name = account.rpartition("/")
    body = {
        "grant_type": "urn:ietf:params:oauth:grant-type:token-exchange",
        "subject_token_type": "urn:ietf:params:oauth:token-type:jwt",
        "subject_token": _id_token(transport.url),
        "service_account": name,
    } | ({"tenant": tenant} if tenant else {})
    return SignIn.from_reply(transport.call("POST", "/oauth/token", body, repeatable=True))


def _id_token(audience: str) -> str:
    if token := os.environ.get("TASKPASS_ID_TOKEN", "").strip():
        return token
    if file := os.environ.get("TASKPASS_ID_TOKEN_FILE"):
        # Read each time, since Kubernetes replaces the file before its token expires.
        try:
            token = textfiles.read(textfiles.expand(file)).strip()
        except textfiles.UnreadableText as error:
            raise TaskpassError(f"Cannot read TASKPASS_ID_TOKEN_FILE: {error}") from None
        if not token:
            raise TaskpassError(f"TASKPASS_ID_TOKEN_FILE names {file}, which is empty.")
        return token
    url, bearer = os.environ.get("ACTIONS_ID_TOKEN_REQUEST_URL"), os.environ.get("ACTIONS_ID_TOKEN_REQUEST_TOKEN")
    if url and bearer:
        return _ask_github(url, bearer, audience)
    raise TaskpassError(
        "TASKPASS_SERVICE_ACCOUNT is set, but there is no ID token to sign in with. In GitHub Actions, give the job "
        "the permission `id-token: write`. Elsewhere, set TASKPASS_ID_TOKEN or TASKPASS_ID_TOKEN_FILE."
    )


def _ask_github(url: str, bearer: str, audience: str) -> str:
    try:
        parts = urlsplit(url)
        with contextlib.closing(Transport(f"{parts.scheme}://{parts.netloc}")) as github:
            reply = github.call("GET", f"{parts.path}?{parts.query}", token=bearer, params={"audience": audience})
        return str(reply["value"])
    except (TaskpassError, ValueError, LookupError, TypeError) as error:
        # The transport's own messages would blame the Taskpass server.
        cause = f"answered {error.status}" if isinstance(error, ApiError) else "gave no usable answer"
        raise TaskpassError(f"Cannot get an ID token from GitHub Actions, which {cause}.") from None
