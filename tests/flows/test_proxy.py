"""Behind a proxy, calls to our own server go straight to it.

The tests of commands and of `serve` that use the fixture `proxied` check that too.
"""

import os
import subprocess
import sys
import urllib.request

import pytest
from helpers import IRIS, is_whole, without_proxies

from classmaps._core.proxies import proxy_for
from classmaps.tasks import _network

# It sets the proxy only after its imports.
PROGRAM = f"""
import os, sys, psutil
from classmaps.flows import analyze
os.environ["HTTP_PROXY"] = sys.argv[1]
analyze({str(IRIS)!r}, "label", method={{"classifier": "lda"}}, out="out")
print([child.cmdline() for child in psutil.Process().children()])
"""


def test_a_flow_called_from_python_reaches_a_guarded_server_of_its_own(proxy, no_server, tmp_path):
    command = [sys.executable, "-c", PROGRAM, f"http://{proxy}"]
    environment = without_proxies(no_server)
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
    )
    assert not done.returncode and "Traceback" not in done.stderr, done.stderr
    assert "server_process" in done.stdout and "uvicorn" not in done.stdout
    assert is_whole(tmp_path / "out")


@pytest.fixture
def environment(monkeypatch):
    monkeypatch.setattr(os, "environ", without_proxies(os.environ))
    return os.environ


@pytest.mark.parametrize(
    ("given", "exempt"),
    [
        ({}, "127.0.0.1,localhost"),
        ({"NO_PROXY": "a.example, localhost"}, "a.example,localhost,127.0.0.1"),
        ({"no_proxy": "*"}, "*"),
    ],
)
def test_the_users_exemptions_stay(given, exempt, environment):
    environment.update(given, HTTP_PROXY="http://127.0.0.1:1")
    _network.exempt_loopback()
    assert urllib.request.getproxies()["no"] == exempt


def test_other_hosts_keep_their_proxy(environment):
    environment["ALL_PROXY"] = "socks4://127.0.0.1:1"
    with _network.reaching("http://127.0.0.1:4200/api"):
        assert proxy_for("https://a.example/file") == "socks4://127.0.0.1:1"
    assert "*" not in environment["no_proxy"]


def test_a_proxy_in_the_systems_settings_stays_in_force(environment, monkeypatch):
    def as_on_macos():
        return urllib.request.getproxies_environment() or {"https": "http://127.0.0.1:1"}

    monkeypatch.setattr(urllib.request, "getproxies", as_on_macos)
    _network.exempt_loopback()
    assert proxy_for("https://a.example/file") == "http://127.0.0.1:1"
    assert proxy_for("https://localhost/file") is None
