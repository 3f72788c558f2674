"""Masking secrets in text and in streams."""

import base64
import html
import json
import os
import random
import re
import shlex
import string
import subprocess
import textwrap
from urllib.parse import quote, quote_plus

import pytest
import requests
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


def streamed(masker, text, cuts):
    shown = held = ""
    for start, end in zip([0, *cuts], [*cuts, len(text)], strict=True):
        safe, held = masker.split(held + text[start:end])
        shown += safe
    return shown + masker.mask(held)


def random_secret(chance):
    """Three letters at each end, and anything between them."""
    middle = chance.choices(string.ascii_letters + string.punctuation + "  '\"öß€😀", k=chance.randint(4, 90))
    return "QZX" + "".join(middle) + "XZQ"


ESCAPES = [
    str,
    repr,
    ascii,
    shlex.quote,
    html.escape,
    quote,
    quote_plus,
    json.dumps,
    lambda text: json.dumps(text, ensure_ascii=False),
    lambda text: json.dumps(json.dumps({"password": text})),
    lambda text: repr(json.dumps(text)),
    lambda text: repr(f"'{text}\""),
    lambda text: repr(text.encode()),
    lambda text: requests.Request("GET", "https://example.test", params={"key": text}).prepare().url,
]


@pytest.mark.parametrize("others", [0, 30])
def test_an_escaped_secret_is_masked_wherever_the_stream_is_cut(others):
    chance = random.Random(others)
    for _ in range(6):
        secret = random_secret(chance)
        masker = Masker([secret, *(random_secret(chance) for _ in range(others))])
        for escape in ESCAPES:
            text = "An ordinary line.\n" * chance.choice([0, 200]) + escape(secret) + " follows\n"
            cuts = sorted(chance.choices(range(len(text) - len(escape(secret)) - 9, len(text)), k=chance.randint(0, 5)))
            assert streamed(masker, text, cuts) == re.sub("QZX.*XZQ", "***", text)


@pytest.mark.parametrize("others", [0, pytest.param(30, marks=pytest.mark.service)])
def test_an_encoded_secret_is_masked_at_any_offset_however_it_is_wrapped_and_cut(others):
    chance = random.Random(others)
    encoders = [(base64.b64encode, 6), (base64.urlsafe_b64encode, 6), (base64.b16encode, 4)]
    for _ in range(8):
        secret = random_secret(chance)
        masker = Masker([secret, *(random_secret(chance) for _ in range(others))])
        for _ in range(25):
            (encode, bits), before = chance.choice(encoders), chance.randbytes(chance.randint(0, 120))
            encoded = encode(before + secret.encode() + chance.randbytes(chance.randint(0, 9))).decode()
            line_break = chance.choice(["\n", "\r\n", "\\n", "\n    "])
            wrapped = line_break.join(textwrap.wrap(encoded, chance.choice([60, 64, 76, 999]), break_on_hyphens=False))
            text = wrapped + "\n" + "." * chance.choice([0, 2000])
            cuts = sorted(chance.choices(range(len(wrapped)), k=chance.choice([0, 3, 40])))
            start, *_, end = streamed(masker, text, cuts).replace(line_break, "").split("***")
            first, last = -(-len(before) * 8 // bits), (len(before) + len(secret.encode())) * 8 // bits
            # Up to three characters get out if they end a line that is passed on before the next one comes.
            assert start in [encoded[: first + extra] for extra in range(4 if cuts else 1)]
            assert end.rstrip(".\n") in (encoded[last:], encoded[last + 1 :])


@pytest.mark.service
@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_what_bash_prints_of_a_secret_is_masked(locale):
    chance = random.Random(0)
    for secret in ["QZX'XZQ", "QZX\tö'XZQ", *(random_secret(chance) for _ in range(20))]:
        script = 'printf "%q\\n" "$S"; declare -p S; set -x; : "$S" "--password=$S"'
        environment = {"PATH": os.defpath, "LC_ALL": locale, "S": secret}
        printed = subprocess.check_output(["bash", "-c", script], env=environment, stderr=subprocess.STDOUT, text=True)
        assert Masker([secret]).mask(printed).count("***") == 4, printed


def test_a_finished_line_is_not_held_back_for_a_chance_likeness():
    masker = Masker(["Tr0ub4dor-horse"])
    assert [masker.split(f"{letter}\n")[1] for letter in string.ascii_letters] == [""] * 52


def test_with_many_secrets_only_those_in_the_text_are_searched_for(monkeypatch):
    searched = []
    monkeypatch.setattr("taskpass.common.masking._spans_of", lambda text, needle: searched.append(needle) or ())
    Masker(f"password-{number:03}-of-many" for number in range(100)).mask("a password-042-of-many\n" * 100)
    assert searched == ["password-042-of-many"]
