"""What `make airflow-demo` runs: the gate and the auth manager together, over two bundles."""

import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from tests.support.airflow import python_with_client
from tests.support.live import REPOSITORY


@pytest.mark.service
@pytest.mark.timeout(900)
def test_the_demo_shows_a_theft_and_its_refusal_and_leaves_nothing_behind(tmp_path_factory):
    command = [sys.executable, "-P", REPOSITORY / "dev/airflow-demo/demo.py", python_with_client(tmp_path_factory)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as demo:
        try:
            shown = ""
            for line in demo.stdout:
                shown += line
                if line.startswith("Ctrl-C"):
                    break
            assert "Both are serving" in shown, shown
            summary = dict(re.findall(r"(?m)^  (Airflow|Password|Logs) +(\S+)", shown))
            sign_in = {"username": "analyst", "password": summary["Password"]}
            assert requests.post(f"{summary['Airflow']}/auth/token", json=sign_in, timeout=60).status_code == 201
        finally:
            demo.send_signal(signal.SIGINT)

    outcomes = re.findall(r"(?m)^  (invoices|payroll|nosy): (\w+)", shown)
    ordinary = [("invoices", "success"), ("payroll", "success")]
    assert outcomes == [*ordinary, ("nosy", "success"), *ordinary, ("nosy", "failed")]
    assert re.search(r"hr/payroll_key +success", shown)
    assert re.search(r"billing/payroll_key +refused", shown)
    assert "analyst sees: invoices, nosy\n" in shown
    assert "analyst's next request: 401\n" in shown
    assert demo.returncode == 0
    assert not Path(summary["Logs"]).exists()
    with pytest.raises(requests.ConnectionError):
        requests.get(summary["Airflow"], timeout=60)
