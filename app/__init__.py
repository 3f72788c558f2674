"""The rules of the server, by subject. Nothing here is public but `factory.create_app` and `identity.providers`."""

from taskpass.common import server_packages

__path__ = server_packages.search_path(__name__, __path__)
