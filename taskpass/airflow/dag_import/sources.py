"""Reads the user's Python files as syntax trees, without running them."""

import ast
import functools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


@functools.cache
def parse(file: Path) -> ast.Module | None:
    """Return the file's syntax tree, or None if it is in an archive or its syntax is newer than this Python's."""
    try:
        return ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        return None


@functools.cache
def functions(file: Path) -> dict[tuple[int, str], list[Function]]:
    """A file's functions, keyed by first line and name, as their code objects give them."""
    found: dict[tuple[int, str], list[Function]] = {}
    tree = parse(file)
    for node in ast.walk(tree) if tree else ():
        if isinstance(node, Function):
            first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            found.setdefault((first, getattr(node, "name", "<lambda>")), []).append(node)
    return found


@functools.cache
def constants(file: Path) -> dict[str, str]:
    """The names to which the top level of a file assigns literal text."""
    tree = parse(file)
    return {
        ast.unparse(node.targets[0]): node.value.value
        for node in (tree.body if tree else ())
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
    }


def run_directly(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the nodes that run when a module is imported or a function is called.

    The bodies of the functions that it defines are left out, except those of @dag and @task_group functions.
    """
    for child in ast.iter_child_nodes(node):
        decorators = getattr(child, "decorator_list", ())
        builds_dag = any(re.match(r"(\w+\.)*(dag|task_group)\b", ast.unparse(decorator)) for decorator in decorators)
        if isinstance(child, Function) and not builds_dag:
            yield from (part for decorator in decorators for part in ast.walk(decorator))
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "__name__ == '__main__'"):
            yield child
            yield from run_directly(child)


def imported_files(nodes: Iterable[ast.AST], file: Path, folder: Path) -> Iterator[Path]:
    """Yield the files under `folder` that the import statements among these nodes of `file` would load."""
    for node in nodes:
        if isinstance(node, ast.Import):
            root, modules = folder, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.parents):
            root = file.parents[node.level - 1] if node.level else folder
            modules = [f"{node.module or ''}.{alias.name}" for alias in node.names]
        else:
            continue
        for module in modules:
            path = root
            for part in filter(None, module.split(".")):
                path /= part
                yield from filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py")))
