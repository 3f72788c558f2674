"""Finds the variables and connections that a task names, in its templates and in its source code."""

import ast
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from taskpass.airflow.dag_import import sources

Attributes = Mapping[str, Any]

_JINJA = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)
_LOOKUP = re.compile(
    r"""(?<![\w.])(?:var\.(?:value|json)|conn)
        (?: (?:\.get\(|\[) \s* (?: (?P<quote>['"]) (?P<quoted>[^'"]+) (?P=quote) \s* [,)\]] )?
          | \.(?P<bare>\w+) )""",
    re.VERBOSE,
)
_READS = re.compile(
    r"""(?:^|\.) (?: Variable\.get | Connection\.(?:async_)?get | a?get_connection | get_connection_from_secrets
                   | a?get_hook ) $
      | (?: \['var'\]\['(?:value|json)'\] | \['conn'\] ) \.get $""",
    re.VERBOSE,
)
_WRITES = re.compile(r"(?:^|\.)Variable\.(?:set|update|delete)$")
# What is assumed of a hook that Airflow's Python could not describe.
_USUAL_HOOK = {"position": 0, "default": None}


@dataclass
class References:
    """The names of the variables and connections that some code reads and writes."""

    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)
    # Lookups whose name is known only when the task runs.
    computed: set[str] = field(default_factory=set)

    def __or__(self, other: "References") -> "References":
        return References(self.reads | other.reads, self.writes | other.writes, self.computed | other.computed)


def of_loading(dag: Attributes) -> References:
    """Collect what the DAG's file looks up as it loads. Each task loads the file again, so each needs these.

    The code around the recorded lookups is read too, because a missing value may have cut it short.
    """
    loading = dag["loading"]
    found = References(set(loading["reads"]), set(loading["writes"]))
    blocks = list(_function_blocks(loading["functions"], in_task=False))
    for file in map(Path, loading["modules"]):
        if tree := sources.parse(file):
            blocks.append(_Block(file, None, list(sources.run_directly(tree)), sources.constants(file)))
        else:
            found.computed.add(f"anything in {file.name}, whose source cannot be read")
    _Scanner(found, dag["hooks"], {(Path(file), line) for file, line in loading["lines"]}).scan(blocks)
    return found


def of_task(dag: Attributes, task: Attributes) -> References:
    """Collect what one task looks up as it runs."""
    found = References()
    for name in filter(None, task["reads"]):
        (found.computed if _JINJA.search(name) else found.reads).add(name)
    for template in task["templates"]:
        _scan_template(found, template)
    blocks = list(_function_blocks(task["functions"], in_task=True))
    _Scanner(found, dag["hooks"], set()).scan(_with_late_imports(blocks, Path(dag["loading"]["folder"])))
    return found


@dataclass(frozen=True)
class _Block:
    """A function, or the top level of a module, with what is known of the outer names that it uses."""

    file: Path
    function: sources.Function | None
    nodes: Sequence[ast.AST]
    texts: Mapping[str, str]
    classes: Mapping[str, str] = field(default_factory=dict)
    # Outside a task, templates and `conn_id` arguments are the fields of some operator, and count for its task alone.
    in_task: bool = False

    def parameters(self) -> list[str]:
        """The names of the function's parameters, without a method's first."""
        arguments = self.function.args if self.function else None
        listed = [*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs] if arguments else []
        return [parameter.arg for parameter in listed if parameter.arg not in ("self", "cls")]

    def text_of(self, node: ast.expr) -> str | None:
        """The text that an expression stands for, if it is a literal or an outer name that holds one."""
        if isinstance(node, ast.Constant):
            return node.value if isinstance(node.value, str) else ""
        name = ast.unparse(node)
        if name not in self.texts or name in self.parameters():
            return None
        stored = (each.id for each in self.nodes if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store))
        return self.texts[name] if list(stored).count(name) <= (self.function is None) else None


def _function_blocks(described: Iterable[Attributes], *, in_task: bool) -> Iterator[_Block]:
    for each in described:
        file = Path(each["file"])
        for function in sources.functions(file).get((each["line"], each["name"]), ()):
            nodes = list(ast.walk(function) if in_task else sources.run_directly(function))
            yield _Block(file, function, nodes, sources.constants(file) | each["texts"], each["classes"], in_task)


