"""The watched folder and its history."""

import shutil
import signal

import polars as pl
import pytest
from helpers import KILL, ROOT, assert_same, blobs, eventually, finish, launch, table_of

from classmaps import ClassMap, InputError, flows
from classmaps._batch import statuses
from classmaps._messages import phrase
from classmaps.flows import _retention
from classmaps.tasks._cache import Cache

WATCH = ("watch", "model", "inbox", "--label", "label")


@pytest.fixture
def inbox(server, tmp_path):
    x, y = blobs(600)
    ClassMap("qda").fit(pl.DataFrame(x), y).save(tmp_path / "model")
    (tmp_path / "inbox").mkdir()
    table_of(*blobs(seed=1)).write_csv(tmp_path / "inbox" / "a.csv")
    table_of(*blobs(seed=2)).drop("label").write_parquet(tmp_path / "inbox" / "b.parquet")
    return tmp_path / "inbox"


def history(inbox):
    return pl.read_parquet(inbox.parent / "reports" / "inbox-history" / "history.parquet")


def events(server, name, file):
    query = {"filter": {"event": {"name": [f"classmaps.{name}"]}}}
    found = [
        event["payload"] for event in server.post("/events/filter", json=query).json()["events"]
    ]
    return [payload for payload in found if payload["file"] == file]


def test_only_new_and_changed_tables_are_scored(inbox, cli):
    (inbox / "bad.csv").write_text("x,label\n1,2\n")
    (inbox / "cut.parquet").write_bytes(b"PAR1")
    (inbox / "~$open.xlsx").write_text("")
    said = cli(*WATCH).out
    assert "2 new or changed tables scored, 2 refused" in said and "bad.csv was not scored" in said
    first = history(inbox)
    assert (
        first.select("file", "rows", "labelled").rows()
        == [("a.csv", 40, 40)] * 3 + [("b.parquet", 40, 0)] * 3
    )
    folder = inbox.parent / "reports" / "inbox-history"
    assert (
        pl.read_parquet(folder / first["scores"][0])["outlier"].sum() == first[:3]["outliers"].sum()
    )

    (inbox / "a.csv").touch()
    cli(*WATCH)
    assert_same(history(inbox), first)
    table_of(*blobs(60, seed=3)).write_csv(inbox / "a.csv")
    cli(*WATCH)
    assert history(inbox)["rows"].to_list() == [40] * 6 + [20] * 3
    assert (folder / "figures" / "history.png").exists() and "bad.csv" in (
        folder / "report.html"
    ).read_text()


def test_a_crossed_threshold_gives_a_state_and_an_event(inbox, server):
    def state():
        return flows.watch(
            str(inbox.parent / "model"),
            str(inbox),
            label="label",
            max_outliers=0.3,
            max_pac=0.3,
            workspace=str(inbox.parent),
            return_state=True,
        )

    assert state().name == "CompletedWithoutLabels"  # b.parquet
    x, y = blobs(seed=4)
    x[y == 1] += 9
    table_of(x, y).write_csv(inbox / "drifted.csv")
    assert state().name == "ThresholdCrossed"
    assert state().name == "Completed"
    crossed = eventually(lambda: events(server, "threshold-crossed", "drifted.csv"))
    assert {(each["class"], each["rows"]) for each in crossed} == {("1", 40)}
    assert all(each["low"] < each["share"] <= each["high"] + 1e-9 for each in crossed)
    table_of(x, y + 7).write_csv(inbox / "renamed.csv")
    state()
    for name in ("b.parquet", "renamed.csv"):
        eventually(lambda name=name: events(server, "labels-missing", name))


@pytest.mark.posix
def test_kills_and_simultaneous_passes_neither_lose_nor_double_rows(inbox):
    patch = "from classmaps._batch import history; append = history.append; history.append = "
    for trap in ("die", "lambda *a: die(append(*a))"):
        finish(launch(*WATCH, prelude=KILL + patch + trap, cwd=inbox.parent), -signal.SIGKILL)
    for run in [launch(*WATCH, cwd=inbox.parent) for _ in range(2)]:
        finish(run)
    assert history(inbox).select("file", "class").rows() == [
        (f, c) for f in ("a.csv", "b.parquet") for c in "012"
    ]


def test_a_history_that_cannot_be_read_is_not_overwritten(inbox, cli):
    cli(*WATCH)
    path = inbox.parent / "reports" / "inbox-history" / "history.parquet"
    history(inbox).write_parquet(path, metadata={"version": "2"})
    before = path.read_bytes()
    assert "Upgrade" in cli(*WATCH, status=2).err and path.read_bytes() == before


def test_a_share_has_its_interval_and_can_need_a_least_number_of_rows(inbox, cli):
    x, _ = blobs(2)
    table_of(x + 50, [0, 0]).write_csv(inbox / "two.csv")
    said = cli(*WATCH, "--max-outliers", "0.3").out
    assert "100.0% outliers in 2 rows (95% interval 34.2% to 100.0%)" in said
    assert (
        "0 thresholds"
        in cli(*WATCH, "--max-outliers", "0.3", "--min-rows", 3, "--out", "other").out
    )


