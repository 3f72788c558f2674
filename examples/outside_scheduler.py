"""An outside scheduler: it claims workloads, and gives each to a command on standard input.

    taskpass worker join-token --name batch --queue batch > batch.token
    python examples/outside_scheduler.py batch batch.token taskpass execute-workload

The command may be any that ends in `taskpass execute-workload`, here or on another host: see docs/guides/celery.md.
If it has `--isolation strict`, this registers as strict, and is offered the workflows that demand that.
Stop this with `taskpass worker drain batch`.
"""

import os
import re
import secrets
import subprocess
import sys
import time
from pathlib import Path

import requests

URL = os.environ.get("TASKPASS_URL", "http://127.0.0.1:8000").rstrip("/")
MOST_JOBS = 4


def post(path: str, token: str, body: object = None) -> requests.Response:
    reply = requests.post(URL + path, json=body, headers={"Authorization": f"Bearer {token}"}, timeout=30)
    reply.raise_for_status()
    return reply


def isolation_of(command: list[str]) -> str | None:
    """The level that the command asks for. Without one, only the host that runs a task knows what it gets."""
    levels = re.findall(r"--isolation[= ](none|standard|strict)\b", " ".join(command))
    return levels[-1] if levels else None


def register(name: str, token_file: Path, isolation: str | None) -> str:
    # With the same instance key, the spent join token works again.
    instance = token_file.with_suffix(".instance")
    if not instance.exists():
        instance.touch(0o600)
        instance.write_text(secrets.token_urlsafe())
    body = {"name": name, "instance_key": instance.read_text(), "isolation": isolation}
    return str(post("/workers/register", token_file.read_text().strip(), body).json()["session_token"])


def deliver(workload: bytes, command: list[str]) -> subprocess.Popen[bytes]:
    # Never as an argument, where others could read its token.
    job = subprocess.Popen(command, stdin=subprocess.PIPE)
    assert job.stdin
    with job.stdin:
        job.stdin.write(workload)
    return job


def main(name: str, token_file: Path, command: list[str]) -> None:
    key = None
    jobs: list[subprocess.Popen[bytes]] = []
    while True:
        jobs = [job for job in jobs if job.poll() is None]
        try:
            key = key or register(name, token_file, isolation_of(command))
            # A scheduler that falls silent is evicted, and its unstarted claims return to the queue.
            draining = post(f"/workers/{name}/pong", key).json()["drain"]
            if draining and not jobs:
                post(f"/workers/{name}/leave", key)
                return
            if draining or len(jobs) >= MOST_JOBS:
                time.sleep(0.2)
            elif (claim := post(f"/workers/{name}/claim/next?wait=1", key)).status_code == 200:
                jobs.append(deliver(claim.content, command))
            else:
                time.sleep(float(claim.headers.get("Retry-After", 0)))
        except requests.RequestException as error:
            status = None if error.response is None else error.response.status_code
            if status == 401 and key:
                key = None
            elif status and status < 500 and status != 429:
                sys.exit(f"The server refused: {error}")
            else:
                print(f"Waiting for the server: {error}", file=sys.stderr)
                time.sleep(2)


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit("Usage: outside_scheduler.py NAME TOKEN_FILE COMMAND...")
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
