"""Chromium, driven by Playwright, and nginx to put in front of a server."""

import contextlib
import os
import shutil
import subprocess

import pytest

from tests.support.databases import ADMIN_PASSWORD
from tests.support.live import REPOSITORY, eventually


def program(*names):
    path = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    found = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    assert found, f"{names[0]} is not installed"
    return found


def sign_in(page, url, username="admin", password=ADMIN_PASSWORD):
    page.goto(url)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    with page.expect_navigation():
        page.keyboard.press("Enter")


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=program("chromium", "chromium-browser"), args=quiet)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """Any console error, CSP violation included, fails the test. A 4xx reply is for the test to judge."""
    faults = []
    context = browser.new_context(ignore_https_errors=True)
    context.on("console", lambda m: m.type == "error" and "status of 4" not in m.text and faults.append(m.text))
    context.on("weberror", lambda error: faults.append(error.error.message))
    yield context.new_page()
    context.close()
    assert faults == []


@contextlib.contextmanager
def nginx(folder, port, upstream_url):
    """Runs deploy/nginx.conf, with only its port, upstream and certificate changed."""
    certificate = ["-keyout", folder / "key.pem", "-out", folder / "certificate.pem", "-subj", "/CN=127.0.0.1"]
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *certificate], check=True, capture_output=True
    )
    site = (REPOSITORY / "deploy/nginx.conf").read_text().replace("/etc/ssl/taskpass", str(folder))
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}").replace(
        "127.0.0.1:8000", upstream_url.removeprefix("http://")
    )
    site = site.replace("/var/log/nginx", str(folder))
    folders = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ {folders} {site} }}"
    )
    process = subprocess.Popen([program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"])
    try:
        assert eventually(lambda: (folder / "pid").exists() or process.poll()) is True
        yield
    finally:
        process.terminate()
        process.wait()
