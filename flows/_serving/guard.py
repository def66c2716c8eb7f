"""Keeping web pages away from Prefect's server, whose API can make a run execute commands."""

import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

# Any port, for SSH tunnels. No other name: an attacker's DNS can point its own at loopback.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
_REFUSAL = (
    b"classmaps refuses other host names and origins. Use http://127.0.0.1 or http://localhost "
    b"or, behind a proxy, set PREFECT_SERVER_UI_API_URL to its address."
)


class Guard:
    """ASGI middleware. `trusted` are addresses that the user's own settings name."""

    def __init__(self, app: Any, trusted: Iterable[str]) -> None:
        places = [place for url in trusted if (place := urlsplit(url.strip().lower())).netloc]
        self.app, self.hosts = app, {place.netloc for place in places}
        self.origins = {f"{place.scheme}://{place.netloc}" for place in places}

    def _allows(self, headers: dict[str, str]) -> bool:
        host = headers.get("host", "")
        if not (_LOOPBACK.fullmatch(host) or host in self.hosts):
            return False
        if "origin" in headers:
            return headers["origin"] in (f"http://{host}", *self.origins)
        # Images, scripts and frames are fetched with no origin. A link may be followed.
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        return not foreign or headers.get("sec-fetch-dest") == "document"

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {
            k.decode("latin-1"): v.decode("latin-1").lower() for k, v in scope.get("headers", ())
        }
        if scope["type"] == "lifespan" or self._allows(headers):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            plain = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": plain})
            await send({"type": "http.response.body", "body": _REFUSAL})
