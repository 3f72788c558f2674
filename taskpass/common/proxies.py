"""Which HTTP proxy a request goes through. One to this host goes through none, since a proxy is somewhere else."""

import ipaddress
from collections.abc import Mapping
from urllib.parse import urlsplit

import requests

_PROXY_VARIABLES = ("http_proxy", "https_proxy", "all_proxy")


def is_loopback(url: str) -> bool:
    host = (urlsplit(url).hostname or "").rstrip(".")
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def for_url(url: str) -> dict[str, str]:
    """The environment's proxies for this URL, in the form that `requests` takes."""
    return {} if is_loopback(url) else requests.utils.get_environ_proxies(url)


def exempt(url: str) -> dict[str, str]:
    """The `proxies` that keep a `requests` session from using the environment's for a loopback URL."""
    return {f"{urlsplit(url).scheme}://{urlsplit(url).hostname}": ""} if is_loopback(url) else {}


def mention(url: str) -> str:
    """Words to follow the URL in an error, which name its proxy without any password. Empty if it has none."""
    proxy = requests.utils.select_proxy(url, for_url(url))
    return f" (through the proxy {proxy.rpartition('@')[2].rpartition('://')[2].rstrip('/')})" if proxy else ""


def bypass(environment: Mapping[str, str], url: str) -> dict[str, str]:
    """The variables to add to an environment so that its programs reach a loopback URL without a proxy."""
    if not is_loopback(url) or not any(name.lower() in _PROXY_VARIABLES for name in environment):
        return {}
    listed, host = environment.get("no_proxy") or environment.get("NO_PROXY"), urlsplit(url).hostname or ""
    # A star means every host only when it stands alone.
    hosts = listed if listed == "*" else f"{listed},{host}" if listed else host
    return {"no_proxy": hosts, "NO_PROXY": hosts}
