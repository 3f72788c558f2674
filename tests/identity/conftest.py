"""A server that trusts the scripted provider."""

import json

import pytest

from app.tokens import remote
from tests.support.odd_provider import OddProvider


@pytest.fixture
def provider(monkeypatch):
    monkeypatch.setattr(remote, "COOL_DOWN_SECONDS", 0)
    started = OddProvider()
    yield started
    started.stop()


@pytest.fixture
def with_oidc(make_server, provider):
    def make(providers="oidc,password", **changes):
        oidc = {
            "issuer": provider.issuer,
            "audience": "api",
            "client_id": "client",
            "group_roles": {"ops": "operator"},
        } | changes
        settings = {f"auth__oidc__{name}": json.dumps(v) if isinstance(v, dict) else v for name, v in oidc.items()}
        server = make_server(auth__providers=providers, **settings)
        provider.now = server.clock
        return server

    return make
