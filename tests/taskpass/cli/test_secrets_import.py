"""`taskpass secrets import`, against a real server."""

import json

from tests.support.workers import unique


def test_a_file_is_tried_imported_and_refused_and_no_value_is_printed(cli, client, tmp_path):
    namespace, file = unique("imported"), tmp_path / ".env"
    command = ["secrets", "import", file, "--namespace", namespace]
    file.write_text("TOKEN=Hunter2-x\nREGION=eu-west-1\nAIRFLOW_CONN_DB=postgres://app:Hunter2-x@db\n")
    tried = cli(*command, "--dry-run").output
    assert all(part in tried for part in ("Would import", "3 new, 0 overwritten", "--config REGION", "lower case"))
    assert list(client.secrets.list(namespace=namespace)) == []
    done = cli(*command, "--config", "REGION").output
    assert client.secrets.config("REGION", namespace=namespace) == "eu-west-1"
    again = cli(*command, "--format", "json").stdout
    assert [row["overwrites"] for row in json.loads(again)["secrets"]] == [True] * 3
    file.write_text("TOKEN=other\ndb=Hunter2-x\n")
    refused = cli(*command, status=1).output
    assert "db: A variable and a connection cannot share a name" in refused
    assert client.secrets.get("TOKEN", namespace=namespace) == "Hunter2-x"
    assert not any(value in tried + done + again + refused for value in ("Hunter2", "eu-west-1"))
    file.write_text("")
    assert "holds no values" in cli(*command).output
