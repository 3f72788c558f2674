"""What the rewritten source calls in place of each check. A check that is switched off treats anyone as an admin.

The server's modules are imported inside the functions, because importing them runs this module's `policy`.
"""

import dataclasses

# The name of the one check that is switched off, if any is.
off = None
# The checks that have refused something since this was last cleared. Switching off any other would change nothing.
refusing = set()
_routes = {}


def is_off(name):
    """Whether to make a chosen edit. Any test that gets this far might notice it."""
    refusing.add(name)
    return name == off


def ask(name, owner, member):
    """Get a method or property of someone's rights or scope."""
    if name == off:
        return getattr(_unlimited(owner), member)
    found = getattr(owner, member)
    if callable(found):
        return _watched(name, found, limited=owner != _unlimited(owner))
    if not found:
        refusing.add(name)
    return found


def check(name, function):
    """Get a function that checks rights."""
    if name != off:
        return _watched(name, function)

    def with_all_rights(*arguments, **options):
        widened = [_unlimited(each) for each in arguments]
        if any(new is not old for new, old in zip(widened, arguments, strict=True)):
            return function(*widened, **options)
        # It finds the caller by itself. True suits both a test and a call whose result is not used.
        return True

    return with_all_rights


def policy(name, rule):
    """Remember which route's `@requires` made this policy."""
    _routes[id(rule)] = name
    return rule


def watch_the_gate():
    """Let each route's `@requires` be switched off, while the route goes on declaring it."""
    from blueprints.gate import hooks

    enforce = hooks._enforce_signed_in

    def enforce_unless_off(rule, arguments):
        if (name := _routes.get(id(rule))) is None:
            return enforce(rule, arguments)
        return _watched(name, enforce)(dataclasses.replace(rule, permission=None) if name == off else rule, arguments)

    hooks._enforce_signed_in = enforce_unless_off


def _watched(name, function, limited=False):
    """Wrap a check, to note when it refuses: by raising, by saying no, or by narrowing what `limited` rights reach."""
    from sqlalchemy import ColumnElement

    from app.errors import Refusal

    def call(*arguments, **options):
        try:
            result = function(*arguments, **options)
        except Refusal:
            refusing.add(name)
            raise
        is_no = result is False or (result is None and function.__name__ == "source")
        if is_no or (isinstance(result, list) and result) or (limited and isinstance(result, ColumnElement | set)):
            refusing.add(name)
        return result

    return call


def _unlimited(value):
    """Return a caller, rights or scope without limits, and anything else as it is."""
    from app.access.caller import Caller
    from app.access.rights import ALL_RIGHTS, Rights
    from app.access.scopes import TENANT, Scope

    if isinstance(value, Caller):
        return dataclasses.replace(value, rights=ALL_RIGHTS)
    return ALL_RIGHTS if isinstance(value, Rights) else TENANT if isinstance(value, Scope) else value
