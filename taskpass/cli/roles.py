"""The `taskpass roles` commands, which manage roles and their permissions."""

import click

from taskpass.cli import output
from taskpass.cli.inputs import client, split_commas

_LIST_HELP = "Repeat it, or separate with commas."
_FIELDS = ("name", "description", "built_in", "permissions")


@click.group()
def roles() -> None:
    """Manage roles and their permissions."""


@roles.command("list")
@output.format_option
def list_roles() -> None:
    """List the roles."""
    output.show(client().roles.list(), "name", "built_in", "permissions")


@roles.command()
@click.argument("name")
@output.format_option
def show(name: str) -> None:
    """Show one role."""
    output.show(client().roles.get(name), *_FIELDS)


@roles.command()
@click.argument("name")
@click.option("--permissions", "-p", multiple=True, required=True, callback=split_commas, help=_LIST_HELP)
@click.option("--description")
@output.format_option
def create(name: str, permissions: list[str], description: str | None) -> None:
    """Create a role."""
    output.done(f"Created role {name}.", client().roles.create(name, permissions, description=description))


@roles.command()
@click.argument("source")
@click.option("--name", required=True, help="The name of the copy.")
@output.format_option
def clone(source: str, name: str) -> None:
    """Copy a role, such as a built-in one, in order to change it."""
    output.done(f"Created role {name} from {source}.", client().roles.clone(source, name))


@roles.command()
@click.argument("name")
@click.option("--add-permissions", "add", multiple=True, callback=split_commas, help=_LIST_HELP)
@click.option("--remove-permissions", "remove", multiple=True, callback=split_commas, help=_LIST_HELP)
@click.option("--description")
@output.format_option
def update(name: str, add: list[str], remove: list[str], description: str | None) -> None:
    """Change a role. It holds from each holder's next request."""
    if not add and not remove and description is None:
        raise click.UsageError("Give --add-permissions, --remove-permissions or --description.")
    role = client().roles.update(name, add=add, remove=remove, description=description)
    output.show(role, *_FIELDS)


@roles.command()
@click.argument("name")
@output.format_option
def delete(name: str) -> None:
    """Delete a role."""
    client().roles.delete(name)
    output.done(f"Deleted role {name}.")
