"""Finds the variables and connections that a task names, in its templates and in its source code."""

import ast
import functools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_JINJA = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)
_LOOKUP = re.compile(
    r"""(?<![\w.])(?:var\.(?:value|json)|conn)
        (?: (?:\.get\(|\[) \s* (?: (?P<quote>['"]) (?P<quoted>[^'"]+) (?P=quote) \s* [,)\]] )?
          | \.(?P<bare>\w+) )""",
    re.VERBOSE,
)
_READS = re.compile(r"(?:^|\.)(?:Variable\.get|Connection\.get|get_connection|get_connection_from_secrets|get_hook)$")
_WRITES = re.compile(r"(?:^|\.)Variable\.(?:set|update|delete)$")
_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


@dataclass
class References:
    """The names of the variables and connections that one task reads and writes."""

    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)
    # Lookups whose name is known only when the task runs.
    computed: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, task: Mapping[str, Any], dag_file: Path) -> "References":
        """Collect the references of a task that probe.py described."""
        found = cls()
        for name in task["connections"]:
            if _JINJA.search(name):
                found.computed.add(name)
            elif name:
                found.reads.add(name)
        for template in task["templates"]:
            found._scan_template(template)
        for file, line, name in task["functions"]:
            for function in _functions(Path(file)).get((line, name), ()):
                found._scan_code(ast.walk(function), in_task=True)
        # Each task loads the file again, so each needs what the file reads as it loads.
        if tree := _parse(dag_file):
            found._scan_code(_nodes_run_at_import(tree), in_task=False)
        else:
            found.computed.add(f"anything in {dag_file.name}, whose source cannot be read")
        return found

    def _scan_template(self, text: str) -> None:
        for expression in _JINJA.findall(text):
            for lookup in _LOOKUP.finditer(expression):
                if name := lookup["quoted"] or lookup["bare"]:
                    self.reads.add(name)
                else:
                    self.computed.add(expression)

    def _scan_code(self, nodes: Iterable[ast.AST], *, in_task: bool) -> None:
        """Record the lookups in these syntax nodes.

        Outside a task's own code, templates and `conn_id` arguments are skipped: they are the fields of some operator,
        and are recorded for that operator's task.
        """
        for node in nodes:
            if isinstance(node, ast.Call):
                self._scan_call(node, in_task)
            elif in_task and isinstance(node, ast.Constant) and isinstance(node.value, str):
                self._scan_template(node.value)

    def _scan_call(self, call: ast.Call, in_task: bool) -> None:
        called = ast.unparse(call.func)
        keywords = {keyword.arg or "": keyword.value for keyword in call.keywords}
        if _READS.search(called) or _WRITES.search(called):
            names = [*call.args[:1], *(keywords[key] for key in ("key", "conn_id") if key in keywords)]
        else:
            names = [value for key, value in keywords.items() if in_task and key.endswith("conn_id")]
        for name in names:
            if not isinstance(name, ast.Constant):
                self.computed.add(f"{called}({ast.unparse(name)})")
            elif isinstance(name.value, str):
                (self.writes if _WRITES.search(called) else self.reads).add(name.value)


@functools.cache
def _parse(file: Path) -> ast.AST | None:
    try:
        return ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):
        # Inside an archive, or in a syntax newer than this Python's.
        return None


@functools.cache
def _functions(file: Path) -> dict[tuple[int, str], list[ast.AST]]:
    """A file's functions, keyed by first line and name, as their code objects give them."""
    found: dict[tuple[int, str], list[ast.AST]] = {}
    tree = _parse(file)
    for node in ast.walk(tree) if tree else ():
        if isinstance(node, _Function):
            first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            found.setdefault((first, getattr(node, "name", "<lambda>")), []).append(node)
    return found


def _nodes_run_at_import(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the nodes that run when the file is imported, including the bodies of @dag and @task_group functions."""
    yield node
    decorators = getattr(node, "decorator_list", ())
    builds_dag = any(re.match(r"(\w+\.)*(dag|task_group)\b", ast.unparse(decorator)) for decorator in decorators)
    for child in decorators if isinstance(node, _Function) and not builds_dag else ast.iter_child_nodes(node):
        yield from _nodes_run_at_import(child)
