"""A RabbitMQ node of the tests' own, which speaks only TLS."""

import contextlib
import os
import secrets
import signal
import subprocess

import kombu

from tests.support.browser import program
from tests.support.certificates import make_certificate
from tests.support.live import eventually
from tests.support.ports import free_port

CONSUMER_TIMEOUT = 3
# Not the one on the PATH, which changes to the user and the folders of the host's own node.
_SERVER = "/usr/lib/rabbitmq/bin/rabbitmq-server"


class RabbitMQ:
    """It listens on 127.0.0.1, which its certificate names, and on 127.0.0.2, which it does not."""

    def __init__(self, folder):
        self._folder, self._port, self.password = folder, free_port(), f"pw{secrets.token_hex(8)}"
        self.certificate = make_certificate(folder / "broker.pem")
        self.url = f"amqps://tests:{self.password}@127.0.0.1:{self._port}//"

    @contextlib.contextmanager
    def running(self):
        folder, epmd_port = self._folder, str(free_port())
        self._write_configuration()
        environment = {
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "HOME": str(folder),
            "ERL_EPMD_PORT": epmd_port,
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "RABBITMQ_NODENAME": "tests@localhost",
            "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_CONF_ENV_FILE": str(folder / "absent"),
            "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
            "RABBITMQ_ADVANCED_CONFIG_FILE": str(folder / "advanced.config"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
            "RABBITMQ_MNESIA_BASE": str(folder / "data"),
            "RABBITMQ_LOG_BASE": str(folder / "logs"),
            # One scheduler that does not spin, and no listener beyond loopback.
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+S 1 +sbwt none -kernel inet_dist_use_interface {127,0,0,1}",
        }
        with contextlib.ExitStack() as cleanup, (folder / "output").open("w") as output:
            # Erlang would otherwise start its port mapper as a daemon, and leave it running.
            for command in ([program("epmd"), "-port", epmd_port], [_SERVER]):
                process = subprocess.Popen(
                    command, env=environment, cwd=folder, stdout=output, stderr=output, start_new_session=True
                )
                cleanup.callback(process.wait)
                cleanup.callback(_kill_group, process)
            eventually(lambda: process.poll() is not None or self._answers(), 180)
            assert process.poll() is None, (folder / "output").read_text()
            yield self

    def waiting(self, queue):
        """How many messages of a queue no worker has been given."""
        with self._connect() as connection:
            return connection.default_channel.queue_declare(queue, passive=True).message_count

    def _connect(self):
        return kombu.Connection(self.url, ssl={"ca_certs": str(self.certificate)})

    def _answers(self):
        with contextlib.suppress(OSError), self._connect() as connection:
            return connection.connect()

    def _write_configuration(self):
        (self._folder / "advanced.config").write_text("[{rabbit, [{channel_tick_interval, 200}]}].\n")
        settings = {
            "listeners.tcp": "none",
            "listeners.ssl.1": f"127.0.0.1:{self._port}",
            "listeners.ssl.2": f"127.0.0.2:{self._port}",
            "ssl_options.certfile": self.certificate,
            "ssl_options.keyfile": self.certificate.with_suffix(".key"),
            "default_user": "tests",
            "default_pass": self.password,
            "consumer_timeout": CONSUMER_TIMEOUT * 1000,
        }
        (self._folder / "rabbitmq.conf").write_text("".join(f"{name} = {value}\n" for name, value in settings.items()))


def _kill_group(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
