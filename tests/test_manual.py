"""Holds the manual to the product."""

import dataclasses
import re

import pytest

from tests.releases import surface
from tests.support.live import REPOSITORY

DOCS = REPOSITORY / "docs"
PAGES = [REPOSITORY / "README.md", *sorted(DOCS.rglob("*.md"))]


def rows_of(page):
    return {
        name: (default.strip(" `"), rest)
        for name, default, rest in re.findall(r"(?m)^\| `(\w+\.[\w.]+)` \|(.*?)\|(.*)", page.read_text())
    }


def spelt(default):
    if default in (None, dataclasses.MISSING):
        return ""
    return (
        ", ".join(default)
        if isinstance(default, tuple)
        else str(default).removesuffix(".0").replace("True", "true").replace("False", "false")
    )


def test_the_configuration_page_lists_every_setting_with_its_default():
    declared, listed = surface.settings(), rows_of(DOCS / "reference/configuration.md")
    assert listed.keys() | rows_of(DOCS / "guides/ldap.md").keys() == declared.keys()
    assert {name: (default, "**Secret.**" in rest) for name, (default, rest) in listed.items()} == {
        name: (spelt(declared[name].default), "secret" in declared[name].metadata) for name in listed
    }


def test_every_error_code_has_a_remedy():
    codes = set(surface.error_codes())
    assert len(codes) > 80
    assert codes - set(re.findall(r"`(\w+)`", (DOCS / "reference/errors.md").read_text())) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(REPOSITORY)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_index_leads_to_every_page():
    listed = {DOCS / path for path in re.findall(r"\]\((.+?)\)", (DOCS / "README.md").read_text())}
    assert set(PAGES[1:]) - listed == {DOCS / "README.md"}
