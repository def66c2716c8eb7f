"""Which calls go through the user's proxy, and keeping passwords out of messages."""

import os
import re
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from classmaps._core.proxies import LOOPBACK

# `user:password@`, where the password may have any character, or else `token@`.
_CREDENTIALS = re.compile(r"(?<=://)([^\s/:]*:\S*|[^\s/]*)@")


def without_credentials(text: str) -> str:
    """`text`, with no user or password in any address."""
    return _CREDENTIALS.sub("", text)


def exempt_loopback() -> None:
    """Keep calls to this machine from the proxy, in this process and in those that it starts.

    Prefect's clients take their proxy from the environment alone, and some of them outlive a
    flow, so the change stays.
    """
    proxies = urllib.request.getproxies()
    exempt = proxies.pop("no", "")
    if not proxies:
        return
    if not urllib.request.getproxies_environment():
        # These are the settings of macOS or Windows, which any variable of ours would hide.
        os.environ.update({f"{scheme}_proxy": proxy for scheme, proxy in proxies.items()})
    for variable in ("no_proxy", "NO_PROXY"):
        hosts = [host.strip() for host in os.environ.get(variable, exempt).split(",")]
        if hosts != ["*"]:
            os.environ[variable] = ",".join(dict.fromkeys(filter(None, [*hosts, *LOOPBACK])))


def _httpx_knows_the_proxies() -> bool:
    import httpx

    try:
        httpx.Client(verify=False).close()  # it sends nothing, so it need load no certificates
    except (ImportError, ValueError, httpx.InvalidURL):
        return False
    return True


@contextmanager
def reaching(url: str) -> Iterator[None]:
    """Let Prefect's clients reach a server on this machine, whatever proxy is set.

    httpx makes no client at all, even for an exempt host, if one proxy is of a kind that it lacks,
    such as SOCKS. A `*` among the exempt hosts makes it ignore them all. It means nothing there to
    `proxy_for`, so downloads still take the proxy or are refused.
    """
    exempt_loopback()
    if urlsplit(url).hostname not in LOOPBACK or _httpx_knows_the_proxies():
        yield
        return
    exempt = os.environ.get("no_proxy", "")  # the lower case prevails
    os.environ.update(no_proxy=f"{exempt},*")
    try:
        yield
    finally:
        os.environ.update(no_proxy=exempt)
