"""Reads `database.url`, which may list several hosts as libpq's URLs do."""

import contextlib
import re
from urllib.parse import unquote

from sqlalchemy import URL, make_url

# psycopg's own option, which libpq does not know.
PREPARE_THRESHOLD = "prepare_threshold"
_SEVERAL_HOSTS = re.compile(r"([^:]+://(?:[^:/]*(?::[^@]*)?@)?+)([^/?@]*,[^/?@]*)([/?].*)?")
_HOST_AND_PORT = re.compile(r"(?:\[([^]]+)\]|([^:]+))(?::([0-9]+))?")


def parse(text: str) -> URL:
    """Return the URL in SQLAlchemy's form. Raises ValueError if it is garbled."""
    with contextlib.suppress(ValueError):
        url = make_url(text)
        # SQLAlchemy takes several IPv6 addresses for one, with brackets inside it.
        if "]" not in (url.host or ""):
            return url
    if not (several := _SEVERAL_HOSTS.fullmatch(text)):
        raise ValueError("The host or the port is garbled")
    hosts, ports = [], []
    for address in several[2].split(","):
        if not (parts := _HOST_AND_PORT.fullmatch(address)):
            raise ValueError("One of the hosts is not HOST or HOST:PORT")
        hosts.append(unquote(parts[1] or parts[2]))
        ports.append(parts[3] or "")
    url = make_url(several[1] + (several[3] or ""))
    return url.update_query_dict({"host": ",".join(hosts), "port": ",".join(ports)})
