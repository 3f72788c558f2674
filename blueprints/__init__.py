"""The HTTP layer: each view parses its request, calls `app` and renders the reply."""

from taskpass.common import server_packages

__path__ = server_packages.search_path(__name__, __path__)
