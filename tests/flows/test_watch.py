"""The watched folder and its history."""

import signal

import polars as pl
import pytest
from helpers import KILL, assert_same, blobs, eventually, finish, launch, table_of

from classmaps import ClassMap, flows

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

    assert state().name == "Completed"
    x, y = blobs(seed=4)
    x[y == 1] += 9
    table_of(x, y).write_csv(inbox / "drifted.csv")
    assert state().name == "ThresholdCrossed"
    assert state().name == "Completed"
    query = {"filter": {"event": {"name": ["classmaps.threshold-crossed"]}}}
    events = eventually(lambda: server.post("/events/filter", json=query).json()["events"])
    assert {(event["payload"]["file"], event["payload"]["class"]) for event in events} == {
        ("drifted.csv", "1")
    }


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
