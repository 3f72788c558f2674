"""A Redis server of a test's own, as Celery's broker."""

import contextlib
import secrets
import subprocess

import redis

from tests.support.browser import program
from tests.support.live import eventually
from tests.support.ports import free_port


class Redis:
    """It keeps nothing across a restart."""

    def __init__(self, folder):
        port, self.password, self._config = free_port(), secrets.token_hex(8), folder / "redis.conf"
        self._config.write_text(f'bind 127.0.0.1\nport {port}\nsave ""\ndir {folder}\nrequirepass {self.password}\n')
        self.url = f"redis://:{self.password}@127.0.0.1:{port}/0"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        self.process = subprocess.Popen([program("redis-server"), self._config], stdout=subprocess.DEVNULL)
        eventually(self._answers)

    def stop(self):
        self.client.connection_pool.disconnect()
        self.process.kill()
        self.process.wait()

    def _answers(self):
        with contextlib.suppress(redis.ConnectionError):
            return self.client.ping()
