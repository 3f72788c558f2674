"""The worker's own masking, which no test through the server can see: the server masks everything again."""

from hypothesis import given, settings
from hypothesis import strategies as st

from taskpass.worker.logs import Masker


def test_the_longest_secret_is_masked_and_a_near_miss_is_shown():
    masker = Masker(["open", "open sesame\n"])
    assert masker.feed("open sesame, open door, ope", final=True) == "***, *** door, ope"


def test_only_what_may_begin_a_secret_is_held_back():
    masker = Masker(["sesame"])
    assert [masker.feed(piece) for piece in ("say ses", "ame or ses", "sion\n")] == ["say ", "*** or ", "session\n"]


@settings(deadline=None, derandomize=True)
@given(st.lists(st.text("ab", min_size=4, max_size=7), max_size=3), st.lists(st.text("ab", max_size=9)))
def test_where_the_stream_is_split_makes_no_difference(secrets, pieces):
    masker = Masker(secrets)
    streamed = "".join(map(masker.feed, pieces)) + masker.feed("", final=True)
    assert streamed == Masker(secrets).feed("".join(pieces), final=True)
    assert not any(secret in streamed for secret in secrets)
