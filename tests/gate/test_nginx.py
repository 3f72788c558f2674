"""The example configuration for nginx."""

import http.client
import ssl

import pytest

from tests.support.browser import nginx
from tests.support.ports import free_port

pytestmark = pytest.mark.service


def test_no_log_holds_a_query_while_the_server_is_down(tmp_path, capfd):
    port, context = free_port(), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    with nginx(tmp_path, port, f"http://127.0.0.1:{free_port()}"):
        context.load_verify_locations(tmp_path / "certificate.pem")
        connection = http.client.HTTPSConnection("127.0.0.1", port, context=context)
        connection.request("GET", "/taskpass/auth/me?access_token=hunter2", headers={"Referer": "/?code=hunter2"})
        connection.getresponse().read()
        connection.close()
    logged = capfd.readouterr().err + "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert "/taskpass/auth/me 502" in logged
    assert "hunter2" not in logged
