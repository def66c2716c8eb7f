"""The proxy that the user has set for an address."""

import urllib.request
from urllib.parse import urlsplit

LOOPBACK = ("127.0.0.1", "localhost")


def proxy_for(url: str) -> str | None:
    place = urlsplit(url)
    if urllib.request.proxy_bypass(place.netloc.rpartition("@")[2]):
        return None
    proxies = urllib.request.getproxies()
    proxy = proxies.get(place.scheme) or proxies.get("all")
    if proxy and "://" not in proxy:
        return f"http://{proxy}"
    return proxy