def test_the_share_of_high_pac_is_among_the_labelled_rows(inbox, cli):
    x, _ = blobs(12)
    table_of(x[[0, 1, 1, 1]], [1, None, None, None]).write_csv(inbox / "a.csv")
    cli(*WATCH)
    assert history(inbox).filter(file="a.csv").select("rows", "opposed_share").rows() == [(4, 1)]


def test_what_is_passed_over_is_named(inbox, cli):
    (inbox / "june").mkdir()
    (inbox / "a.csv").rename(inbox / "june" / "a.csv")
    (inbox / "scan.pdf").write_text("")
    said = cli(*WATCH).out
    assert "'june'. --recursive" in said and "'scan.pdf'" in said
    assert "'june'" not in cli(*WATCH, "--recursive").out
    assert set(history(inbox)["file"]) == {"b.parquet", "june/a.csv"}


def test_the_page_keeps_each_tables_status_and_a_renamed_one_counts_once(inbox, cli, open_page):
    def rows():
        page = open_page(inbox.parent / "reports" / "inbox-history" / "report.html")
        cells = [row.locator("td").all_inner_texts() for row in page.locator("tr.table").all()]
        return {file: status for _, file, status, *_ in cells}, page.inner_text("body")

    (inbox / "b.parquet").unlink()
    x, y = blobs(seed=4)
    table_of(x + 9, y).write_csv(inbox / "far.csv")
    table_of(x, y).with_columns(column_0=None).write_csv(inbox / "<b>gaps.csv")
    watch = (*WATCH, "--max-outliers", 0.3)
    said = cli(*watch).out
    assert "3 thresholds crossed" in said and "Fill in such cells" in said
    assert "impute" not in said

    (inbox / "far.csv").rename(inbox / "moved.csv")
    (inbox / "<b>gaps.csv").unlink()
    shutil.copy(inbox / "a.csv", inbox / "copy.csv")
    said = cli(*watch).out
    assert "1 new or changed tables scored, 0 refused, 0 thresholds crossed" in said
    assert "moved.csv is far.csv under a new name" in said
    assert set(history(inbox)["file"]) == {"a.csv", "far.csv", "copy.csv"}
    shown, text = rows()
    assert shown == {
        "a.csv": "no alert",
        "far.csv (now moved.csv)": "threshold crossed",
        "<b>gaps.csv": "refused",
        "copy.csv": "no alert",
    }
    assert "class '1' has 100.0% outliers" in text and "Fill in such cells" in text
    assert "Threshold crossed: far.csv" in text and "Refused: <b>gaps.csv" in text

    table_of(x, y).write_csv(inbox / "<b>gaps.csv")
    cli(*watch)
    text = rows()[1]
    assert "Threshold crossed: far.csv" in text and "Refused:" not in text


def test_stored_statuses_load_and_a_later_version_is_refused(tmp_path):
    stored = (ROOT / "tests" / "formats" / "statuses-1" / "statuses.json").read_text()
    (tmp_path / statuses.FILE).write_text(stored)
    found = statuses.read(tmp_path)
    said = {(each.file, each.word): " ".join(map(str, each.said)) for each in found.tables}
    assert "100.0% outliers" in said["far.csv", statuses.CROSSED]
    assert "Fill in such cells" in said["<b>gaps.csv", statuses.REFUSED]
    assert list(found.renamed) == ["moved.csv"]
    for text, remedy in (('{"version": 2}', "Upgrade"), ("{", "Delete it")):
        (tmp_path / statuses.FILE).write_text(text)
        with pytest.raises(InputError, match=remedy):
            statuses.read(tmp_path)


def test_a_refusal_that_a_release_announced_is_no_news(tmp_path):
    (tmp_path / ".announced.json").write_text('{"version": 1, "refused": {"bad.csv": "abc"}}')
    known = statuses.read(tmp_path)
    cause = phrase("It is empty.")
    assert not known.note_refused("bad.csv", {"bad.csv": "abc"}, cause)
    assert not known.note_refused("renamed.csv", {"renamed.csv": "abc"}, cause)
    assert known.note_refused("renamed.csv", {"renamed.csv": "def"}, cause)


def test_a_bad_file_raises_one_event_for_each_version(inbox, cli, server):
    for content in ("x,label\n1,2\n", "x,label\n1,2\n", "x,label\n1,3\n"):
        (inbox / "twice.csv").write_text(content)
        assert "1 refused" in cli(*WATCH).out
    (inbox / "last.csv").write_text("x\n")
    cli(*WATCH)
    eventually(lambda: events(server, "table-refused", "last.csv"))
    assert len(events(server, "table-refused", "twice.csv")) == 2


def test_idle_passes_leave_a_bounded_trace(inbox, cli, server, monkeypatch):
    monkeypatch.setattr(_retention, "KEPT", 2)
    inbox.rename(inbox.with_name("quiet"))
    for _ in range(5):
        cli("watch", "model", "quiet")
    ours = {"flow_runs": {"name": {"any_": ["watch quiet"]}}}
    assert server.post("/flow_runs/count", json=ours).json() == 3
    assert server.post("/artifacts/count", json=ours).json() == 1
    assert not Cache.of(inbox.parent).entries()
