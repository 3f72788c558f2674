"""Finds the access checks in the server's source, and imports that source with a switch around each of them."""

import ast
import re
import sys
from collections import Counter
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path

from tests.mutants.chosen import EDITS

REPOSITORY = Path(__file__).parents[2]
# These define the questions that the rest of the source asks.
_DEFINITIONS = {"app.access.rights": "Rights", "app.access.scopes": "Scope"}
# A function with such a name counts as a check itself, if there is one in its body.
_WRAPPER = re.compile(r"_?(require|enforce|may)_\w+|_require|can")


class Source:
    """The server's modules, parsed and then rewritten to go through `switches`. `targets` has each check's place."""

    def __init__(self):
        files = [path for package in ("app", "blueprints") for path in sorted((REPOSITORY / package).rglob("*.py"))]
        self.trees = {_module_name(path): ast.parse(path.read_text()) for path in files}
        self.questions = {name for each in _DEFINITIONS.items() for name in self._public_methods(*each)}
        self.questions -= {"grants", "parse", "without_worker_roles"}
        self.wrappers, self.targets = set(), {}
        self._find_wrappers()
        for name, edit in EDITS.items():
            _Editor(self, name, edit).visit(self.trees[edit.module])
            if name not in self.targets:
                sys.exit(f"{edit.module} no longer holds `{edit.old}`. Update {name} in tests/mutants/chosen.py")
        for module in sorted(self.trees.keys() - _DEFINITIONS.keys()):
            _Instrumenter(self, module).visit(self.trees[module])

    def asks_rights(self, node):
        """Whether the node is a method or property of someone's rights or scope, as in `caller.rights.require`."""
        if not (isinstance(node, ast.Attribute) and node.attr in self.questions):
            return False
        # Other objects have methods with such common names as these.
        is_common = node.attr in ("require", "missing", "source", "includes", "permits")
        return not is_common or bool(re.search("rights|scope", ast.unparse(node.value)))

    def calls_check(self, node):
        """Whether the node calls pre-flight, or a function whose job is to check a right."""
        if not isinstance(node, ast.Call):
            return False
        name = _callee(node)
        return name in self.wrappers or (name == "check" and bool(re.search("rights|preflight", ast.unparse(node))))

    def install(self):
        """Make Python import the rewritten modules. Nothing on disk changes, and no bytecode is cached."""
        assert not self.trees.keys() & sys.modules.keys(), "The server was imported too early"
        trees = self.trees

        class Loader(SourceFileLoader):
            def get_code(self, fullname):
                return compile(ast.fix_missing_locations(trees[fullname]), self.path, "exec")

        class Finder:
            @staticmethod
            def find_spec(name, path, target=None):
                spec = PathFinder.find_spec(name, path) if name in trees else None
                if spec:
                    spec.loader = Loader(name, spec.origin)
                return spec

        sys.meta_path.insert(0, Finder)

    def _public_methods(self, module, owner):
        (definition,) = (each for each in self.trees[module].body if getattr(each, "name", None) == owner)
        return {each.name for each in definition.body if isinstance(each, ast.FunctionDef) and each.name[0] != "_"}

    def _find_wrappers(self):
        functions = [
            node
            for module in self.trees.keys() - _DEFINITIONS.keys()
            for node in self.trees[module].body
            if isinstance(node, ast.FunctionDef) and _WRAPPER.fullmatch(node.name)
        ]
        # One wrapper may call another, so repeat until none is new.
        while found := {
            function.name
            for function in functions
            if function.name not in self.wrappers
            and any(self.asks_rights(node) or self.calls_check(node) for node in ast.walk(function))
        }:
            self.wrappers |= found


class _Instrumenter(ast.NodeTransformer):
    """Routes each check in one module through `switches`, under a name such as `app.schedules.editing.resume:check`."""

    def __init__(self, source, module):
        self._source, self._module, self._function, self._seen = source, module, "", Counter()

    def visit_FunctionDef(self, node):
        outer, self._function = self._function, self._function or node.name
        node.decorator_list = [
            _switch("policy", self._add("requires", each), each) if _callee(each) == "requires" else each
            for each in node.decorator_list
        ]
        self.generic_visit(node)
        self._function = outer
        return node

    def visit_Attribute(self, node):
        is_target = self._source.asks_rights(node)
        self.generic_visit(node)
        return _switch("ask", self._add(node.attr, node), node.value, ast.Constant(node.attr)) if is_target else node

    def visit_Call(self, node):
        is_target = self._source.calls_check(node)
        self.generic_visit(node)
        if is_target:
            node.func = _switch("check", self._add(_callee(node), node), node.func)
        return node

    def _add(self, check, node):
        name = f"{self._module}.{self._function}:{check}"
        self._seen[name] += 1
        name += f".{self._seen[name]}" if self._seen[name] > 1 else ""
        self._source.targets[name] = f"{self._module} line {node.lineno}"
        return name


class _Editor(ast.NodeTransformer):
    """Makes a chosen edit, behind a switch, in each of the smallest expressions that hold its text."""

    def __init__(self, source, name, edit):
        self._source, self._name, self._edit = source, name, edit

    def visit(self, node):
        if not self._holds_text(node):
            return node
        if not isinstance(node, ast.expr) or any(map(self._holds_text, ast.iter_child_nodes(node))):
            return self.generic_visit(node)
        edited = ast.parse(ast.unparse(node).replace(self._edit.old, self._edit.new), mode="eval").body
        self._source.targets[self._name] = f"{self._edit.module} line {node.lineno}"
        return ast.copy_location(ast.IfExp(_switch("is_off", self._name), edited, node), node)

    def _holds_text(self, node):
        # A keyword argument is no expression, so the call that has it is the smallest.
        return self._edit.old in ast.unparse(node) and not (isinstance(node, ast.keyword) and "=" in self._edit.old)


def _switch(function, name, *arguments):
    """The expression `switches.function(name, *arguments)`, in a form that needs no import statement."""
    callee = ast.parse(f"__import__('sys').modules['tests.mutants.switches'].{function}", mode="eval").body
    call = ast.Call(callee, [ast.Constant(name), *arguments], [])
    return ast.copy_location(call, arguments[0]) if arguments else call


def _callee(node):
    function = getattr(node, "func", None)
    return getattr(function, "attr", None) or getattr(function, "id", None)


def _module_name(path):
    return ".".join(path.relative_to(REPOSITORY).with_suffix("").parts).removesuffix(".__init__")
