"""Who may talk to the review's server: those with its token, under its own name and origin."""

import ipaddress
import secrets
import socket
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 8_000_000  # of a request: a decision on every object of a page takes half of that
HEADERS = {
    "cache-control": "no-store",
    "referrer-policy": "same-origin",  # the first address has the token
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def refusal_of_size(request: Request) -> PlainTextResponse | None:
    length = request.headers.get("content-length", "0")
    if "transfer-encoding" in request.headers or not length.isdecimal():
        return PlainTextResponse("A request must state its length.", 411)
    if int(length) > MOST_BYTES:
        return PlainTextResponse("That is too much for one step. Decide on fewer.", 413)
    return None


class Guard:
    """ASGI middleware, for a server that listens on `host` and `port`."""

    def __init__(self, app: ASGIApp, token: str, host: str, port: int) -> None:
        self.app = app
        self.token = token
        self.cookie = (
            f"classmaps-review-{port}"  # a browser gives a host's cookies to all its ports
        )
        self.is_public = not is_loopback(host)
        self.names = {host.lower(), socket.gethostname().lower()} if self.is_public else set()

    def _is_ours(self, host_header: str) -> bool:
        """No other name, since a stranger's DNS can point its own at us. Any port, for tunnels."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name in self.names or (self.is_public and _is_address(name))

    def _is_foreign(self, request: Request) -> bool:
        headers = request.headers
        if not self._is_ours(host := headers.get("host", "")):
            return True
        if "origin" in headers:
            return headers["origin"].lower() != f"http://{host}".lower()
        # Images, scripts and frames are fetched with no origin. A link may be followed.
        is_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        return is_elsewhere and headers.get("sec-fetch-dest") != "document"

    def _has_token(self, request: Request) -> bool:
        offered = request.query_params.get("token") or request.cookies.get(self.cookie, "")
        return secrets.compare_digest(offered.encode(), self.token.encode())

    def _refusal(self, request: Request) -> PlainTextResponse | None:
        if self._is_foreign(request):
            return PlainTextResponse("classmaps refuses other host names and origins.", 403)
        if not self._has_token(request):
            words = "Open the address that `classmaps review` printed, with its token."
            return PlainTextResponse(words, 403)
        return refusal_of_size(request)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = Request(scope)
        refusal = self._refusal(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                if refusal is None and "token" in request.query_params:
                    cookie = f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Lax"
                    headers.append("set-cookie", cookie)
            await send(message)

        await (refusal or self.app)(scope, receive, send_with_headers)
