"""Follows the guide "Set up two teams" on an empty server, block by block, as the person whom each block names."""

import contextlib
import csv
import json
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.live import REPOSITORY, TASKPASS, eventually
from tests.support.receiver import receiving

GUIDE = (REPOSITORY / "docs/guides/two-teams.md").read_text()
PASSWORD = "a long password for every person"
VALUES = ("live_8f3a61c2d94b", "test_51c07be2")


class Reader:
    """Types the guide's commands in one folder, in the guide's order."""

    def __init__(self, live, folder):
        self.live, self.folder, self.printed = live, folder, ""
        self.blocks = re.findall(r"(?s)```sh\n# As (\S+)\n(.*?)```(?:\n\n```text\n(.*?)\n```)?", GUIDE)
        assert len(self.blocks) == GUIDE.count("```sh")

    def api(self, who):
        if who == "admin":
            return self.live.admin
        key = self.folder / f"{who}.key"
        return self.live.using(key.read_text().strip()) if key.exists() else self.live.anonymous.sign_in(who, PASSWORD)

    def environment(self, token):
        base = self.live.env
        return base | {"TASKPASS_TOKEN": token, "PATH": f"{Path(TASKPASS).parent}:{base['PATH']}"}

    def follow(self, **variables):
        """Run the next block, check that it prints what the guide shows, and return all that it printed."""
        who, script, shown = self.blocks.pop(0)
        # Each prompt is answered in turn.
        script = script.replace(" --password\n", f" --password <<< '{PASSWORD}'\n")
        done = subprocess.run(
            ["bash", "-ec", script],
            env=self.environment(self.api(who).token) | variables,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout
        assert shown in done.stdout
        self.printed += done.stdout
        return done.stdout

    @contextlib.contextmanager
    def worker(self):
        command = re.search(r"```console\n\$ (.*)", GUIDE)[1].split()
        with subprocess.Popen(command, env=self.environment(""), cwd=self.folder) as process:
            try:
                yield
            finally:
                process.terminate()


@pytest.mark.service
@pytest.mark.timeout(600)
def test_two_teams_get_through_their_first_week_apart(start_server, tmp_path):
    with receiving() as slack:
        reader = Reader(start_server(TASKPASS_OUTBOUND__ALLOW=slack.host), tmp_path)
        (tmp_path / "slack.url").write_text(f"{slack.url}/slack\n")
        reader.follow()
        reader.follow()
        analyst = reader.api("finance-analyst")
        with reader.worker():
            for _ in ("import", "deploy", "schedule", "rotate wrongly"):
                reader.follow()

            def failure():
                messages = "\n".join(alert["text"] for alert in slack.alerts("slack"))
                return re.search(r"Execution (\w{8}) of finance/ledger failed at fetch", messages)

            short_id = eventually(failure)[1]
            assert '"fetch": "fetched"' in reader.follow(ID=short_id)
        assert reader.follow().count("Nothing to list") == 2
        check_that_the_teams_are_apart(reader, slack)

        assert "BANK_KEY" in reader.follow()
        assert analyst.get("/workflows").status == 401
        named = set(re.findall(r"(?m)^(admin|auditor|finance-\S+|marketing-\S+) ", reader.follow()))
        assert named == {"admin", "finance-lead", "finance-analyst", "finance-ci", "finance-1", "finance-scheduler"}
    assert reader.blocks == []

    review = list(csv.DictReader((tmp_path / "access-review.csv").read_text(encoding="utf-8-sig").splitlines()))
    keys = {row["subject"]: row["last_used_at"] for row in review if row["key"] == "deploy"}
    assert keys.keys() == {"finance-ci", "marketing-ci"}
    assert all(keys.values())
    everything = reader.printed + reader.live.log.read_text() + json.dumps(slack.alerts("slack"))
    assert [value for value in VALUES if value in everything] == []


def check_that_the_teams_are_apart(reader, slack):
    """Give marketing one of everything too. Then each team's people and pipeline try the other's."""
    marketing = reader.api("marketing-lead")
    marketing.secret("BANK_KEY", "theirs", namespace="marketing")
    marketing.register("ledger", "marketing", fetch={"secrets": ["BANK_KEY"]})
    marketing.run("marketing/ledger")
    marketing.post("/schedules", new_schedule("marketing", "weekly")).ok()
    slack.subscribe(marketing, "oncall", "marketing")

    for team, other in (("finance", "marketing"), ("marketing", "finance")):
        owner = reader.api(f"{other}-lead")
        execution = owner.get("/executions").ok()["executions"][0]["execution_id"]
        (schedule,) = owner.get("/schedules").ok()
        for stranger in (reader.api(f"{team}-lead"), reader.api(f"{team}-ci")):
            for listing in ("/workflows", "/executions", "/schedules", "/admin/secrets", "/webhooks"):
                assert other not in stranger.get(listing).text, listing
            flow, secret = f"/workflows/{other}/ledger", {"name": "BANK_KEY", "namespace": other}
            attempts = [
                stranger.get(flow),
                stranger.get(f"{flow}/versions"),
                stranger.post(f"{flow}/run", None),
                stranger.post(f"{flow}/archive", {}),
                stranger.post("/workflows", {"namespace": other, "name": "new", "tasks": {"a": {"command": ["true"]}}}),
                stranger.get(f"/executions/{execution}"),
                stranger.get(f"/executions/{execution}/tasks/fetch/logs"),
                stranger.post(f"/executions/{execution}/cancel"),
                stranger.get(f"/schedules/{schedule['id']}"),
                stranger.delete(f"/schedules/{schedule['id']}"),
                stranger.post("/schedules", new_schedule(other, "another")),
                stranger.get(f"/admin/secrets/BANK_KEY?namespace={other}"),
                stranger.get(f"/admin/secret-history/BANK_KEY?namespace={other}"),
                stranger.post("/admin/secrets", secret | {"value": "overwritten"}),
                stranger.post("/admin/secrets/rollback", secret),
                stranger.delete(f"/admin/secrets/BANK_KEY?namespace={other}"),
                stranger.post("/webhooks", {"name": "spy", "namespace": other, "url": slack.url}),
                stranger.get("/admin/audit"),
            ]
            # A 404 must be for the thing, and not for a route that this test has misspelt.
            hidden = [reply for reply in attempts if reply.status != 403]
            assert {reply.status for reply in hidden} <= {404}
            assert [reply for reply in hidden if not re.search("execution|schedule|workflow", reply.text, re.I)] == []


def new_schedule(team, name):
    return {
        "name": name,
        "workflow_namespace": team,
        "workflow_name": "ledger",
        "run_as_service_account": f"{team}-scheduler",
        "schedule_config": {"type": "interval", "interval_seconds": 7 * 86400},
    }
