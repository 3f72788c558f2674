"""Masking secrets in text and in streams."""

from hypothesis import given, settings
from hypothesis import strategies as st

from taskpass.common.masking import Masker


def test_overlapping_secrets_leave_no_part_of_each_other():
    assert Masker(["open ses", "sesame"]).mask("say open sesame twice") == "say *** twice"


def test_only_a_possible_start_of_a_secret_is_held_back():
    assert Masker(["sesame"]).split("sesame, then ses") == ("***, then ", "ses")
    assert Masker(["sesame"]).split("ses\n") == ("ses\n", "")


def test_a_very_short_secret_is_not_masked():
    assert Masker(["no", ""]).mask("not now") == "not now"


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.lists(st.text("ab", min_size=4, max_size=6), max_size=3), st.lists(st.text("ab\n", max_size=6)))
def test_no_secret_survives_wherever_a_stream_is_split(secrets, pieces):
    masker, shown, held = Masker(secrets), "", ""
    for piece in pieces:
        safe, held = masker.split(held + piece)
        shown += safe
    shown += masker.mask(held)
    assert not any(secret in shown for secret in secrets)
    assert shown == "".join(pieces) or any(secret in "".join(pieces) for secret in secrets)


def test_the_tail_stays_short_however_long_secrets_overlap():
    safe, held = Masker(["aaaa", "aaaaaaa", "ababab", "baba"]).split("ab" * 1000 + "a" * 1000)
    assert (set(safe), len(held) < 14) == ({"*"}, True)


def test_one_line_of_a_long_secret_is_found():
    masker = Masker(["\n".join(f"line-{number:04}" for number in range(500))])
    assert masker.mask("line-0499, line-0500, line-0000") == "***, line-0500, ***"


def test_a_jwt_in_a_log_loses_its_signature_wherever_the_stream_is_split():
    text = f"Bearer eyJ{'h' * 30}.eyJ{'c' * 60}.{'S' * 40} and eyJub3QiOiJvbmUifQ\n"
    for at in range(len(text)):
        first, held = Masker([]).split(text[:at])
        shown = first + Masker([]).split(held + text[at:])[0]
        assert "S" not in shown
        assert shown.endswith("*** and eyJub3QiOiJvbmUifQ\n")
