"""`classmaps serve` as a person uses it, in Prefect's own UI and through a tunnel."""

import re
import shutil
import socket
import socketserver
import sqlite3
import threading
from contextlib import closing, contextmanager, suppress

import pytest
from helpers import IRIS, log_of, serving
from playwright.sync_api import expect

from classmaps.flows._serving.server import free_port

PATIENCE = 120_000  # milliseconds, for a loaded machine
ATTEMPTS = 5  # the server is busy for a moment at a time
WRITES = re.compile(r"/api/deployments/[^/]+/(create_flow_run|schedules)")
ESCAPES = """async () => [
  await fetch("/api/health").then(() => true, () => false),
  await fetch("/reports/other/report.html").then(() => true, () => false),
  Boolean(window.open("/")),
]"""


@contextmanager
def tunnel(port):
    """As `ssh -L` makes one. Gives its local port."""

    def pump(source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                target.sendall(data)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as server:
                threading.Thread(target=pump, args=(server, self.request), daemon=True).start()
                pump(self.request, server)

    class Listening(socketserver.ThreadingTCPServer):
        daemon_threads = True
        request_queue_size = 100

    with Listening(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        yield listening.server_address[1]
        listening.shutdown()


def patiently(route):
    """A busy SQLite makes the server answer 503, and then a person would click again."""
    for _ in range(ATTEMPTS):
        answer = route.fetch(max_retries=ATTEMPTS)  # as a browser does, if an idle connection ends
        if answer.status != 503:
            break
    route.fulfill(response=answer)


def shows(locator):
    expect(locator).to_be_visible(timeout=PATIENCE)


def replace_the_schedule(page, address):
    page.goto(address)
    side = page.get_by_role("complementary")
    side.get_by_role("button", name="Open menu").click()
    page.get_by_role("menuitem", name="Delete").click()
    page.get_by_role("alertdialog").get_by_role("button", name="Delete").click()
    expect(side.get_by_role("switch")).to_have_count(0, timeout=PATIENCE)
    side.get_by_role("button", name="Schedule", exact=True).click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("textbox", name="Value").fill("6000")  # minutes
    dialog.get_by_role("switch", name="Active").click()
    dialog.get_by_role("button", name="Save").click()
    shows(side.get_by_role("switch"))


def start_a_run(page, address):
    """Gives its id."""
    page.goto(address)
    label = page.get_by_label("label (Optional)", exact=True)
    expect(label).to_be_in_viewport(timeout=PATIENCE)
    assert page.locator("form").bounding_box()["height"] < 4500
    page.get_by_text("auto", exact=True).click()
    choice = page.get_by_role("option", name="lda", exact=True)
    choice.click()
    choice.wait_for(state="detached")  # a closing menu takes the focus back, and scrolls the page
    page.get_by_label("Run Name").fill("june-check")
    page.get_by_label("table", exact=True).fill("my #1 (iris).csv")
    label.fill("label")
    with page.expect_response("**/create_flow_run") as answer:
        page.get_by_role("button", name="Submit").click()
    assert answer.value.ok, answer.value.text()
    return answer.value.json()["id"]


def decide_on_one(page):
    page.wait_for_selector("body[data-ready]")
    page.keyboard.press("r")
    title = page.locator("#queue-object h2")
    shows(title)
    first = title.inner_text()
    page.keyboard.press("k")
    expect(title).not_to_have_text(first, timeout=PATIENCE)


@pytest.mark.posix
def test_schedules_last_and_a_run_leads_to_its_review(browser, no_server, tmp_path):
    shutil.copy(IRIS, tmp_path / "my #1 (iris).csv")
    (tmp_path / "classmaps.toml").write_text(
        '[schedules.yearly]\nrun = "reproduce spam"\ncron = "0 6 1 7 *"\n'
    )
    port = free_port()
    options = {"cwd": tmp_path, "env": no_server | {"PREFECT_RUNNER_POLL_FREQUENCY": "2"}}
    with tunnel(port) as near, browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        context.route(WRITES, patiently)
        page, ui = context.new_page(), f"http://localhost:{near}/v2"
        with serving(port, **options) as api:
            yearly = api.get("/deployments/name/reproduce/yearly").json()["id"]
            form = api.get("/deployments/name/analyze/classmaps").json()["id"]
            run = start_a_run(page, f"{ui}/deployments/deployment/{form}/run")
            replace_the_schedule(page, f"{ui}/deployments/deployment/{yearly}")
            log_of(api, run)

            page.goto(f"{ui}/runs/flow-run/{run}")
            shows(page.get_by_role("navigation", name="breadcrumb").get_by_text("june-check"))
            page.get_by_role("tab", name="Logs").click()
            shows(page.get_by_text("objects predicted as another class"))
            page.get_by_role("tab", name="Artifacts").click()
            page.get_by_role("link", name="report-my-1-iris").click()
            page.get_by_role("link", name="Open the report").click()
            decide_on_one(page)
            assert page.url.startswith(f"http://localhost:{near}/reports/my%20%231")
            assert page.evaluate(ESCAPES) == [False] * 3
            for headers in ({"host": "example.test"}, {"origin": "http://example.test"}):
                address = page.url.partition("#")[0]
                assert api.get(address, headers=headers).status_code == 403
        shows(page.get_by_text("Start classmaps serve again").first)

        with serving(port, **options) as api:
            page.reload()
            decide_on_one(page)
            page.goto(f"{ui}/deployments/deployment/{yearly}")
            switch = page.get_by_role("complementary").get_by_role("switch")
            expect(switch).not_to_be_checked(timeout=PATIENCE)
            (kept,) = api.get(f"/deployments/{yearly}").json()["schedules"]
            assert kept["schedule"]["interval"] == 360_000
            assert "yearly: In the UI it was deleted. The UI wins" in api.greeting

    with closing(
        sqlite3.connect(tmp_path / "reports" / "my #1 (iris)" / "decisions.sqlite")
    ) as log:
        assert log.execute("SELECT count(DISTINCT row) FROM decisions").fetchone() == (2,)
