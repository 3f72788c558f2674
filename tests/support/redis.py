"""A Redis server of a test's own, as Celery's broker."""

import contextlib
import secrets
import subprocess

import redis

from tests.support.browser import program
from tests.support.live import eventually
from tests.support.ports import free_port


class Redis:
    """It keeps nothing across a restart. With a certificate it also speaks TLS, on 127.0.0.1 and 127.0.0.2."""

    def __init__(self, folder, certificate=None):
        port, self.password, self._config = free_port(), secrets.token_hex(8), folder / "redis.conf"
        self._config.write_text(f'bind 127.0.0.1\nport {port}\nsave ""\ndir {folder}\nrequirepass {self.password}\n')
        self.url = f"redis://:{self.password}@127.0.0.1:{port}/0"
        self.client = redis.Redis.from_url(self.url)
        if certificate:
            tls_port, key, self.certificate = free_port(), certificate.with_suffix(".key"), certificate
            with self._config.open("a") as config:
                config.write(f"bind 127.0.0.1 127.0.0.2\ntls-port {tls_port}\ntls-auth-clients no\n")
                config.write(f"tls-cert-file {certificate}\ntls-key-file {key}\n")
            self.tls_url = f"rediss://:{self.password}@127.0.0.1:{tls_port}/0"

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
