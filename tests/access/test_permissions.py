"""The permission grammar, its matcher and key scopes."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.access.permissions import covers, matches, require_valid
from app.access.rights import Rights
from app.access.scopes import Scope
from app.errors import Invalid

# What Flux 0.87.5 answers.
TRUTH = """
* admin:roles:manage yes
workflow:b:inv:run workflow:b:inv:run yes
workflow:b:inv:run workflow:b:inv:read no
workflow:b:* workflow:b:inv:run yes
workflow:b:* workflow:b:inv:task:load:execute yes
workflow:b:* workflow:b yes
workflow:b:* workflow:b2:inv:run no
workflow:b:* workflow no
workflow:*:*:read workflow:b:inv:read yes
workflow:*:*:read workflow:b:inv:task:load:read no
workflow:*:*:run workflow:b:inv:task:load:execute no
workflow:*:*:task:*:execute workflow:b:inv:task:load:execute yes
workflow:*:*:task:*:execute workflow:b:inv:task:a:b:execute no
workflow:b:inv workflow:b:inv:run no
workflow:b:inv:run:x workflow:b:inv:run no
workflow:*:run workflow:b:inv:run no
workflow:b*:inv:run workflow:bill:inv:run no
Workflow:b:* workflow:b:inv:run no
workflow:{ns}:* workflow:b:inv:run no
workflow:*:*:read workflow::inv:read yes
schedule:* schedule:*:manage yes
schedule:nightly:manage schedule:*:manage no
schedule:*:manage schedule:*:read no
admin:secrets:manage admin:secrets:read no
admin:roles:* admin:* no
admin:*:* admin:* yes
worker:w1:* worker:*:* no
worker:*:* worker:w1 yes
worker:*:* worker no
*:* admin yes
*:*:read admin:secrets:read yes
workflow:b:inv:register workflow:b:*:register no
"""

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
EVERY_PERMISSION = [":".join(parts) for size in range(1, 6) for parts in itertools.product("abc", repeat=size)]


def joined(*segments, size=4):
    return st.lists(st.sampled_from(segments), min_size=1, max_size=size).map(":".join)


@pytest.mark.parametrize("row", TRUTH.strip().splitlines())
def test_the_matcher_agrees_with_flux(row):
    grant, needed, answer = row.split()
    assert matches(grant, needed) is (answer == "yes")


@pytest.mark.parametrize("text", ["", "a:", ":a", "a::b", "a b", "é", "a\n", "a" * 601])
def test_a_malformed_permission_is_refused(text):
    with pytest.raises(Invalid):
        require_valid(text)


@pytest.mark.parametrize("text", ["a", "a:b*", "**", "{x}", "a.b:c/d@e"])
def test_a_well_formed_permission_is_accepted(text):
    assert require_valid(text) == text


@seeded
@given(joined("a", "b", "*"), joined("a", "b"), st.data())
def test_a_wildcard_only_ever_widens_a_grant(grant, needed, data):
    segments = grant.split(":")
    segments[data.draw(st.integers(0, len(segments) - 1))] = "*"
    assert matches(":".join(segments), needed) or not matches(grant, needed)


@seeded
@given(joined("a", "b"), joined("a", "b"))
def test_a_grant_without_wildcards_matches_only_itself(grant, needed):
    assert matches(grant, needed) is (grant == needed)


@seeded
@given(joined("a", "b", "*"), joined("a", "b", "*"))
def test_one_grant_covers_another_exactly_when_it_matches_all_that_the_other_does(held, granted):
    assert covers(held, granted) is all(matches(held, each) for each in EVERY_PERMISSION if matches(granted, each))


@seeded
@given(
    st.lists(joined("workflow", "secret", "a", "b", "run", "*"), max_size=3),
    joined("workflow", "secret", "admin", "a", "b", "run", "use"),
    st.sampled_from(["namespace:a", "workflow:a/b"]),
)
def test_a_scope_only_narrows(grants, needed, scope):
    assert Rights({"r": grants}).allows(needed) or not Rights({"r": grants}, Scope.parse(scope)).allows(needed)
