"""A refused certificate is reported with its remedy, by the client, the worker and the server."""

import contextlib
import ssl
import threading

import pytest

from app import outbound
from app.errors import Unavailable
from taskpass.common.transport import Transport
from taskpass.errors import Unreachable
from tests.support.certificates import make_certificate
from tests.support.stub import Stub


@pytest.fixture
def serve(tmp_path, monkeypatch):
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        monkeypatch.delenv(name, raising=False)
    with Stub() as stub, contextlib.ExitStack() as cleanup:

        def start(**options):
            ca, context = make_certificate(tmp_path / "ca.pem", **options), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(ca, ca.with_suffix(".key"))
            stub.socket = context.wrap_socket(stub.socket, server_side=True)
            stub.answer("/", (200, {}))
            threading.Thread(target=stub.serve_forever, args=(0.005,), daemon=True).start()
            cleanup.callback(stub.shutdown)
            return stub.url.replace("http:", "https:"), str(ca)

        yield start


def call(url):
    with contextlib.closing(Transport(url, retries=0)) as transport:
        return transport.call("GET", "/")


def test_the_remedy_for_an_untrusted_ca_is_given_and_works(serve, monkeypatch):
    url, ca = serve()
    with pytest.raises(Unreachable, match="set the variable REQUESTS_CA_BUNDLE"):
        call(url)
    with pytest.raises(Unavailable, match="set the variable REQUESTS_CA_BUNDLE") as outage:
        outbound.get_json(url, "the provider")
    assert "certificate" not in outage.value.message
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", ca)
    assert call(url) == outbound.get_json(url, "the provider") == {}


@pytest.mark.parametrize(
    ("flaw", "remedy"), [({"days": -1}, "Renew it"), ({"address": "127.0.0.2"}, "Use a host name")]
)
def test_other_flaws_have_their_own_remedies(serve, monkeypatch, flaw, remedy):
    url, ca = serve(**flaw)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", ca)
    with pytest.raises(Unreachable, match=remedy):
        call(url)
