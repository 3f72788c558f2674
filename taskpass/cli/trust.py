"""The `taskpass principals` commands for trust rules, which let CI sign in with no key."""

from collections.abc import Iterable
from typing import Any

import click

from taskpass.cli import output
from taskpass.cli.inputs import client

_subject = click.argument("subject")
_name = click.option("--name", required=True, help="The rule's name.")


def _pairs(context: click.Context, parameter: click.Parameter, values: Iterable[str]) -> list[tuple[str, str]]:
    """Split each value of an option at its first equals sign. A click callback."""
    pairs = [(name, value) for name, _, value in (text.partition("=") for text in values)]
    if not all(name and value for name, value in pairs):
        raise click.BadParameter("Give a claim and its value, such as ref=refs/heads/main.")
    return pairs


@click.command()
@_subject
@_name
@click.option("--issuer", metavar="URL", required=True, help="The `iss` of the ID tokens.")
@click.option("--audience", help="Their `aud`.  [default: the server's URL]")
@click.option(
    "--claim",
    "exact",
    metavar="CLAIM=VALUE",
    multiple=True,
    callback=_pairs,
    help="A claim that must have this value. Repeat a claim to allow any of several values.",
)
@click.option(
    "--pattern",
    "patterns",
    metavar="CLAIM=PATTERN",
    multiple=True,
    callback=_pairs,
    help="Like --claim, but * matches any text.",
)
@click.option("--scope", help="Narrow its tokens to namespace:NS or workflow:NS/NAME.")
@click.option("--single-use", is_flag=True, help="Accept each ID token only once, which suits GitHub Actions.")
@output.format_option
def trust(
    subject: str,
    name: str,
    issuer: str,
    audience: str | None,
    exact: list[tuple[str, str]],
    patterns: list[tuple[str, str]],
    scope: str | None,
    single_use: bool,
) -> None:
    """Let the jobs whose ID tokens have these claims sign in as a service account."""
    allowed: dict[str, list[Any]] = {}
    for claim, option in [*exact, *((claim, {"pattern": pattern}) for claim, pattern in patterns)]:
        allowed.setdefault(claim, []).append(option)
    claims = {claim: options if len(options) > 1 else options[0] for claim, options in allowed.items()}
    rule = client().principals.trust(
        subject, name, issuer=issuer, claims=claims, audience=audience, scope=scope, single_use=single_use
    )
    output.done(f"Made trust rule {name} of {subject}, for the audience {rule['audience']}.", rule)


@click.command()
@_subject
@output.format_option
def list_trust(subject: str) -> None:
    """List a service account's trust rules."""
    rules = client().principals.trust_rules(subject)
    output.show(rules, "name", "issuer", "audience", "claims", "scope", "single_use", "last_used_at")


@click.command()
@_subject
@_name
@output.format_option
def untrust(subject: str, name: str) -> None:
    """Delete a trust rule, which ends its tokens at once."""
    client().principals.untrust(subject, name)
    output.done(f"Deleted trust rule {name} of {subject}.")
