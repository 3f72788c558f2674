"""An API key's scope, which only ever narrows its owner's rights."""

from dataclasses import dataclass

from app.errors import Invalid
from app.validation import is_name


@dataclass(frozen=True)
class Scope:
    """The whole tenant, one namespace or one workflow."""

    namespace: str | None = None
    workflow: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Scope":
        if text == "tenant":
            return TENANT
        kind, _, rest = text.partition(":")
        names = rest.split("/")
        if (kind, len(names)) in (("namespace", 1), ("workflow", 2)) and all(map(is_name, names)):
            return cls(*names)
        raise Invalid("invalid_scope", "A scope is tenant, namespace:NAMESPACE or workflow:NAMESPACE/NAME")

    def __str__(self) -> str:
        if self.workflow:
            return f"workflow:{self.namespace}/{self.workflow}"
        return f"namespace:{self.namespace}" if self.namespace else "tenant"

    def includes(self, namespace: str, workflow: str | None = None) -> bool:
        """Return whether the scope includes the workflow or, given no workflow, any part of the namespace."""
        return self.namespace in (None, namespace) and (workflow is None or self.workflow in (None, workflow))

    def permits(self, permission: str) -> bool:
        """Return whether a key with this scope may use the permission, supposing that its owner has it."""
        if self.namespace is None:
            return True
        match permission.split(":"):
            case ["workflow", namespace, workflow, *_]:
                return self.includes(namespace, workflow)
            case ["secret", namespace, _, verb]:
                # Other workflows share the namespace's secrets, so one workflow's key may not change them.
                return self.includes(namespace) and (verb == "use" or self.workflow is None)
            case ["gate" | "webhook", namespace, _]:
                return self.includes(namespace) and self.workflow is None
            case ["execution" | "schedule" | "config", *_]:
                # These name no namespace; whoever checks them also asks `includes`.
                return True
        return False


TENANT = Scope()
