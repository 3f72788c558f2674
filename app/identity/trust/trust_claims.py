"""Matches an ID token's claims against a trust rule's, and judges whether a rule says whose tokens it admits."""

import fnmatch
import json
import re
from collections.abc import Mapping
from typing import Any

from app.errors import Invalid

PATTERN = "pattern"
_GITHUB = "https://token.actions.githubusercontent.com"
# The claims that say who owns a job. Any stranger can give the others, such as `ref`, the value that a rule wants.
# `actor` is not among them, since a comment in a stranger's repository starts a job in the commenter's name.
_OWNER_IDS = (
    "repository_id",
    "repository_owner_id",
    "enterprise_id",
    "project_id",
    "namespace_id",
    "job_project_id",
    "job_namespace_id",
    "kubernetes.io/serviceaccount/uid",
)
_OWNER_PATHS = ("repository", "project_path", "namespace_path")
_OWNER_NAMES = (*_OWNER_PATHS, "repository_owner", "kubernetes.io/namespace", "sub")
# How a pattern must begin in order to spell out a whole owner: acme/ for a path, and repo:acme/ for a subject.
_OWNER_OF_PATH = re.compile(r"[^*/]+/")
_OWNER_OF_SUBJECT = re.compile(r"(?:system:)?+[^*:/]+[:/][^*:/]+[:/]")
# A repository on GitHub chooses which claims make up its `sub`, which may be no more than environment:prod.
_GITHUB_SUBJECTS = ("repo:", *(f"{name}:" for name in (*_OWNER_IDS, *_OWNER_NAMES)))
# What the audit log shows of a token, with the claims in which GitHub, GitLab and Kubernetes say it.
_JOB_FACTS = {
    "repository": ("repository", "project_path"),
    "ref": ("ref",),
    "run": ("run_id", "pipeline_id", "kubernetes.io/pod/name"),
    "sub": ("sub",),
}
_MAX_SHOWN = 120


def options(wanted: Any) -> list[Any]:
    """Return the values of a claim that may be a list or a single value."""
    return wanted if isinstance(wanted, list) else [wanted]


def failing(wanted: Mapping[str, Any], claims: Mapping[str, Any]) -> list[str]:
    """Return the names of the rule's claims that the token does not satisfy."""
    return [
        name
        for name, allowed in wanted.items()
        if not any(_matches(option, value) for value in _values(claims, name) for option in options(allowed))
    ]


def require_owner(issuer: str, wanted: Mapping[str, Any]) -> None:
    """Raise Invalid unless one of the claims limits the rule to the jobs of particular owners."""
    if not _owner_claims(issuer, wanted):
        raise Invalid(
            "rule_too_broad",
            "These claims would admit anyone who uses the issuer. Add one that says whose job it is: repository_id "
            "on GitHub, project_id on GitLab, kubernetes.io/serviceaccount/uid on Kubernetes, or else sub. "
            "A pattern counts only if it spells out the owner, as repo:acme/* does",
        )


def warnings(issuer: str, wanted: Mapping[str, Any]) -> list[str]:
    """Return what to tell someone who makes a rule with these claims."""
    found = [
        f"The * in {name} matches only a *. Ask for a pattern if it should match any text"
        for name, allowed in wanted.items()
        if any(isinstance(option, str) and "*" in option for option in options(allowed))
    ]
    owners = _owner_claims(issuer, wanted)
    if not set(owners).intersection(_OWNER_IDS):
        found.append(
            f"The rule knows its owner only by {' and '.join(owners)}. Whoever takes over a name that is given up "
            "is admitted too, so add an id, such as repository_id or project_id, if the issuer has one"
        )
    return found


def describe(wanted: Mapping[str, Any]) -> list[str]:
    """Return a line for each of a rule's claims, such as `ref = main or like release/*`."""
    return [
        f"{name} = "
        + " or ".join(f"like {each[PATTERN]}" if isinstance(each, dict) else _text(each) for each in options(allowed))
        for name, allowed in wanted.items()
    ]


def shown(claims: Mapping[str, Any], name: str) -> str:
    """Return a token's claim as short, printable text for the audit log, or "" if it has none."""
    text = ", ".join(_values(claims, name))[:_MAX_SHOWN]
    return "".join(character if character.isprintable() else "?" for character in text)


def job_facts(claims: Mapping[str, Any]) -> dict[str, str]:
    """Return what a token says of its job: the repository, ref, run and subject, as far as it has them."""
    found = {
        fact: next(filter(None, (shown(claims, name) for name in names)), "") for fact, names in _JOB_FACTS.items()
    }
    return {fact: value for fact, value in found.items() if value}


def _values(claims: Mapping[str, Any], name: str) -> list[str]:
    """Return a claim's value, or a list's values, as text. A slash leads into an object, unless it is in a name."""
    if name in claims:
        return [_text(value) for value in options(claims[name]) if isinstance(value, str | int)]
    for key, inner in claims.items():
        if isinstance(inner, dict) and name.startswith(f"{key}/"):
            return _values(inner, name.removeprefix(f"{key}/"))
    return []


def _text(value: str | int) -> str:
    """Spell a value as JSON does, without quotes. Issuers disagree on whether an id or a flag is a string."""
    return value if isinstance(value, str) else json.dumps(value)


def _matches(option: Any, value: str) -> bool:
    if isinstance(option, dict):
        # Only * is special, so the other wildcards of fnmatch are escaped.
        return fnmatch.fnmatchcase(value, re.sub(r"[?[]", r"[\g<0>]", option[PATTERN]))
    return _text(option) == value


def _owner_claims(issuer: str, wanted: Mapping[str, Any]) -> list[str]:
    return [name for name in wanted if all(_names_owner(issuer, name, option) for option in options(wanted[name]))]


def _names_owner(issuer: str, name: str, option: Any) -> bool:
    text = option[PATTERN] if isinstance(option, dict) else _text(option)
    if name == "sub" and issuer.startswith(_GITHUB) and not text.startswith(_GITHUB_SUBJECTS):
        return False
    if not isinstance(option, dict) or "*" not in text:
        return name in (*_OWNER_IDS, *_OWNER_NAMES)
    if name == "sub":
        return _OWNER_OF_SUBJECT.match(text) is not None
    return name in _OWNER_PATHS and _OWNER_OF_PATH.match(text) is not None
