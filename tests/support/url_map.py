"""Lets the applications that tests build share one URL map.

Werkzeug compiles each rule as it is added to a map, which is nine tenths of the cost of building an application. Every
application has the same rules, and a map holds nothing that belongs to one of them, so compiling them once is enough.
"""

import pytest
from werkzeug.routing import Map

from blueprints import routes


class _DiscardingMap(Map):
    def add(self, rulefactory):
        pass


def _refuse_rule(rulefactory):
    raise AssertionError("Other tests share this URL map. Call url_map.unshare(app) before adding a route")


def unshare(app):
    """Give `app` a URL map of its own, so that a test can add routes to it."""
    shared = app.url_map
    rules = [rule.empty() for rule in shared.iter_rules()]
    app.url_map = Map(rules, converters=shared.converters, merge_slashes=shared.merge_slashes)


@pytest.fixture(autouse=True, scope="session")
def _shared_url_map():
    """The first application gets its map as in production. Later ones register their views, and take that map."""
    install, shared = routes.install, None

    def install_with_shared_map(app):
        nonlocal shared
        if shared is None:
            install(app)
            shared = app.url_map
            shared.add = _refuse_rule
        else:
            app.url_map = _DiscardingMap()
            install(app)
            app.url_map = shared

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(routes, "install", install_with_shared_map)
        yield
