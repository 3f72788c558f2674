"""A real provider's own tokens, through its key rotations and its outages."""

import re
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import jwt
import pytest
import requests
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support.harness import claims_of
from tests.support.live import eventually
from tests.support.ports import free_port

pytestmark = pytest.mark.service


def test_the_provider_rotating_its_keys_fails_no_request(start_idp, start_server):
    idp = start_idp()
    first = start_server(**idp.settings)
    servers, stop, tokens = (first, start_server(beside=first)), threading.Event(), [idp.service_token()]

    def load(number):
        seen = Counter()
        while not stop.is_set() and seen.total() < 5000:
            token = tokens[-1]
            seen[servers[number % 2].using(token).get("/auth/me").status] += 1
            served.add((number, token))
        return seen

    served = set()
    with ThreadPoolExecutor(6) as pool:
        loads = [pool.submit(load, number) for number in range(6)]
        try:
            for _ in range(3):
                idp.rotate_keys()
                tokens.append(idp.service_token())
                eventually(lambda: all((number, tokens[-1]) in served for number in range(6)))
        finally:
            stop.set()
    assert len({jwt.get_unverified_header(token)["kid"] for token in tokens}) == 4
    assert sum((each.result() for each in loads), Counter()).keys() == {200}


def test_while_the_provider_hangs_cached_keys_work_and_the_rest_is_503(start_idp, start_server):
    idp = start_idp()
    live = start_server(**idp.settings, TASKPASS_AUTH__OIDC__JWKS_CACHE_TTL=1)
    known = live.using(idp.service_token())
    known.get("/auth/me").ok()
    idp.freeze()
    unknown = jwt.encode(claims_of(known.token), rsa.generate_private_key(65537, 2048), "RS256", {"kid": "new"})
    assert live.using(unknown).get("/auth/me").refusal == (503, "provider_unavailable")
    known.get("/auth/me").ok()
    live.admin.get("/auth/me").ok()
    idp.thaw()
    eventually(lambda: live.using(unknown).get("/auth/me").refusal == (401, "unknown_key"))


def test_a_cookie_is_renewed_through_the_provider_until_the_user_is_removed_there(start_idp, start_server):
    bind = f"127.0.0.1:{free_port()}"
    idp = start_idp(f"http://{bind}")
    place = {"TASKPASS_SERVER__BIND": bind, "TASKPASS_SERVER__PUBLIC_URL": f"http://{bind}"}
    live = start_server(**idp.settings, **place, TASKPASS_AUTH__SESSION_TIME=4)
    with requests.Session() as browser:
        form = browser.get(f"{live.url}/auth/oidc/login")
        assert re.search("Development provider", form.text)
        browser.post(form.url, {"login": "viewer@local", "password": "password"})
        for role in ("operator", "admin"):
            idp.set_users({"viewer@local": {"groups": [role]}})
            eventually(lambda role=role: browser.get(f"{live.url}/auth/me").json()["roles"] == [role])
        idp.set_users({})
        eventually(lambda: browser.get(f"{live.url}/auth/me").status_code == 401)
    assert live.admin.events(action="auth.end_session")[0]["reason"] == "provider_refused"
