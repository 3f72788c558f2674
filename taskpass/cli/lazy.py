"""Imports a command only when it is run, so that help is quick and a worker never loads the server."""

import gc
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import click

from taskpass.common import server_packages


class LazyGroup(click.Group):
    def __init__(self, *args: Any, lazy: Mapping[str, tuple[str, str]], **kwargs: Any) -> None:
        """`lazy` gives each command's "module:attribute" and its line in the help."""
        super().__init__(*args, **kwargs)
        self._lazy = lazy
        for name, (_, summary) in lazy.items():
            # A placeholder, which is enough for help, completion and suggestions for misspelt names.
            self.add_command(click.Command(name, short_help=summary))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if name is not None and name in self._lazy:
            module, _, attribute = self._lazy[name][0].partition(":")
            if module.startswith("app."):
                _require_server(f"{ctx.command_path} {name}")
                server_packages.claim()
            # Importing allocates many objects and frees few, so garbage collection during it only costs time.
            gc.disable()
            try:
                command = getattr(import_module(module), attribute)
            finally:
                gc.enable()
        return name, command, rest


def _require_server(command: str) -> None:
    """Refuse unless the full distribution is installed. Without it, a package named `app` is the user's own."""
    from importlib import metadata

    try:
        metadata.distribution("taskpass")
    except metadata.PackageNotFoundError:
        raise click.ClickException(
            f"`{command}` needs the full package, taskpass, and this is taskpass-client, which has no server. "
            "Install the full package in an environment of its own, with `pip install .` in Taskpass's repository."
        ) from None
