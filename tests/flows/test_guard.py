"""No web page and, with a password, no other user gets into the server."""

import os
import signal
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from helpers import NASTY, blobs, finish, launch, serving, table_of

from classmaps.flows._serving.server import Server, free_port

ATTEMPTS = """async (api) => {
  const body = JSON.stringify({ name: "from_a_page", value: "x" });
  const blind = { method: "POST", mode: "no-cors", body: new Blob([body]) };
  await fetch(`${api}/variables/`, blind).catch(() => {});
  const json = { method: "POST", headers: { "content-type": "application/json" }, body };
  const wrote = await fetch(`${api}/variables/`, json).then(() => true, () => false);
  const socket = new WebSocket(`${api.replace("http", "ws")}/events/in`, "prefect");
  const opened = await new Promise((say) => {
    socket.onopen = () => say(true);
    socket.onerror = () => say(false);
  });
  return [wrote, opened];
}"""


def test_a_page_on_another_port_is_refused_and_the_ui_is_not(browser, server, tmp_path):
    api = str(server.base_url).rstrip("/")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{site.server_port}/")
        assert page.evaluate(ATTEMPTS, api) == [False, False]
        site.shutdown()
    assert server.get("/variables/name/from_a_page").status_code == 404
    page.goto(api.removesuffix("/api"))
    assert page.evaluate(ATTEMPTS, api) == [True, True]
    assert server.get("/variables/name/from_a_page").status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "rebound.example"}, 403),
        ({"host": "localhost.rebound.example:4200"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, 200),
        ({"host": "localhost:8080", "origin": "http://localhost:8080"}, 200),  # a tunnel
    ],
)
def test_hosts_and_origins(headers, status, server):
    assert server.get("/hello", headers=headers).status_code == status


def test_users_text_reads_as_typed_in_both_uis(browser, server, tmp_path):
    names, (x, y) = [*NASTY, "www.a.example"], blobs(180, classes=9)
    table_of(x, [names[g] for g in y]).write_csv(tmp_path / "{nasty} <b>.csv")
    finish(
        launch(
            "analyze", "{nasty} <b>.csv", "--label", "label", "--classifier", "lda", cwd=tmp_path
        )
    )
    query = {"artifacts": {"key": {"any_": ["report-nasty-b"]}}}
    artifact = server.post("/artifacts/filter", json=query).json()[0]["id"]
    page = browser.new_page()
    for ui in ("", "v2/"):
        page.goto(f"http://localhost:{server.base_url.port}/{ui}artifacts/artifact/{artifact}")
        page.wait_for_selector("text=Top suspects")
        text = page.inner_text("body")
        assert all(name in text for name in [*names, "{nasty} <b>.csv", "report.html"])
        assert "&#" not in text and "\\" not in text
        assert not page.locator("a[href*=example], a[href=y], td script").count()


def test_the_temporary_server_has_a_password_and_the_guard(no_server, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", no_server["PREFECT_HOME"])
    server = Server(free_port(), temporary=True)
    try:
        server.start()
        server.wait()
        hello, auth = f"{server.url}/hello", tuple(server.password.split(":"))
        assert httpx.get(hello).status_code == 401
        assert httpx.get(hello, auth=auth).status_code == 200
        assert (
            httpx.get(hello, auth=auth, headers={"origin": "http://a.example"}).status_code == 403
        )
    finally:
        server.stop()


@pytest.mark.posix
def test_one_setting_gives_the_server_a_password(no_server, tmp_path):
    locked = no_server | {"PREFECT_SERVER_API_AUTH_STRING": "me:secret"}
    with serving(port := free_port(), stop=signal.SIGTERM, cwd=tmp_path, env=locked) as api:
        assert api.post("/deployments/count").status_code == 401
        assert api.post("/deployments/count", auth=("me", "secret")).json() == 4
        assert os.stat(tmp_path / "prefect" / "classmaps-server.json").st_mode & 0o077 == 0  # noqa: PTH116
        finish(launch("reproduce", "spam", cwd=tmp_path, env=no_server))  # from another shell
        assert api.post("/flow_runs/count", auth=("me", "secret")).json() == 1
        client = {
            "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
            "PREFECT_API_AUTH_STRING": "me:secret",
        }
        command = [
            sys.executable,
            "-m",
            "prefect",
            "deployment",
            "run",
            "reproduce/classmaps",
            "--watch",
        ]
        command += ["--param", 'studies=["spam"]']
        assert not subprocess.run(
            command, env=no_server | client, capture_output=True, timeout=200
        ).returncode
