"""Whom the review's server answers, and with what."""

import signal
import socket

import httpx
import pytest
from helpers import blobs, finish

from classmaps import ClassMap
from classmaps._server.guard import MOST_BYTES


@pytest.mark.posix
def test_only_the_token_under_our_own_name_and_origin_gets_in(table, rerun, serve, tmp_path):
    rerun(table)
    (tmp_path / "out" / "mine.txt").write_text("private")
    (tmp_path / "out" / "subgroups.csv").unlink()
    (tmp_path / "out" / "subgroups.csv").symlink_to(tmp_path / "table.csv")
    server = serve(prelude="import sys; sys.modules['prefect'] = None")
    home = server.address.partition("?")[0]
    assert home.startswith("http://127.0.0.1:")
    with httpx.Client(base_url=home, trust_env=False) as client:
        for path in ("/", "/review.csv", "/?token=wrong", "/?token=é"):
            assert client.get(path).status_code == 403
        assert client.post("/api/sync", json={}).status_code == 403

        page = client.get(server.address)
        assert "packed-data" in page.text and "HttpOnly" in page.headers["set-cookie"]
        assert client.get("/review.csv").content == (tmp_path / "out" / "review.csv").read_bytes()
        for headers in (
            {"host": "example.test"},
            {"origin": "http://example.test"},
            {"origin": "http://127.0.0.1:1"},
            {"origin": "null"},
            {"sec-fetch-site": "same-site", "sec-fetch-dest": "script"},
        ):
            assert client.get("/", headers=headers).status_code == 403, headers
        for name in ("mine.txt", "decisions.sqlite", "subgroups.csv", "%2e%2e/table.csv", "model"):
            assert client.get(f"/{name}").status_code == 404, name
        assert client.post("/api/decide", content=b"[").status_code == 400
        assert client.post("/api/decide", content=iter([b"{}"])).status_code == 411
        assert client.post("/api/decide", content=b" " * (MOST_BYTES + 1)).status_code == 413
    server.send_signal(signal.SIGINT)
    finish(server)


def test_what_cannot_be_served_is_refused(table, rerun, cli, tmp_path):
    assert "holds no report" in cli("review", ".", status=2).err
    ClassMap("lda").fit(*blobs()).report("python")
    assert "written from Python" in cli("review", "python", status=2).err
    rerun(table)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert (
            "another --port" in cli("review", "out", "--port", taken.getsockname()[1], status=2).err
        )
    (tmp_path / "out" / "report.html").write_text("edited")
    assert "Run the same analyze again" in cli("review", "out", status=2).err


@pytest.mark.parametrize("command", ["review", "correct", "analyze"])
def test_a_damaged_log_is_refused_and_left_alone(command, table, rerun, cli, tmp_path):
    rerun(table)
    log = tmp_path / "out" / "decisions.sqlite"
    log.write_text("no database " * 100)
    said = rerun(table, status=2) if command == "analyze" else cli(command, "out", status=2).err
    assert "is damaged" in said and log.read_text() == "no database " * 100
