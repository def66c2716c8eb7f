"""A served review in Chromium: alone, as a team, and over several reports."""

import sqlite3
from contextlib import closing
from itertools import cycle

import numpy as np
import polars as pl
import pytest
from helpers import blobs, table_of
from playwright.sync_api import expect
from tags import tagged_table

from classmaps._core import sizes


@pytest.fixture
def visit(browser):
    """Each visit is by another browser. A script's error fails the test."""
    contexts, faults = [], []

    def opened(server):
        contexts.append(browser.new_context(viewport={"width": 1300, "height": 900}))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(server.address)
        page.wait_for_selector("body[data-ready]")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not faults


def title(page):
    return page.locator("#queue-object h2")


def start(page):
    page.keyboard.press("r")
    expect(title(page)).to_be_visible()


def press(page, key):
    """Gives the id of the object that it decided, once the next is shown."""
    shown = title(page).inner_text()
    page.keyboard.press(key)
    expect(title(page)).not_to_have_text(shown)
    return shown


def decide_in_the_panel(page, key, choice):
    page.fill("#search", key)
    expect(page.locator("#object h3")).to_have_text(key)
    page.click(f"#object button[value={choice}]")
    expect(page.locator("#said")).to_contain_text(key)


def logged(columns, tmp_path):
    with closing(sqlite3.connect(tmp_path / "out" / "decisions.sqlite")) as log:
        return log.execute(f"SELECT {columns} FROM steps JOIN decisions USING (step)").fetchall()


def dropped(table):
    return set(table["key"]) - set(pl.read_csv("out/corrected.csv")["key"])


def test_decisions_outlast_a_kill_and_reach_the_table(table, rerun, serve, visit, cli, tmp_path):
    rerun(table)
    server = serve()
    page = visit(server)
    assert "token" not in page.url
    start(page)
    keys = [press(page, "d") for _ in range(4)]
    page.keyboard.type("cnew\n")  # faster than the server answers
    page.keyboard.type("kcnewer\n")
    expect(page.locator("#decided")).to_have_text("7 decided")
    server.kill()
    server.wait()
    page.keyboard.press("d")
    expect(page.locator("#unsaved")).to_contain_text("That may not have been saved")
    expect(page.locator("#unsaved")).to_be_in_viewport()
    expect(page.locator("#decided")).to_have_text("7 decided")
    lines = logged("reviewer, new_label, spot_check", tmp_path)
    assert [label for _, label, _ in lines[4:]] == ["new", None, "newer"]
    assert [(who, check) for who, _, check in lines[:3]] == [("ann", 0), ("ann", 0), ("ann", 1)]

    page = visit(serve())
    start(page)
    page.keyboard.type("uuuu")
    expect(page.locator("#decided")).to_have_text("3 decided")
    expect(title(page)).to_have_text(keys[3])
    page.click("nav a[href='#/decisions']")
    page.click(".write")
    expect(page.locator("#written a").first).to_have_text("corrected.csv")
    assert dropped(table) == set(keys[:3])

    assert "The review's log was used" in cli("correct", "out").out
    assert "There are no decisions" in cli("correct", "out", "--no-log", status=2).err
    assert rerun(table, "--no-log")[0]["given"].null_count() == 0
    scores, said = rerun(table)
    assert set(scores.filter(pl.col("given").is_null())["id"]) == set(keys[:3])
    assert "3 dropped" in said and "--no-log" in said


def test_a_phone_shows_the_name_and_the_views(table, rerun, serve, visit):
    rerun(table)
    page = visit(serve())
    page.set_viewport_size({"width": 360, "height": 700})
    for part in ("#reviewer", "#search", ".brand svg"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for field in ("#reviewer", "#search"):
        page.focus(field)
        assert page.locator(field).bounding_box()["width"] > 140
        assert page.locator(field).bounding_box()["y"] == pytest.approx(
            page.locator(".brand svg").bounding_box()["y"], abs=10
        )


@pytest.mark.posix
def test_a_disk_that_fills_up_loses_nothing_confirmed(table, rerun, serve, visit, tmp_path):
    rerun(table)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (45_000, 45_000))"
    page = visit(serve(prelude=limit))
    start(page)
    press(page, "d")
    page.click("nav a[href='#/objects']")
    page.select_option("#verdict", "fits")
    page.click("#list-bulk button:text-is('Keep')")
    expect(page.locator("#unsaved")).to_contain_text("That was not saved")
    expect(page.locator("#decided")).to_have_text("1 decided")
    assert logged("decision", tmp_path) == [("drop",)]


