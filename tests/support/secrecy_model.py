"""The rule of docs/explanation/security.md on who can come to know a secret. It imports nothing from the server."""

import itertools
from dataclasses import dataclass, field, replace

# A workflow may nest those that come before it. Each namespace has one workflow, `flow`, and one secret, `key`.
NAMESPACES = ("prod", "mid", "team")
RIGHTS = {
    "run": "workflow:{}:flow:run",
    "register": "workflow:{}:flow:register",
    "execute": "workflow:{}:flow:task:*:execute",
    "use": "secret:{}:key:use",
    "manage": "secret:{}:key:manage",
}


@dataclass
class Value:
    mark: str
    namespace: str
    set_at: int
    is_public: bool


@dataclass
class Name:
    """A secret's name, through its deletions and changes of kind."""

    value: Value | None = None
    has_held_a_secret: bool = False
    made_config_by: str | None = None
    # By number, the versions since the name was last deleted.
    kept: dict = field(default_factory=dict)
    last_version: int = 0

    def add(self, value):
        self.last_version += 1
        self.kept = {number: each for number, each in self.kept.items() if number > self.last_version - 10}
        self.value = self.kept[self.last_version] = value


@dataclass
class Version:
    author: str
    tasks: dict
    replaced_at: int | None = None


@dataclass
class Tree:
    """An execution with those nested in it."""

    actor: str
    began_at: int
    continued: bool = False


@dataclass
class Model:
    rights: dict = field(default_factory=dict)
    disabled: set = field(default_factory=set)
    names: dict = field(default_factory=lambda: {namespace: Name() for namespace in NAMESPACES})
    versions: dict = field(default_factory=lambda: {namespace: [] for namespace in NAMESPACES})
    values: list = field(default_factory=list)
    clock: itertools.count = field(default_factory=itertools.count)

    def holds(self, who, right, namespace):
        return who == "admin" or (who not in self.disabled and (right, namespace) in self.rights.get(who, ()))

    def new_mark(self):
        return f"mark{len(self.values):04}planted"

    def set(self, who, namespace, kind):
        """Record a value that the server accepted."""
        name = self.names[namespace]
        if kind == "config":
            is_public, name.made_config_by = True, who
            name.has_held_a_secret &= who != "admin"
        else:
            is_config = kind is None and name.value is not None and name.value.is_public
            is_public = is_config and (not name.has_held_a_secret or name.made_config_by == who)
            name.has_held_a_secret |= not is_public
        name.add(Value(self.new_mark(), namespace, next(self.clock), is_public))
        self.values.append(name.value)

    def roll_back(self, namespace, version):
        """Record a rollback that the server accepted. The value counts as set now."""
        name = self.names[namespace]
        name.add(replace(name.kept[version], set_at=next(self.clock)))

    def register(self, who, namespace, tasks):
        versions = self.versions[namespace]
        if not versions or versions[-1].tasks != tasks:
            if versions:
                versions[-1].replaced_at = next(self.clock)
            versions.append(Version(who, tasks))

    def may_run(self, who, namespace, task):
        return self.holds(who, "run", namespace) and (not task["restricted"] or self.holds(who, "execute", namespace))

    def may_read(self, tree, namespace, number, task_name):
        """Whether a running task of version `number` gets its namespace's secret when it asks for it."""
        who, value = tree.actor, self.names[namespace].value
        version, current = self.versions[namespace][number - 1], self.versions[namespace][-1]
        task = version.tasks[task_name]
        if value is None or not task.get("secrets") or not self.may_run(who, namespace, task):
            return False
        if version is current or value.is_public:
            return True
        runs_its_course = value.set_at < version.replaced_at or tree.began_at > version.replaced_at
        if runs_its_course and not tree.continued:
            return True
        still_declared = any(
            each.get("secrets") and self.may_run(who, namespace, each) for each in current.tasks.values()
        )
        vouched_for = self.holds(who, "use", namespace) or (still_declared and who != version.author)
        return vouched_for and self.may_run(who, namespace, current.tasks[task_name])

    def may_be_passed(self, tree, namespace, value):
        """Whether a task may find this value in what another task stored."""
        return value.is_public or value.namespace == namespace or self.holds(tree.actor, "use", value.namespace)

    def values_in(self, text):
        """The planted values that the text gives away, whether plainly or backwards."""
        return [value for value in self.values if value.mark in text or value.mark[::-1] in text]
