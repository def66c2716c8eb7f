"""The workspace's reports under /reports/ of Prefect's server.

One port serves both, so that a run's link works through any tunnel. A page then has the origin of
an API that can run commands, and the browser is told to keep it from that API.
"""

import base64
import os
import secrets
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from prefect.settings import get_current_settings
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from classmaps._server.guard import HEADERS, refusal_of_size
from classmaps.flows._serving import server
from classmaps.flows._serving.deployments import tag_of

if TYPE_CHECKING:
    from classmaps._server.hosting import Found, Host

# Two policies, and a request must pass both: our own host, and the report's own folder on it.
# The sandbox allows no other window, whose requests would pass neither test.
_CONFINED = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; form-action 'none'; base-uri 'none'; "
    "sandbox allow-scripts allow-same-origin allow-downloads allow-modals, "
    "connect-src *:*{folder}"
)
_ASK_PASSWORD = {"www-authenticate": 'Basic realm="classmaps", charset="UTF-8"'}


def link_to(page: Path | str) -> str | None:
    """Without a host, as the UI's own links are. None unless the server in use shows that page."""
    settings = get_current_settings()
    hosting = server.hosting(settings.api.url)
    if hosting is None or not isinstance(page, Path):
        return None
    reports = (hosting.workspace / "reports").resolve()
    if not page.resolve().is_relative_to(reports):
        return None
    name = quote(os.fsencode(page.resolve().relative_to(reports).as_posix()))
    return f"{hosting.route}{name}?workspace={tag_of(hosting.workspace)}"


class WithReports:
    """ASGI middleware. It belongs inside the `Guard`, which checks hosts and origins."""

    def __init__(self, app: ASGIApp, workspace: Path) -> None:
        self.app = app
        self.workspace = workspace
        self.route = server.route_of_reports()
        self.password = server.server_password()

    @cached_property
    def _host(self) -> "Host":
        """Its libraries would double the time that the server takes to start."""
        from classmaps._server.hosting import Host

        return Host(self.workspace / "reports")

    def _find(self, name: str) -> "Found":
        return self._host.find(name)

    def _has_password(self, request: Request) -> bool:
        """A browser asks for a name and a password. Without a colon, the name stays empty."""
        if self.password is None:
            return True
        offered = request.headers.get("authorization", "").encode("latin-1")
        accepted = (self.password, f":{self.password}")
        headers = [b"Basic " + base64.b64encode(each.encode()) for each in accepted]
        return any(secrets.compare_digest(offered, header) for header in headers)

    def _refusal(self, request: Request) -> PlainTextResponse | None:
        if not self._has_password(request):
            words = "Give the server's password. What comes before its colon is the user's name."
            return PlainTextResponse(words, 401, _ASK_PASSWORD)
        tag = tag_of(self.workspace)
        if request.query_params.get("workspace", tag) != tag:
            words = "That report is in another workspace. Start classmaps serve there to see it."
            return PlainTextResponse(words, 404)
        return refusal_of_size(request)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith(self.route):
            await self.app(scope, receive, send)
            return
        folder = self.route
        answer: ASGIApp | None = self._refusal(Request(scope))
        if answer is None:
            found = await run_in_threadpool(self._find, scope["path"].removeprefix(self.route))
            folder += found.folder
            answer = found.app

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                if headers.get("content-type", "").startswith("text/html"):
                    policies = _CONFINED.format(folder=quote(folder))
                    headers.append("content-security-policy", policies)
                    headers["cross-origin-opener-policy"] = "same-origin"
            await send(message)

        await answer({**scope, "root_path": folder.rstrip("/")}, receive, send_with_headers)
