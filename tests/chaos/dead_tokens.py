"""Tries each attempt's tokens again as soon as the database says that the attempt has ended."""

import json
import threading
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor

from tests.chaos.proxy import Request
from tests.support.harness import claims_of


class DeadTokens:
    def __init__(self, cluster, chance):
        self._cluster, self._chance = cluster, chance
        self._exchanges_read = 0
        # Each attempt's latest token of each scope, and the process that started it.
        self._untried, self._processes = defaultdict(dict), {}
        self.refusals, self.accepted = Counter(), []
        self._closing, self._pool = threading.Event(), ThreadPoolExecutor(1)
        self._trying = self._pool.submit(self._keep_trying)

    def close(self):
        self._closing.set()
        self._pool.shutdown()
        self._trying.result()

    def _keep_trying(self):
        while not self._closing.wait(0.1):
            self._try_them()
        self._try_them()

    def _try_them(self):
        self._collect()
        if not self._untried:
            return
        # Asking by id keeps the query from reading every attempt that there has been.
        ids = ", ".join(f"'{each}'" for each in self._untried)
        # Every one of these attempts existed before this query, so one that it misses has ended.
        live = {
            row.id for row in self._cluster.query(f"SELECT id FROM attempt WHERE id IN ({ids}) AND ended_at IS NULL")
        }
        dead = [(each, *held) for each in self._untried.keys() - live for held in self._untried.pop(each).items()]
        requests = [self._request(*each) for each in dead]
        # Side by side, or the tokens would have expired anyway by their turn.
        with ThreadPoolExecutor(8) as pool:
            replies = list(pool.map(self._cluster.proxy.forward, requests))
        for (attempt_id, scope, token), request, reply in zip(dead, requests, replies, strict=True):
            if reply.status >= 500:
                self._untried[attempt_id][scope] = token
            elif reply.status < 300 or "Refreshed-API-Token" in reply.headers:
                self.accepted.append(f"{request.method} {request.path} for {attempt_id}: {reply.status}")
            else:
                self.refusals[reply.json["code"]] += 1

    def _collect(self):
        fresh = self._cluster.proxy.exchanges[self._exchanges_read :]
        self._exchanges_read += len(fresh)
        for request, reply in fresh:
            if reply.status >= 300:
                continue
            handed_out = request.route == "next" and reply.status == 200
            if token := reply.json["token"] if handed_out else reply.headers.get("Refreshed-API-Token"):
                claims = claims_of(token)
                self._untried[claims["sub"]][claims["scope"]] = token
                if request.is_start:
                    self._processes[claims["sub"]] = request.json

    def _request(self, attempt_id, scope, token):
        """One that the token's own process could have made with success."""
        own = f"/execution/task-instances/{attempt_id}"
        process = self._processes.get(attempt_id, {"hostname": "late", "unixname": "late", "pid": 1})
        uses = [
            ("GET", "/execution/variables/key", None),
            ("PUT", f"{own}/heartbeat", process),
            ("PUT", f"{own}/checkpoint", {"value": "stale"}),
            ("PUT", f"{own}/rtif", {}),
        ]
        method, path, body = ("PATCH", f"{own}/run", process) if scope == "workload" else self._chance.choice(uses)
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        return Request(method, path, headers, b"" if body is None else json.dumps(body).encode())
