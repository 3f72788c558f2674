"""Our cookies among other programs' cookies, and where a browser will not keep them."""

import re

import jwt
import pytest

from tests.support.databases import ADMIN_PASSWORD
from tests.support.pages import Visitor

AIRFLOWS = jwt.encode({"sub": "1", "aud": "apache-airflow", "iat": 2**33}, "k" * 64, "HS512")


def sending(*tokens):
    return {"Cookie": "; ".join(f"_token={token}" for token in tokens)}


def test_our_token_is_chosen_among_cookies_of_its_name(server):
    earlier = server.anonymous.sign_in()
    earlier.post("/auth/logout")
    server.skip(2)
    ours = server.admin.token
    for other in (AIRFLOWS, "opaque", "", earlier.token):
        for cookies in (sending(other, ours), sending(ours, other)):
            assert server.anonymous.get("/auth/me", headers=cookies).ok()["subject"] == "admin"
            assert server.anonymous.get("/auth/login", headers=cookies).status == 303
    assert server.anonymous.get("/auth/me", headers=sending(AIRFLOWS, "opaque")).status == 401


def test_two_servers_on_one_host_keep_their_cookies_apart(server, make_server):
    first, second = Visitor(server), Visitor(make_server(auth__cookie_name="staging"))
    first.sign_in()
    csrf_token = first.csrf_token()
    second.cookies = dict(first.cookies)
    form = {"csrf_token": re.search(r'csrf_token" value="(.+?)"', second.get("/auth/login").text)[1]}
    assert (
        second.request("POST", "/auth/login", data=form | {"username": "admin", "password": ADMIN_PASSWORD}).status
        == 303
    )
    assert second.get("/auth/logout").status == 200
    assert second.cookies.keys() - first.cookies.keys() == {"staging", "staging_taskpass_state"}
    first.cookies = second.cookies
    first.get("/auth/me").ok()
    assert first.request("POST", "/auth/logout", data={"csrf_token": csrf_token}).status < 400
    second.cookies = first.cookies
    second.get("/auth/me").ok()


@pytest.mark.parametrize(("scheme", "advice"), [("http", "Open https://taskpass.test instead"), ("https", "Reload")])
def test_a_form_sent_over_http_names_the_https_address(make_server, scheme, advice):
    server = make_server(server__public_url="https://taskpass.test")
    reply = server.anonymous.post(
        "/auth/login", data={"username": "a"}, headers={"Origin": f"{scheme}://taskpass.test"}
    )
    assert (reply.status, advice in reply.text) == (403, True)
