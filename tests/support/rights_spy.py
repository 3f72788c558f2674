"""Records which permissions a view checks. It wraps methods for one test, so production pays nothing for it."""

import re

import jinja2
from flask import g
from marshmallow import Schema

from app.access.catalogue import Permission
from app.access.rights import Rights

_PATTERNS = {each: re.compile("[^:]+".join(map(re.escape, re.split(r"{\w+}", each)))) for each in Permission}


class RightsSpy:
    """Collects in `checked` the members of the catalogue that the caller's own rights are asked about.

    Templates and reply schemas ask too, to choose which links and fields to show. Those questions protect nothing
    else on the page, and every console page would pass on its navigation alone, so they are left out.
    """

    def __init__(self, monkeypatch):
        self.checked = set()
        self._monkeypatch, self._rendering = monkeypatch, 0
        # `require` and `missing` go through `allows`.
        self._watch("allows")
        self._watch("allows_exactly")
        # The SQL condition that filters a list, and the test of whether it can match anything.
        self._watch("may_read_workflow", Permission.WORKFLOW_READ)
        self._watch("allows_on_workflow")
        self._watch("on_some_workflow")
        self._watch("reads_some_workflow", Permission.WORKFLOW_READ)
        self._ignore_during(jinja2.Template, "render")
        self._ignore_during(Schema, "dump")

    def _watch(self, name, implied=None):
        member = getattr(Rights, name)
        is_property = isinstance(member, property)

        def watched(rights, *arguments):
            if not self._rendering and "caller" in g and rights is g.caller.rights:
                needed = implied or arguments[0]
                self.checked |= {each for each, pattern in _PATTERNS.items() if pattern.fullmatch(needed)}
            return (member.fget if is_property else member)(rights, *arguments)

        self._monkeypatch.setattr(Rights, name, property(watched) if is_property else watched)

    def _ignore_during(self, owner, name):
        method = getattr(owner, name)

        def unwatched(*arguments, **options):
            self._rendering += 1
            try:
                return method(*arguments, **options)
            finally:
                self._rendering -= 1

        self._monkeypatch.setattr(owner, name, unwatched)
