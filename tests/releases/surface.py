"""The public surface, one promise a line."""

import ast
import inspect
import re
from importlib.metadata import entry_points

import click

import taskpass
from app.identity import providers
from app.settings.loading import PROVIDER_GROUP
from app.settings.schema import SECTIONS
from taskpass.cli import main
from tests.support.live import REPOSITORY

_REFUSALS = {
    "Invalid",
    "Unauthenticated",
    "BadToken",
    "Forbidden",
    "Conflict",
    "Gone",
    "TooLarge",
    "Throttled",
    "Unavailable",
    "Refusal",
}


def promises(app):
    return {*_routes(app), *_commands(main, "taskpass"), *_library(), *(f"setting {name}" for name in settings())}


def settings():
    """Each setting's declaration, by dotted name."""
    of_providers = {f"auth.{entry.name}": entry.load().settings_class for entry in entry_points(group=PROVIDER_GROUP)}
    sections = {name: kind for name, kind in (SECTIONS | of_providers).items() if kind}
    return {
        f"{name}.{key}": field for name, kind in sections.items() for key, field in kind.__dataclass_fields__.items()
    }


def error_codes():
    """Those that the source names outright."""
    for path in (*(REPOSITORY / "app").rglob("*.py"), *(REPOSITORY / "blueprints").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            is_refusal = isinstance(node, ast.Call) and getattr(node.func, "id", None) in _REFUSALS
            if is_refusal and node.args and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def _routes(app):
    for rule in app.url_map.iter_rules():
        # The console's forms are not an interface for programs.
        if not rule.rule.startswith("/ui/"):
            yield from (f"route {method} {re.sub('<[^>]+>', '*', rule.rule)}" for method in rule.methods - {"HEAD"})


def _commands(command, name):
    yield f"command {name}"
    for parameter in command.params:
        yield from (f"command {name} {spelling}" for spelling in parameter.opts if spelling.startswith("-"))
    if isinstance(command, click.Group):
        for child in command.commands:
            yield from _commands(command.resolve_command(click.Context(command), [child])[1], f"{name} {child}")


def _library():
    with taskpass.Client("http://127.0.0.1:1", "token") as client:
        groups = {
            f"taskpass.Client.{name}": type(group)
            for name, group in vars(client).items()
            if name[0] != "_" and name != "url"
        }
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (taskpass, providers)
        for name in module.__all__
    }
    for name, thing in (public | groups).items():
        members = vars(thing) if inspect.isclass(thing) else {"__call__": thing}
        yield f"name {name}"
        for member, value in members.items():
            if member[0] != "_" or (member in ("__init__", "__call__") and name in public):
                yield f"name {name}.{member}"
                yield from _parameters(f"{name}.{member}", value) if inspect.isfunction(value) else ()


def _parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            yield f"argument {name} {parameter.name}" + (
                f" at {position}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
            )
