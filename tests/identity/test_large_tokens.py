"""Long tokens through gunicorn, and through nginx with the settings that we ship."""

import time

import pytest
import requests

from tests.support.browser import nginx
from tests.support.ports import free_port

pytestmark = [pytest.mark.service, pytest.mark.filterwarnings("ignore:Unverified HTTPS")]


def test_a_long_token_is_accepted_and_a_longer_one_is_told_the_limit_in_json(start_server, provider, tmp_path):
    provider.now, port = time.time, free_port()
    oidc = {"TASKPASS_AUTH__OIDC__ISSUER": provider.issuer, "TASKPASS_AUTH__OIDC__AUDIENCE": "api"}
    proxied = f"https://127.0.0.1:{port}/taskpass"
    live = start_server(TASKPASS_AUTH__PROVIDERS="oidc,password", TASKPASS_SERVER__PUBLIC_URL=proxied, **oidc)
    with nginx(tmp_path, port, live.url):
        for url in (live.url, proxied):
            fits, long, longer = (
                requests.get(
                    f"{url}/auth/me",
                    headers={"Authorization": f"Bearer {provider.token(padding='x' * size)}"},
                    verify=False,
                    timeout=30,
                )
                for size in (17_000, 20_000, 30_000)
            )
            assert fits.json()["subject"] == "ann"
            assert (long.status_code, long.json()["code"]) == (401, "token_too_large")
            assert (longer.status_code, longer.json()["code"]) == (431, "headers_too_large")
            assert all("24000" in reply.json()["detail"] for reply in (long, longer))
