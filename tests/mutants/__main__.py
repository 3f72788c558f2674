"""Runs the server's tests in this process, each again for every unnoticed check that refused something during it.

The run ends as soon as every check has been noticed. Arguments choose checks by any part of their names.
"""

import sys
from collections import Counter

import pytest

from tests.mutants import switches
from tests.mutants.chosen import EDITS, REDUNDANT
from tests.mutants.targets import REPOSITORY, Source

# These look at which checks or queries are made, and not at what a caller gets.
NOT_BEHAVIOUR = ("test_view_checks.py", "test_query_counts.py", "test_prepared.py")
# Their servers are other processes, which have no switches.
OTHER_PROCESSES = {"start_server", "shared_live", "remote_server"}
SKIPPED = ("taskpass", "chaos", "releases", "commands", "settings", "gate/test_any_input.py")
FIRST_FOLDERS = ("access", "workflows", "schedules", "executions", "attempts", "runtime", "console", "secrets")
SLOW_SECONDS = 2
FEW = 20


class Run:
    """A pytest plugin that takes the place of the loop over tests."""

    def __init__(self, names):
        self.unnoticed, self.broken = set(names), []
        self._reports, self._refusing, self._seconds = [], {}, {}

    def pytest_configure(self, config):
        config.option.tbstyle = "no"
        self._cache = config.cache
        # The test that noticed each check last time is tried first.
        self._noticed_by = self._cache.get("noticed_by", {})

    def pytest_runtest_logreport(self, report):
        self._reports.append(report)

    def pytest_collectreport(self, report):
        self.broken += [report.nodeid] if report.failed else []

    def pytest_runtestloop(self, session):
        switches.watch_the_gate()
        items = sorted(filter(_is_usable, session.items), key=_priority)
        try:
            for item in items:
                if names := {name for name in self.unnoticed if self._noticed_by.get(name) == item.nodeid}:
                    for name in sorted(self._refusing_in(item) & names):
                        self._try(item, name)
            self._search(items)
        finally:
            # Also after Ctrl-C, so that the next run gains by this one.
            self._cache.set("noticed_by", self._noticed_by)
        return True

    def _search(self, items):
        """Try the tests in order. Slow ones, and further cases of one that has twice missed a check, come last."""
        later, misses = [], Counter()
        if len(self.unnoticed) <= FEW:
            # A file that is named after a check's module or function is the likeliest to test it.
            names = " ".join(self.unnoticed)
            items = sorted(items, key=lambda item: item.path.stem.removeprefix("test_") not in names)
        for item in items:
            if not any(_may_notice(item, name) for name in self.unnoticed):
                continue
            for name in sorted(self._refusing_in(item)):
                if self._seconds[item] > SLOW_SECONDS or misses[name, item.function] >= 2:
                    later.append((item, name))
                else:
                    misses[name, item.function] += 1
                    self._try(item, name)
        for item, name in later:
            if name in self.unnoticed:
                self._try(item, name)

    def _refusing_in(self, item):
        """Return the unnoticed checks that a test might notice. To learn this, it runs once with every check on."""
        if item not in self._refusing:
            switches.refusing.clear()
            if self._failures(item, None):
                self.broken.append(item.nodeid)
                switches.refusing.clear()
            self._refusing[item] = set(switches.refusing)
            self._seconds[item] = sum(report.duration for report in self._reports if report.when == "call")
        return {name for name in self._refusing[item] & self.unnoticed if _may_notice(item, name)}

    def _try(self, item, name):
        if "call" in self._failures(item, name):
            self.unnoticed.remove(name)
            self._noticed_by[name] = item.nodeid
            print(f"{name:72} {item.name[:100]}", flush=True)

    def _failures(self, item, off):
        """Run a test with one check off or none, and return the phases in which it failed."""
        self._reports.clear()
        # Which test comes next is not known in advance, so a module's fixtures stay until another module's turn.
        item.session._setupstate.teardown_exact(item)
        switches.off = off
        try:
            item.ihook.pytest_runtest_protocol(item=item, nextitem=item.getparent(pytest.Module))
        finally:
            switches.off = None
        return {report.when for report in self._reports if report.failed}


def _is_usable(item):
    # Hypothesis would spend minutes on shrinking each failure.
    is_generated = getattr(item.obj, "is_hypothesis_test", False)
    return not (is_generated or item.path.name in NOT_BEHAVIOUR or OTHER_PROCESSES & set(item.fixturenames))


def _priority(item):
    """Put the tests that are about access first, and keep each file's together."""
    folder = item.path.parent.name
    return FIRST_FOLDERS.index(folder) if folder in FIRST_FOLDERS else len(FIRST_FOLDERS)


def _may_notice(item, name):
    """Whether the test is one of those named for a chosen edit. Any test with a server may notice another check."""
    if name not in EDITS:
        return "template" in item.fixturenames
    file, _, word = EDITS[name].tests.partition(" ")
    return item.path.stem == f"test_{file}" and word in item.nodeid.partition("::")[2].lower()


def main(wanted):
    source = Source()
    if stale := REDUNDANT.keys() - source.targets.keys():
        sys.exit(f"These are listed as redundant, but are no longer in the source: {', '.join(sorted(stale))}")
    names = [name for name in source.targets if name not in REDUNDANT]
    if unknown := [part for part in wanted if not any(part in name for name in names)]:
        sys.exit(f"No check that can be switched off has {' or '.join(unknown)} in its name")
    names = [name for name in names if not wanted or any(part in name for part in wanted)]
    source.install()
    run, tests = Run(names), REPOSITORY / "tests"
    options = ["-m", "not service", "-p", "no:terminal", "-p", "no:xdist", "-o", "cache_dir=.pytest_cache/mutants"]
    status = pytest.main([str(tests), *options, *(f"--ignore={tests / each}" for each in SKIPPED)], [run])
    for name in sorted(run.unnoticed):
        print(f"NO TEST FAILED without {name} ({source.targets[name]})")
    for test in run.broken:
        print(f"FAILS with every check on: {test}")
    print(f"Tests noticed {len(names) - len(run.unnoticed)} of {len(names)} checks, not counting redundant ones.")
    return bool(run.unnoticed or run.broken or status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
