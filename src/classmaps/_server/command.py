"""Listening, and telling the user where."""

import argparse
import getpass
import ipaddress
import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from classmaps._commands.terminal import printable
from classmaps._core.paths import local_path
from classmaps._errors import InputError
from classmaps._remote.places import localised
from classmaps._server.app import app_of
from classmaps._server.desk import Desk
from classmaps._server.guard import Guard, is_loopback

_USUAL_PORT = 4300
_LAST_PORT = 65_535


def _listening(host: str, port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= _LAST_PORT:
        raise InputError(f"--port must be from 0 to {_LAST_PORT:,}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, _USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return _listening(host, 0)
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --port or "
            "--host."
        ) from None


def _address(host: str, port: int, token: str) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/?token={token}"


def _is_every_address(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_unspecified
    return False


def _login() -> str:
    """Empty if the system knows none. The page then asks for a name."""
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return ""


def _open_browser(address: str) -> None:
    """Without a display, Python would start a text browser in this very terminal."""
    has_display = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    if has_display or sys.platform != "linux":
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def review(given: argparse.Namespace) -> None:
    place = local_path(given.report, "a report that is reviewed")
    token = secrets.token_urlsafe(24)
    with localised() as places:
        desk = Desk(Path(place), places)
        with _listening(given.host, given.port) as listening:
            # The loop would do this itself only for a socket that it has made.
            listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            port = listening.getsockname()[1]
            is_everywhere = _is_every_address(given.host)
            own = "::1" if ":" in given.host else "127.0.0.1"
            address = _address(own if is_everywhere else given.host, port, token)
            lines = [f"Review: {address}"]
            if is_everywhere:
                lines.append(f"For colleagues: {_address(socket.gethostname(), port, token)}")
            if not is_loopback(given.host):
                lines.append("Whoever has the token can read and decide. Nothing is encrypted.")
            lines.append(f"Each decision is saved in {desk.log.path}. Press Ctrl+C to stop.")
            print(printable("\n".join(lines)), flush=True)
            if not given.no_browser:
                _open_browser(address)
            reviewer = (given.reviewer or _login()).strip()
            app = Guard(app_of(desk, reviewer), token, given.host, port)
            settings = uvicorn.Config(
                app, lifespan="off", ws="none", log_level="error", proxy_headers=False
            )
            with suppress(KeyboardInterrupt):
                uvicorn.Server(settings).run([listening])
