"""Holds the Compose example's realm and settings to each other. Keycloak itself is not run."""

import json
import re

from app import factory
from tests.support.harness import variables
from tests.support.live import REPOSITORY
from tests.support.odd_provider import OddProvider

FOLDER = REPOSITORY / "deploy/compose"
REALM = json.loads((FOLDER / "taskpass-realm.json").read_text())
CLIENTS = {client["clientId"]: client for client in REALM["clients"]}


def test_the_realm_has_the_client_and_addresses_that_the_settings_name(server):
    settings = factory.load_settings(server.environ | variables(config=FOLDER / "taskpass.toml"))
    oidc, urls = settings.providers["oidc"], server.app.url_map.bind("")
    assert oidc.issuer.endswith(f"/realms/{REALM['realm']}")
    (callback,) = CLIENTS[oidc.client_id]["redirectUris"]
    assert urls.match(callback.removeprefix(settings.server.public_url))[1] == {"provider": "oidc"}
    for placeholder in re.findall(r"\$\{(\w+)\}", json.dumps(REALM)):
        assert f" {placeholder}: " in (FOLDER / "compose.yaml").read_text()


def test_each_seeded_user_gets_the_role_of_that_name(make_server, request):
    provider = OddProvider()
    request.addfinalizer(provider.stop)
    server = make_server(config=FOLDER / "taskpass.toml", auth__oidc__issuer=provider.issuer)
    provider.now = server.clock
    mappers = {mapper["name"]: mapper["config"] for mapper in CLIENTS["taskpass-cli"]["protocolMappers"]}

    def roles(user):
        audience = [mappers["audience"]["included.custom.audience"], "account"]
        groups = {mappers["groups"]["claim.name"]: user["groups"]}
        token = provider.token(sub=user["lastName"], aud=audience, typ="Bearer", **groups)
        return server.using(token).get("/auth/me").ok()["roles"]

    assert {user["username"]: roles(user) for user in REALM["users"]} == {
        f"{role}@local": [role] for role in ("admin", "operator", "viewer")
    }
