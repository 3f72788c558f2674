"""Holds the manual's list of audit actions to the actions that the source records."""

import ast
import functools
import itertools
import re

from app import audit
from tests.support.live import REPOSITORY

SOURCES = {path: path.read_text() for folder in ("app", "blueprints") for path in (REPOSITORY / folder).rglob("*.py")}
RECORDERS = ("audit.record", "audit.record_each", "audit.set_action")


@functools.cache
def calls_in(path):
    """Return each call in a file's functions, with the function that makes it."""
    functions = [node for node in ast.walk(ast.parse(SOURCES[path])) if isinstance(node, ast.FunctionDef)]
    return [(node, function) for function in functions for node in ast.walk(function) if isinstance(node, ast.Call)]


def arguments(name, position, keyword, paths=SOURCES):
    """Return every text that calls of the function `name` pass for one parameter."""
    found = set()
    for path in (each for each in paths if f"{name}(" in SOURCES[each]):
        for call, function in calls_in(path):
            if ast.unparse(call.func) == name:
                by_name = [each.value for each in call.keywords if each.arg == keyword]
                for node in call.args[position : position + 1] + by_name:
                    found |= texts(node, function, path)
    return found


def texts(node, function, path):
    """Return every text that an expression can be. A parameter is followed to the function's callers."""
    parameters = [each.arg for each in function.args.args]
    match node:
        case ast.Constant(value=str(text)):
            return {text}
        case ast.IfExp():
            return texts(node.body, function, path) | texts(node.orelse, function, path)
        case ast.FormattedValue():
            return texts(node.value, function, path)
        case ast.JoinedStr():
            return set(map("".join, itertools.product(*(texts(part, function, path) for part in node.values))))
        case ast.Name(id=name) if name in parameters:
            position = parameters.index(name)
            found = arguments(function.name, position, name, [path])
            found |= arguments(f"{path.stem}.{function.name}", position, name)
            default = dict(zip(reversed(parameters), reversed(function.args.defaults), strict=False)).get(name)
            return found | (texts(default, function, path) if default else set())
    raise AssertionError(f"Cannot tell which action {path}:{node.lineno} records")


def test_the_manual_lists_exactly_the_actions_that_the_source_records():
    recorded = {audit.Origin().action}.union(*(arguments(name, 0, "action") for name in RECORDERS))
    tables = (REPOSITORY / "docs/reference/audit-log.md").read_text().partition("\n## Actions\n")[2]
    listed = re.findall(r"`(.+?)`", "".join(re.findall(r"(?m)^\| (.*?) \|", tables)))
    assert sorted(listed) == sorted(recorded)
