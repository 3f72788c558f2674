"""Someone on our pages, for tests that need cookies and forms but no real browser."""

import re
from http.cookies import SimpleCookie

from tests.support.databases import ADMIN_PASSWORD


class Visitor:
    def __init__(self, server):
        self.server, self.cookies = server, {}

    def request(self, method, path, headers=None, **options):
        reply = self.server.send(method, path, headers=self._cookie_header() | (headers or {}), **options)
        for header in reply.headers.getlist("Set-Cookie"):
            for name, cookie in SimpleCookie(header).items():
                self.cookies[name] = cookie.value
        self.cookies = {name: value for name, value in self.cookies.items() if value}
        return reply

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def submit(self, path, headers=None, **form):
        return self.request("POST", path, headers, data={"csrf_token": self.csrf_token(), **form})

    def sign_in(self, username="admin", password=ADMIN_PASSWORD, **more):
        return self.submit("/auth/login", username=username, password=password, **more)

    def csrf_token(self):
        page = self.get("/auth/logout" if "_token" in self.cookies else "/auth/login")
        return re.search(r'name="csrf_token" value="([^"]+)"', page.text)[1]

    def script_headers(self):
        """The headers of a request that one of our pages makes by script."""
        return {"X-CSRF-Token": self.csrf_token()} | self._cookie_header()

    def _cookie_header(self):
        return {"Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items())} if self.cookies else {}
