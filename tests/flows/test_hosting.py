"""What `serve` shows of a workspace, to whom, and when a run links to it."""

import json
import os
import shutil

import psutil
import pytest
from helpers import IRIS, IRIS_TEST
from prefect.settings import PREFECT_SERVER_API_AUTH_STRING, temporary_settings
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from classmaps._server.guard import MOST_BYTES
from classmaps.flows._serving import server
from classmaps.flows._serving.reports import WithReports, link_to

ANALYZE = ("analyze", IRIS, "--label", "label", "--classifier", "lda", "--direct")
SERVED = '<meta name="served"'


def client_of(workspace):
    return TestClient(WithReports(PlainTextResponse("Prefect"), workspace))


@pytest.mark.posix
def test_only_the_files_of_reports_are_served(cli, no_figures, tmp_path):
    cli(*ANALYZE, "--out", "reports/team/iris")
    cli("score", "reports/team/iris", IRIS_TEST, "--direct", "--out", "reports/new")
    reports, client = tmp_path / "reports", client_of(tmp_path)
    shutil.copytree(reports / "new", tmp_path / "outside")
    (reports / "linked").symlink_to(tmp_path / "outside")
    for name in ("index.html", "mine.txt", "new/mine.html", "team/iris/mine.txt"):
        (reports / name).write_text("private")
    (reports / "new" / "review.csv").unlink()
    (reports / "new" / "review.csv").symlink_to(reports / "mine.txt")

    assert client.get("/runs").text == "Prefect"
    assert SERVED in client.get("/reports/team/iris/").text
    scored = client.get("/reports/new/report.html")
    assert "packed-data" in scored.text and SERVED not in scored.text
    assert scored.headers["content-security-policy"].endswith("connect-src *:*/reports/new/")
    table = client.get("/reports/new/scores.parquet")
    assert table.content == (reports / "new" / "scores.parquet").read_bytes()
    assert table.headers["content-security-policy"] == "sandbox"
    for name in (
        *("", "index.html", "mine.txt", "new/mine.html", "new/review.csv", "linked/report.html"),
        *("team/iris/mine.txt", "team/iris/decisions.sqlite", "%2e%2e/outside/report.html"),
        *(f"{tmp_path}/outside/report.html", "new/%00", "new/report.html?workspace=another"),
    ):
        assert client.get(f"/reports/{name}").status_code == 404, name
    large = client.post("/reports/team/iris/api/decide", content=b" " * (MOST_BYTES + 1))
    assert large.status_code == 413

    shutil.rmtree(reports / "team")
    cli(*ANALYZE, "--out", "reports/team/iris")
    assert SERVED in client.get("/reports/team/iris/").text
    assert (reports / "team" / "iris" / "decisions.sqlite").exists()
    cli(*ANALYZE, "--classifier", "qda", "--out", "reports/team/iris")
    assert "Classifiers compared" in client.get("/reports/team/iris/report.html").text
    assert SERVED in client.get("/reports/team/iris/qda/report.html").text
    (reports / "team" / "iris" / "lda" / "report.html").write_text("edited")
    assert "Run the same analyze again" in client.get("/reports/team/iris/lda/report.html").text


@pytest.mark.parametrize(("password", "typed"), [("me:sé", ("me", "sé")), ("lone", ("", "lone"))])
def test_the_servers_password_is_asked_for(password, typed, tmp_path):
    with temporary_settings({PREFECT_SERVER_API_AUTH_STRING: password}):
        client = client_of(tmp_path)
    for wrong in (None, ("me", "other"), ("", "")):
        refused = client.get("/reports/absent/report.html", auth=wrong)
        assert refused.status_code == 401 and "Basic" in refused.headers["www-authenticate"]
    assert client.get("/reports/absent/report.html", auth=typed).status_code == 404


def test_a_link_is_given_only_to_what_the_server_shows(monkeypatch, tmp_path):
    monkeypatch.setattr(server, "address_file", lambda: tmp_path / "address.json")
    page = tmp_path / "reports" / "a (b)" / "report.html"
    assert link_to(page) is None
    note = {"pid": os.getpid(), "started": psutil.Process().create_time(), "route": "/reports/"}
    note |= {"workspace": str(tmp_path), "url": os.environ["PREFECT_API_URL"]}
    server.address_file().write_text(json.dumps(note))
    assert link_to(page).startswith("/reports/a%20%28b%29/report.html?workspace=")
    assert link_to(tmp_path / "elsewhere" / "report.html") is None
    assert link_to("s3://team/reports/a/report.html") is None
    server.address_file().write_text(json.dumps(note | {"url": "http://127.0.0.1:1/api"}))
    assert link_to(page) is None
