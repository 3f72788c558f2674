"""Names and passwords work whether their accents are typed composed or decomposed."""

import unicodedata

import bcrypt
import pytest


def forms(text):
    return [unicodedata.normalize(form, text) for form in ("NFC", "NFD")]


def create(admin, name, password="pw"):
    return admin.post("/admin/principals", {"subject": name, "type": "user", "password": password})


def attempt(server, name, password, **options):
    return server.anonymous.post("/auth/token", {"username": name, "password": password}, **options)


@pytest.mark.parametrize("form", [0, 1], ids=["composed", "decomposed"])
def test_a_new_user_signs_in_either_way(server, admin, form):
    # Decomposed, the password is over the limit of 72 bytes.
    names, passwords = forms("Zoë"), forms("é" * 30)
    assert create(admin, names[form], passwords[form]).ok()["subject"] == "zo\u00eb"
    for name, password in zip(names, passwords, strict=True):
        attempt(server, name, password).ok()
        admin.get(f"/admin/principals/{name}").ok()
        assert create(admin, name).refusal == (409, "already_exists")
    assert attempt(server, names[1], "e" * 30).status == 401


@pytest.mark.parametrize("form", [0, 1], ids=["composed", "decomposed"])
def test_what_was_stored_as_it_was_typed_works_either_way(server, admin, form):
    # Hangul decomposes into letters, so release 0.1.0 took such a name in both forms.
    names, passwords = forms("한글"), forms("café")
    create(admin, "old").ok()
    stored = {"name": names[form], "hash": bcrypt.hashpw(passwords[form].encode(), bcrypt.gensalt(4)).decode()}
    server.sql("UPDATE principal SET subject = :name, password_hash = :hash WHERE subject = 'old'", **stored)
    for name, password in zip(names, passwords, strict=True):
        attempt(server, name, password).ok()
        assert create(admin, name).refusal == (409, "already_exists")


def test_two_stored_users_who_differ_only_in_form_each_keep_their_name(server, admin):
    for number, name in enumerate(forms("한글")):
        create(admin, "old", f"pw{number}").ok()
        server.sql("UPDATE principal SET subject = :name WHERE subject = 'old'", name=name)
    for number, name in enumerate(forms("한글")):
        assert server.anonymous.sign_in(name, f"pw{number}").get("/auth/me").ok()["subject"] == name


def test_both_forms_of_a_name_share_one_allowance_of_guesses(make_server):
    server = make_server(auth__login_failures_per_minute=1)
    statuses = [attempt(server, forms("zoë")[n % 2], "wrong", ip=f"192.0.2.{n}").status for n in range(5)]
    assert statuses == [401, 401, 401, 401, 429]
