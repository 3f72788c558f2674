"""Holds the manual's table of permissions to the catalogue."""

import re

from app.access.catalogue import Permission
from tests.support.live import REPOSITORY


def without_placeholder_names(permission):
    return re.sub(r"{\w+}", "{}", permission)


def documented_permissions():
    page = (REPOSITORY / "docs/reference/access-control.md").read_text()
    table = page.partition("| Permission | Allows |")[2].partition("\n\n")[0]
    for permissions, meaning in re.findall(r"(?m)^\| (.*?) \| (.*) \|$", table):
        for permission in re.findall(r"`(.+?)`", permissions):
            # One row stands for every admin area that it lists.
            areas = re.findall(r"`(\w+)`", meaning) if "{area}" in permission else [""]
            yield from (without_placeholder_names(permission.replace("{area}", area)) for area in areas)


def test_the_manual_lists_every_permission():
    documented = set(documented_permissions())
    assert [each.name for each in Permission if without_placeholder_names(each) not in documented] == []