@pytest.mark.parametrize("servers", [1, 2])
def test_two_reviewers_share_the_work_and_settle_their_differences(
    servers, table, rerun, serve, visit, cli
):
    rerun(table)
    server = serve("ann")
    ann = visit(server)
    bob = visit(server if servers == 1 else serve("bob"))
    assert bob.input_value("#reviewer").startswith("guest" if servers == 1 else "bob")
    bob.fill("#reviewer", "bob")
    bob.locator("#reviewer").blur()
    start(ann)
    start(bob)
    keys = []
    for page, _ in zip(cycle([ann, bob]), range(8)):
        assert title(ann).inner_text() != title(bob).inner_text()
        keys.append(press(page, "d"))
    assert len(set(keys)) == 8
    expect(ann.locator("#decided")).to_have_text("8 decided")

    decide_in_the_panel(bob, keys[0], "keep")
    ann.click("#disputed")
    expect(ann.locator("#dispute-list li")).to_contain_text([keys[0]])
    expect(ann.locator("#dispute-list .actions")).to_contain_text("ann drops it")
    assert "Rows that wait" in cli("correct", "out").out
    assert dropped(table) == set(keys[1:])
    assert sorted(pl.read_csv("out/unapplied.csv")["reviewer"]) == ["ann", "bob"]

    ann.click("#dispute-list button:has-text('bob keeps')")
    expect(bob.locator("#disputed")).to_be_hidden()
    assert "Rows that wait" not in cli("correct", "out").out
    assert dropped(table) == set(keys[1:]) and pl.read_csv("out/unapplied.csv").is_empty()


def test_a_merge_can_replace_a_colleagues_decision_and_stays_with_its_table(
    table, rerun, serve, visit
):
    rerun(table)
    server = serve()
    ann, bob = visit(server), visit(server)
    decide_in_the_panel(bob, table.filter(label="a")["key"][-1], "keep")
    expect(ann.locator("#decided")).to_have_text("1 decided")
    ann.click("nav a[href='#/decisions']")
    ann.click("#merge")
    ann.click("#merge-offer button:has-text('Merge all')")
    expect(ann.locator("#said")).to_contain_text("Merged a into b")
    assert set(rerun(table)[0]["given"]) == {"b", "c"}

    rerun(table.with_columns(pl.col("column_0") + 1))
    page = visit(server)
    start(page)
    page.keyboard.press("c")
    expect(page.locator("#queue-options button")).to_have_count(3)


def test_a_revised_decision_does_not_come_back(table, rerun, serve, visit):
    rerun(table)
    page = visit(serve())
    decide_in_the_panel(page, "k100", "drop")
    rerun(table.with_columns(status=1), "--ignore", "status")
    page.reload()
    page.wait_for_selector("body[data-ready]")
    decide_in_the_panel(page, "k100", "keep")
    scores, said = rerun(table.with_columns(status=2), "--ignore", "status")
    assert scores["given"].null_count() == 0 and "rewritten: 1 (id 'k100')" in said


def test_a_review_goes_on_in_next_weeks_report(table, rerun, serve, visit):
    rerun(table)
    page = visit(serve())
    start(page)
    deleted, rewritten, *others = (press(page, "d") for _ in range(4))
    is_rewritten = pl.col("key") == rewritten
    week = table.filter(pl.col("key") != deleted).rename({"column_1": "renamed"}).reverse()
    week = week.with_columns(pl.col("column_0") + is_rewritten)
    assert f"rewritten: 1 (id '{rewritten}')" in rerun(week)[1]
    expect(page.locator("#unsaved")).to_contain_text("newer report")
    others.append(press(page, "d"))  # on the page before
    rerun(week)
    assert dropped(week) == set(others)

    page.reload()
    expect(page.locator("#decided")).to_have_text("3 decided")
    page.click("nav a[href='#/decisions']")
    page.click("#undo-last")
    expect(page.locator("#decided")).to_have_text("2 decided")
    rerun(week)
    assert dropped(week) == set(others[:2])


def test_a_log_is_for_its_own_table_and_labels(table, rerun, serve, visit, cli, tmp_path):
    table = table.with_columns(mood="label")
    rerun(table)
    page = visit(serve())
    start(page)
    keys = {press(page, "d") for _ in range(25)}
    scores, said = rerun(table, "--label", "mood")
    assert scores["given"].null_count() == 0 and "are not used for 'mood'" in said
    page.reload()
    expect(page.locator("#decided")).to_have_text("0 decided")

    other = table.with_columns(pl.col("column_0") + 1)  # with the same ids and labels
    scores, said = rerun(other)
    assert scores["given"].null_count() == 0 and "so none is used" in said
    assert not (tmp_path / "out" / "corrected.csv").exists()
    rerun(table)
    assert dropped(table) == keys


