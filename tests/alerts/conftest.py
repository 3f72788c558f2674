import pytest


@pytest.fixture
def server(make_server, receiver):
    return make_server(outbound__allow=receiver.host, server__public_url="http://localhost")
