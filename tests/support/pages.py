"""What a browser would hold, for tests that need no real one."""

from flask import session
from flask_wtf.csrf import generate_csrf


def csrf_headers(server, token):
    """The headers of a request that a page of ours makes for the holder of `token`."""
    with server.app.test_request_context():
        csrf_token = generate_csrf()
        signed = server.app.session_interface.get_signing_serializer(server.app).dumps(dict(session))
    return {
        "Cookie": f"_token={token}; {server.app.config['SESSION_COOKIE_NAME']}={signed}",
        "X-CSRF-Token": csrf_token,
    }
