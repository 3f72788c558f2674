"""Signing in with Chromium and a real provider, directly and behind nginx with TLS under a sub-path."""

import contextlib
from dataclasses import dataclass

import pytest
from playwright.sync_api import expect

from tests.support.browser import nginx, sign_in
from tests.support.idp import Idp
from tests.support.live import LiveServer
from tests.support.ports import free_port

pytestmark = pytest.mark.service


@dataclass
class Site:
    url: str
    server: LiveServer
    idp: Idp


@pytest.fixture(params=["direct", "nginx"])
def site(request, start_idp, start_server, tmp_path):
    port, proxied = free_port(), request.param == "nginx"
    url = f"https://127.0.0.1:{port}/taskpass" if proxied else f"http://127.0.0.1:{port}"
    # One of each: claims in the ID token, and claims only from userinfo.
    idp = start_idp(url, IDP_FULL_ID_TOKENS="1" if proxied else "")
    place = (
        {"TASKPASS_SERVER__TRUSTED_PROXIES": "127.0.0.1"} if proxied else {"TASKPASS_SERVER__BIND": f"127.0.0.1:{port}"}
    )
    server = start_server(**idp.settings, **place, TASKPASS_SERVER__PUBLIC_URL=url)
    with nginx(tmp_path, port, server.url) if proxied else contextlib.nullcontext():
        yield Site(url, server, idp)


def sign_in_by_sso(page, url, user):
    page.goto(url)
    page.get_by_role("link", name="Sign in with SSO").click()
    page.get_by_label("User").fill(user)
    page.get_by_label("Password").fill("password")
    page.get_by_role("button", name="Continue").click()
    page.wait_for_url(url)


def token_cookie(page):
    return next((cookie for cookie in page.context.cookies() if cookie["name"] == "_token"), None)


def test_password_sign_in_sign_out_and_a_stale_cookie(site, page):
    account = f"{site.url}/auth/account"
    sign_in(page, account, password="wrong")
    expect(page.get_by_role("alert")).to_contain_text("username or password is wrong")
    sign_in(page, account)
    expect(page).to_have_url(account)
    cookie, proxied = token_cookie(page), site.url.startswith("https")
    assert (cookie["httpOnly"], cookie["sameSite"], cookie["secure"]) == (True, "Lax", proxied)
    assert cookie["path"] == ("/taskpass" if proxied else "/")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading")).to_have_text("Sign in")
    assert (token_cookie(page), site.server.using(cookie["value"]).get("/auth/me").status) == (None, 401)
    # The second is at a path that the server cannot clear.
    for stale in (cookie, cookie | {"value": "junk", "path": f"{cookie['path'].rstrip('/')}/auth"}):
        page.context.add_cookies([stale])
        page.goto(account)
        expect(page.get_by_role("heading")).to_have_text("Sign in")


def test_sso_device_approval_and_sign_out_at_the_provider(site, page):
    device = site.server.anonymous.post("/oauth/device", data={"client_id": "a-cli"}).ok()
    sign_in_by_sso(page, device["verification_uri_complete"], "operator@local")
    expect(page.get_by_text(device["user_code"])).to_be_visible()
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("heading")).to_have_text("Device approved")
    grant = {"grant_type": "urn:ietf:params:oauth:grant-type:device_code", "client_id": "a-cli"}
    tokens = site.server.anonymous.post("/oauth/token", data=grant | {"device_code": device["device_code"]}).ok()
    me = site.server.using(tokens["access_token"]).get("/auth/me").ok()
    assert (me["subject"], me["issuer"], me["roles"]) == ("operator@local", site.idp.issuer, ["operator"])
    page.goto(f"{site.url}/auth/logout")
    page.get_by_role("button", name="Sign out").click()
    page.get_by_role("button", name="Yes, sign out").click()
    expect(page).to_have_url(f"{site.url}/auth/login")
    page.get_by_role("link", name="Sign in with SSO").click()
    expect(page.get_by_role("heading")).to_have_text("Development provider")


def test_the_cookies_do_not_grow_with_the_groups(site, page):
    groups = ["admin", "operator", *(f"a-rather-long-group-name-{number}" for number in range(1000))]
    site.idp.set_users({"few@local": {"groups": ["viewer"]}, "many@local": {"groups": groups}})
    sizes = []
    for user in ("few@local", "many@local"):
        page.context.clear_cookies()
        sign_in_by_sso(page, f"{site.url}/auth/account", user)
        sizes.append(len(token_cookie(page)["value"]))
    expect(page.get_by_text("admin, operator")).to_be_visible()
    assert sizes[0] == sizes[1] < 1000


def test_the_api_page_renders_under_the_strict_policy(shared_live, page):
    page.goto(f"{shared_live.url}/docs")
    # So long a list is drawn only as it comes into view.
    page.get_by_placeholder("Filter by tag").fill("roles")
    page.get_by_text("/admin/roles/{name}/clone").click()
    expect(page.get_by_text("new_name").first).to_be_visible()
