"""The main paths in Firefox, which gives each local file a storage of its own."""

import os
import shutil
from contextlib import closing

import polars as pl
import pytest
from firefox import Firefox
from helpers import eventually

ENTER = "\ue007"


@pytest.fixture
def firefox(tmp_path):
    """Starts it, each time on the same profile."""
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        assert not os.environ.get("CI"), "CI must have Firefox"
        pytest.skip("needs Firefox on PATH")
    return lambda: closing(Firefox(program, tmp_path))


def test_the_offline_page_keeps_undoes_and_exports(table, rerun, firefox, cli, tmp_path):
    rerun(table)
    page = (tmp_path / "out" / "report.html").as_uri()
    with firefox() as browser:
        browser.open(page)
        for view in ("maps", "objects", "outliers", "subgroups", "decisions", "details"):
            browser.run("location.hash = arguments[0]", f"/{view}")
        browser.type(f"rdacnew{ENTER}d")
        browser.wait_for("#decided", "4 decided")
    rerun(table, "--cutoff", "0.95")
    with firefox() as browser:
        browser.open(page)
        browser.wait_for("#decided", "4 decided")
        browser.type("rue")
        eventually(lambda: browser.text("#saved pre").endswith(".csv"), 30, 0.05)
        file = browser.downloads / browser.text("#saved pre").split()[-1]
        eventually(lambda: file.exists() and file.stat().st_size, 30, 0.1)
    assert "2 relabelled, 1 dropped" in cli("correct", "out", file).out
    assert "new" in pl.read_csv("out/corrected.csv")["label"]


def test_the_served_page_saves_and_undoes(table, rerun, serve, firefox, cli):
    rerun(table)
    address = serve().address
    with firefox() as browser:
        browser.open(address)
        browser.type(f"rdacnew{ENTER}d")
        browser.wait_for("#decided", "4 decided")
        browser.open(address.partition("?")[0])
        browser.type("ru")
        browser.wait_for("#decided", "3 decided")
    assert "2 relabelled, 1 dropped" in cli("correct", "out").out