def _with_late_imports(blocks: list[_Block], folder: Path) -> list[_Block]:
    """Add the user's modules that a task imports only as it runs, and those of their functions that it names.

    These are read and not imported, because importing one may be the task's very work.
    """
    files: set[Path] = set()
    unused: list[tuple[Path, sources.Function]] = []
    names = {"__init__"}
    # The loop also visits the blocks that it appends.
    for block in blocks:
        for file in set(sources.imported_files(block.nodes, block.file, folder)) - files:
            files.add(file)
            if tree := sources.parse(file):
                blocks.append(_Block(file, None, list(sources.run_directly(tree)), sources.constants(file), {}, True))
                unused += ((file, function) for same in sources.functions(file).values() for function in same)
        for node in block.nodes:
            if isinstance(node, ast.Name | ast.Attribute | ast.alias):
                names.add(getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "name", ""))
        for file, function in [pair for pair in unused if getattr(pair[1], "name", None) in names]:
            unused.remove((file, function))
            blocks.append(_Block(file, function, list(ast.walk(function)), sources.constants(file), {}, True))
    return blocks


class _Scanner:
    """Adds the lookups in blocks of code to `found`. `recorded` holds the lines whose lookups are known already."""

    def __init__(self, found: References, hooks: Attributes, recorded: set[tuple[Path, int]]) -> None:
        self._found = found
        self._hooks = hooks
        self._recorded = recorded
        self._calls: dict[str, list[tuple[_Block, ast.Call]]] = {}
        self._followed: set[tuple[ast.AST, str, bool]] = set()

    def scan(self, blocks: Sequence[_Block]) -> None:
        for block in blocks:
            for node in block.nodes:
                if isinstance(node, ast.Call):
                    self._calls.setdefault(_called(block, node).rpartition(".")[2], []).append((block, node))
                elif block.in_task and isinstance(node, ast.Constant) and isinstance(node.value, str):
                    _scan_template(self._found, node.value)
        for calls in self._calls.values():
            for block, call in calls:
                for name in self._names_given(block, call):
                    self._add(block, call, name, writes=bool(_WRITES.search(_called(block, call))))

    def _names_given(self, block: _Block, call: ast.Call) -> list[ast.expr]:
        """Return the arguments of a call that name a variable or a connection."""
        called, keywords = _called(block, call), _keywords(call)
        if _READS.search(called) or _WRITES.search(called):
            return [*call.args[:1], *(keywords[key] for key in ("key", "conn_id") if key in keywords)]
        if not block.in_task:
            return []
        names = [value for key, value in keywords.items() if key.endswith("conn_id")]
        kind = called.rpartition(".")[2]
        hook = self._hooks.get(kind, _USUAL_HOOK if kind.endswith("Hook") else None)
        if hook and not names:
            names = [] if hook["position"] is None else call.args[hook["position"] :][:1]
            # The id may be among unpacked keywords, which then count as a computed name.
            return names or [keywords.get("", ast.Constant(hook["default"]))]
        return names

    def _add(self, block: _Block, call: ast.Call, name: ast.expr, *, writes: bool) -> None:
        text = block.text_of(name)
        if text is not None and not _JINJA.search(text):
            (self._found.writes if writes else self._found.reads).update(filter(None, [text]))
        elif not self._follow_parameter(block, ast.unparse(name), writes):
            lines = range(call.lineno, (call.end_lineno or call.lineno) + 1)
            if not any((block.file, line) in self._recorded for line in lines):
                self._found.computed.add(f"{ast.unparse(call.func)}({ast.unparse(name)})")

    def _follow_parameter(self, block: _Block, name: str, writes: bool) -> bool:
        """Add the names that a function's callers give for its parameter. Returns False if some are unknown."""
        parameters = block.parameters()
        calls = self._calls.get(getattr(block.function, "name", ""))
        if not (block.function and calls and name in parameters):
            return False
        given = [
            (caller, call, _keywords(call).get(name) or next(iter(call.args[parameters.index(name) :]), None))
            for caller, call in calls
        ]
        if (block.function, name, writes) not in self._followed:
            self._followed.add((block.function, name, writes))
            for caller, call, argument in given:
                if argument:
                    self._add(caller, call, argument, writes=writes)
        return all(argument for _, _, argument in given)


def _called(block: _Block, call: ast.Call) -> str:
    """Return the dotted name that is called, with a class's own name in place of its alias."""
    first, dot, rest = ast.unparse(call.func).partition(".")
    return block.classes.get(first, first) + dot + rest


def _keywords(call: ast.Call) -> dict[str, ast.expr]:
    return {keyword.arg or "": keyword.value for keyword in call.keywords}


def _scan_template(found: References, text: str) -> None:
    for expression in _JINJA.findall(text):
        for lookup in _LOOKUP.finditer(expression):
            if name := lookup["quoted"] or lookup["bare"]:
                found.reads.add(name)
            else:
                found.computed.add(expression)
