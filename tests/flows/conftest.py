"""What the tests of servers share."""

import socketserver
import threading

import pytest
from helpers import without_proxies


@pytest.fixture
def borrowed_server(server):
    """The shared server, which is left without deployments."""
    yield server
    for each in server.post("/deployments/filter").json():
        server.delete(f"/deployments/{each['id']}")


@pytest.fixture
def proxy():
    """The address of a proxy that fails the test if anything calls it."""
    calls = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            calls.append(self.request.recv(200))

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{listening.server_address[1]}"
        listening.shutdown()
    assert not calls


@pytest.fixture
def proxied(proxy):
    """Adds it to an environment as a desktop does, with a kind that httpx does not know."""
    settings = {"HTTP_PROXY": f"http://{proxy}", "https_proxy": f"http://{proxy}"}
    settings["ALL_PROXY"] = f"socks://{proxy}"
    return lambda environment: without_proxies(environment) | settings
