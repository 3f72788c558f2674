"""The Execution API for trusted code in this process: the same routes and rules, with no network and no token."""

from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask

from app.attempts.task_tokens import InProcessIdentity


def execution_api(app: Flask, tenant_id: str, namespace: str, attempt_id: str) -> WSGIApplication:
    """Return a WSGI application on which every request acts as the attempt, if that is in the namespace."""
    identity = InProcessIdentity(tenant_id, namespace, attempt_id)

    def application(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return app({**environ, InProcessIdentity.KEY: identity}, start_response)

    return application