def test_files_of_decisions_go_in_and_out(table, rerun, serve, visit, tmp_path):
    (tmp_path / "d.csv").write_text("id,decision\nk1,drop\nk2,drop\n")
    rerun(table, "--corrections", "d.csv")
    page = visit(serve())
    expect(page.locator("#decided")).to_have_text("2 decided")
    decide_in_the_panel(page, "k1", "keep")
    (tmp_path / "e.csv").write_text("id,decision\nk3,drop\n")
    page.set_input_files("#import", tmp_path / "e.csv")
    expect(page.locator("#decided")).to_have_text("3 decided")
    page.click("nav a[href='#/decisions']")
    with page.expect_download() as download:
        page.click("#finish .export")
    assert pl.read_csv(download.value.path())["decision"].to_list() == ["keep", "drop", "drop"]
    for words in (["--corrections", "d.csv"], []):
        rerun(table, *words)
        assert dropped(table) == {"k2", "k3"}

    (tmp_path / "f.csv").write_text("id,decision\nk3,keep\n")
    assert "a file of corrections says otherwise" in rerun(table, "--corrections", "f.csv")[1]
    assert dropped(table) == {"k2"}
    for name, gone in (("e.csv", {"k2", "k3"}), ("f.csv", {"k2"})):
        page.reload()  # the server takes the last file in
        rerun(table, "--corrections", name)
        assert dropped(table) == gone


def test_the_queue_learns_and_tells_of_a_pattern(rerun, serve, visit):
    truth = np.arange(1500) % 3
    x = np.random.default_rng(0).standard_normal((1500, 6)) + 1.5 * np.eye(6)[truth]
    is_wrong = (truth == 1) & (x[:, 5] > 0.5)
    rerun(table_of(x, np.where(is_wrong, 0, truth), key=np.arange(1500)))
    fixed = pl.read_csv("out/review.csv")
    page = visit(serve())
    start(page)
    rows, remarks = [], []
    for _ in range(120):
        remarks += page.locator("#queue-object .remark-box").all_inner_texts()
        rows.append(int(press(page, "d" if is_wrong[int(title(page).inner_text())] else "k")))
    checks = set(fixed.filter("spot_check")["row"])
    assert 30 <= len(checks.intersection(rows)) <= 40
    assert is_wrong[rows].sum() > 1.3 * is_wrong[fixed["row"][:80]].sum()
    assert any("like this one were wrong" in remark for remark in remarks)
    assert " to " in page.inner_text("#remaining")


@pytest.mark.parametrize("more", [[], ["--sample", "150"]])
def test_a_large_table_is_reached_to_its_last_row(more, rerun, serve, visit, cli, tmp_path):
    x, y = blobs(400, apart=4)
    table_of(x, y, key=[f"k{i}" for i in range(400)]).write_parquet(tmp_path / "t.parquet")
    with sizes.using(shown=100):
        rerun("t.parquet", *more)
    on_the_page = pl.read_csv("out/review.csv")["id"]
    beyond = [n for n in range(400) if f"k{n}" not in on_the_page]
    page = visit(serve())
    page.click("nav a[href='#/objects']")
    page.fill("#named", f"k{beyond[0]}")
    page.click("#named-open")
    expect(title(page)).to_have_text(f"k{beyond[0]}")
    assert f"{x[beyond[0], 0]:.4g}" in page.inner_text("#queue-object")
    press(page, "d")
    page.keyboard.type("k" * 399)
    expect(page.locator("#decided")).to_have_text("400 decided", timeout=60_000)
    expect(page.locator("#queue-done")).to_be_visible()
    assert "1 dropped, 399 kept" in cli("correct", "out").out
    assert f"k{beyond[0]}" not in pl.read_parquet("out/corrected.parquet")["key"]


@pytest.mark.parametrize("shown", [1000, 60])
def test_sets_of_labels_are_logged_taught_and_written(shown, rerun, serve, visit, tmp_path):
    table = tagged_table()
    with sizes.using(shown=shown):
        rerun(table, "--multi-label")
    page = visit(serve())
    start(page)
    accepted = [press(page, "a") for _ in range(12)]
    if shown < table.height:  # an object that the page does not hold
        page.click("nav >> text=Objects")
        for key in ("k200", "k201", "k202"):
            page.fill("#named", key)
            page.click("#named-open")
            expect(title(page)).to_have_text(key)
            given = table.filter(key=key)["label"].item().replace("[]", "none").split(";")
            assert page.inner_text(".labels .set").split() == given
            page.click("nav >> text=Objects")
    page.click("nav >> text=Decisions")
    page.click("button.write")
    expect(page.locator("#written")).to_contain_text("corrected.csv")
    corrected = pl.read_csv(tmp_path / "out" / "corrected.csv")
    assert set(corrected.filter(pl.col("label") != table["label"])["key"]) == set(accepted)
    assert "12 relabelled" in rerun(table.reverse(), "--multi-label")[1]
