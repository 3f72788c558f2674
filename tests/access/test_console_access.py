"""The console shows each caller only the links, cards and choices that their rights allow."""

import re

import pytest

CARDS = {
    "execution:*:read": "Failed in 24 h",
    "workflow:a:b:read": "Failed in 24 h",
    "admin:workers:read": "Workers online",
    "admin:principals:read": "Keys near expiry",
    "admin:audit:read": "Recent refusals",
}
PAGES = {
    "execution:*:read": {"executions"},
    "workflow:a:b:read": {"workflows", "executions", "schedules"},
    "admin:workers:read": {"workers"},
    "admin:principals:read": {"principals"},
    "admin:audit:read": {"audit", "who"},
}


@pytest.mark.parametrize("permission", CARDS)
def test_the_overview_and_the_menu_show_only_what_may_be_read(lasting_world, permission):
    page = lasting_world.server.admin.account(
        permission.replace(":", "-").replace("*", "any"), permissions=[permission]
    )
    text = page.get("/ui").text
    assert {card for card in CARDS.values() if card in text} == {CARDS[permission]}
    assert set(re.findall(r'href="/ui/(\w+)"', text)) == {"explain", *PAGES[permission]}


def test_only_a_reader_of_principals_sees_who_holds_a_role(admin):
    admin.account("holder-of-it", "viewer")
    assert "holder-of-it" in admin.get("/ui/roles/viewer").text
    page = admin.account("reader", permissions=["admin:roles:read"]).get("/ui/roles/viewer")
    assert (page.status, "holder-of-it" in page.text) == (200, False)


def test_a_principals_page_offers_only_what_the_caller_may_do(admin):
    admin.account("mighty", "operator")
    admin.post("/admin/roles", {"name": "nothing-much", "permissions": []}).ok()

    def offers(api):
        text = api.get("/ui/principals/mighty").text
        return [each in text for each in ("nothing-much", ">viewer<", "/rotate")]

    assert offers(admin) == [True, True, True]
    assert offers(admin.account("manager", permissions=["admin:principals:manage"])) == [True, False, False]
    assert offers(admin.account("reader", permissions=["admin:principals:read"])) == [False, False, False]
