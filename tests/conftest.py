"""The tests share one Prefect server of their own, and never touch the user's."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import pytest
from helpers import client_of, scores_in
from hypothesis import settings

from classmaps._cli import main
from classmaps.flows._serving.server import Server, free_port, quieten

settings.register_profile("quick", max_examples=25, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

PORT, HOME = free_port(), tempfile.mkdtemp(prefix="classmaps-tests-")
for name in [
    name for name in os.environ if name.startswith("PREFECT_") and "ANALYTICS" not in name
]:
    del os.environ[name]
os.environ |= {
    "PREFECT_HOME": HOME,
    "PREFECT_API_URL": f"http://127.0.0.1:{PORT}/api",
    "MPLBACKEND": "Agg",
}
NEEDS_POSIX = "needs POSIX's signals, links, pipes or limits"
EMPTY_DATABASE = Path(HOME, "empty.db")
if mirror := os.environ.get("CLASSMAPS_DATA_MIRROR"):
    os.environ["CLASSMAPS_DATA_MIRROR"] = os.path.abspath(mirror)  # noqa: PTH100
quieten()


def pytest_configure(config):
    meaning = "repeats at length what a quicker test checks; `make test-long` runs it"
    config.addinivalue_line("markers", f"long: {meaning}")
    config.addinivalue_line("markers", f"posix: {NEEDS_POSIX}")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test is also slow if it needs a server, a browser or a whole command."""
    for item in items:
        if {"server", "first_run", "browser", "cli"} & set(item.fixturenames):
            item.add_marker("slow")
        if item.get_closest_marker("posix") and os.name != "posix":
            item.add_marker(pytest.mark.skip(reason=NEEDS_POSIX))
    # The files that take longest go first, so that parallel workers end together.
    items.sort(key=lambda item: item.path.parent.name not in ("flows", "tasks"))


def pytest_unconfigure():
    shutil.rmtree(HOME, ignore_errors=True)


@pytest.fixture(scope="session")
def server():
    """A client of the shared server's API."""
    running = Server(PORT, temporary=False)
    running.start()
    running.wait()
    with closing(sqlite3.connect(Path(HOME, "prefect.db"))) as database:
        database.execute("vacuum into ?", [str(EMPTY_DATABASE)])
    with client_of(running.url) as client:
        yield client
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all()
    APILogWorker.drain_all()
    running.stop()


@pytest.fixture
def first_run(tmp_path):
    """The environment of a user who has set nothing up, and has never run Prefect."""
    environment = os.environ | {"PREFECT_HOME": str(tmp_path / "prefect")}
    return {
        k: v
        for k, v in environment.items()
        if k not in ("PREFECT_API_URL", "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL")
    }


@pytest.fixture
def no_server(first_run, server):
    """The same, but with an empty database. Making one takes longer than starting a server."""
    home = Path(first_run["PREFECT_HOME"])
    home.mkdir()
    shutil.copy(EMPTY_DATABASE, home / "prefect.db")
    return first_run | {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"}


@dataclass
class Said:
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        code = main([str(word) for word in words])
        said = Said(*capsys.readouterr())
        assert code == status, said
        assert "Traceback" not in said.out + said.err
        return said

    return run


@pytest.fixture
def no_figures(monkeypatch):
    """Figures take most of a small run, and have tests of their own."""
    monkeypatch.setattr("classmaps._report.exhibits.standard", lambda *_: iter(()))
    monkeypatch.setattr("classmaps._report.label_maps.figures", lambda *_: iter(()))


@pytest.fixture
def analyze(cli, tmp_path, no_figures):
    """`analyze --direct` on a frame or a file. Gives the scores and the terminal's text."""

    def run(table, *words, status=0):
        if hasattr(table, "write_csv"):
            table.write_csv(tmp_path / "table.csv")
            table = tmp_path / "table.csv"
        said = cli(
            "analyze", table, "--label", "label", "--direct", "--out", "out", *words, status=status
        )
        return said.err if status else (scores_in(tmp_path / "out"), said.out)

    return run


@pytest.fixture(scope="module")  # its event loop must be gone before Prefect looks for one
def browser():
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        chromium = playwright.chromium.launch(executable_path=path, args=quiet)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Opens a report, and fails the test on any console message, dialog or network request."""
    context, faults = browser.new_context(viewport={"width": 1200, "height": 1000}), []

    def opened(path, within=None):
        """The page may also load the files `within` that folder."""
        allowed = ("data:", "blob:", (within or path).as_uri())
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith(allowed) or faults.append(r.url))
        page.goto(path.as_uri())
        if page.locator("#map").count():
            page.wait_for_selector("body[data-ready]")
        return page

    yield opened
    context.close()
    assert not faults
