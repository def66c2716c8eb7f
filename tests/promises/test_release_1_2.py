"""Programs written against release 1.2.0, using what its docs/reference.md added to 1.1.0.

These keep passing unchanged. A later release's additions get a file of their own.
"""

import copy
import pickle
import shlex
import warnings
from pathlib import Path

import joblib
import numpy as np
import polars as pl
import pytest
from helpers import assert_same, blobs, scores_in, texts
from PIL import Image

from classmaps import ClassMap, InputError, Notice, flows

ROWS = 120
X, TRUE = blobs(ROWS)
Y = np.where(np.arange(ROWS) < 3, (TRUE + 1) % 3, TRUE)
KEYS = [f"k{row}" for row in range(ROWS)]
OBJECTS = pl.DataFrame(X).with_columns(key=pl.Series(KEYS))
TABLE = OBJECTS.with_columns(y=Y)

# Ann and Bo outvote Cy on the first three objects, wrongly. Each also errs alone.
NAMES = ["ann", "bo", "cy"]
VOTES = np.column_stack([Y, Y, TRUE])
VOTES[10:14, 0] = (TRUE[10:14] + 1) % 3
VOTES[14:18, 1] = (TRUE[14:18] + 1) % 3
VOTES[20:60, 2] = (TRUE[20:60] + 1) % 3
WIDE = OBJECTS.hstack(pl.DataFrame(VOTES, [f"by_{name}" for name in NAMES]))
LONG = pl.concat(
    OBJECTS.with_columns(worker=pl.lit(name), y=VOTES[:, i]) for i, name in enumerate(NAMES)
)

ANNOTATORS = ["annotator", "votes", "accuracy", "low", "high", "true_class", "mistaken_for"]
ANNOTATORS += ["mistaken_share", "finding"]
REVIEW = ["rank", "split", "row", "given", "suggested", "verdict", "suspicion", "spot_check"]
REVIEW += ["checksum", "decision", "new_label"]
LDA = "--classifier lda --folds 3 --direct"
METHOD = {"classifier": "lda", "folds": 3}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    for name, table in (("t", TABLE), ("wide", WIDE), ("long", LONG)):
        table.write_csv(f"{name}.csv")
    TABLE.write_parquet("t.parquet", row_group_size=40)
    Path("first.csv").write_text("row,decision,new_label\n0,relabel,0\n")
    Path("second.csv").write_text("row,decision\n1,drop\n5,keep\n")


@pytest.fixture
def run(cli):
    return lambda command, status=0: cli(*shlex.split(command), status=status)


def assert_weighed(scores):
    assert scores["given"].cast(int).to_list() == list(Y)
    assert (scores["consensus"].cast(int) == pl.Series(TRUE)).mean() > 0.9
    assert scores.schema["consensus"] == pl.String
    assert scores.schema["confidence"] == pl.Float64
    assert scores["confidence"].is_between(0, 1).all()


def assert_described(annotators):
    assert set(ANNOTATORS) <= set(annotators.columns)
    assert annotators["votes"].to_list() == [ROWS] * 3
    assert annotators["annotator"][0].endswith("cy")


@pytest.mark.parametrize(
    ("table", "votes"), [("long.csv", "--label y --annotator worker"), ("wide.csv", "--votes by_")]
)
def test_votes(table, votes, run):
    run(f"analyze {table} {votes} --id key {LDA} --out out")
    assert_weighed(scores_in(Path("out")))
    assert_described(pl.read_csv("out/annotators.csv"))
    assert pl.read_csv("out/review.csv")["next_vote"].min() == 1
    run(f"score out/model {table} {votes} --direct --out new")
    assert_weighed(scores_in(Path("new")))
    run("correct out first.csv second.csv")
    assert pl.read_csv("out/corrected.csv")["key"].to_list() == [KEYS[0], *KEYS[2:]]


@pytest.mark.parametrize(
    ("x", "y", "more"),
    [
        (np.vstack([X] * 3), LONG["y"], {"ids": LONG["key"], "annotators": LONG["worker"]}),
        (X, VOTES, {"annotators": NAMES}),
        (X, pl.DataFrame(VOTES, NAMES), {}),
    ],
)
def test_votes_in_python(x, y, more):
    fit = ClassMap(**METHOD).fit(x, y, **more)
    assert_weighed(fit.scores_)
    assert_described(fit.annotators())
    assert fit.review_list()["next_vote"].min() == 1
    assert [int(label) for label in fit.corrected_labels("first.csv")] == [0, *Y[1:]]
    fit.save("model")
    assert_weighed(ClassMap.load("model").score_objects(x, y, **more))


def test_correct(run):
    np.save("x.npy", X)
    np.save("new.npy", X[:30])
    TABLE[:30].write_csv("new.csv")
    arrays = "--features x.npy --test-features new.npy"
    run(f"analyze t.csv --label y --test new.csv {arrays} {LDA} --out out")
    before = Path("out/scores.parquet").read_bytes()
    run("correct out first.csv")
    assert pl.read_csv("out/corrected.csv")["y"].to_list() == [0, *Y[1:]]

    for name in ("t.csv", "new.csv", "x.npy", "new.npy"):
        Path(name).rename(f"moved-{name}")
    run("correct out first.csv second.csv", status=2)
    moved = "--table moved-t.csv --test moved-new.csv"
    moved += " --features moved-x.npy --test-features moved-new.npy"
    run(f"correct out first.csv second.csv {moved}")
    for corrected in (pl.read_csv("out/corrected.csv"), pl.read_parquet("out/corrected.parquet")):
        assert corrected.columns == TABLE.columns
        assert corrected["y"].cast(int).to_list() == [0, *Y[2:]]
    assert pl.read_csv("out/corrected-test.csv").height == 30
    assert Path("out/scores.parquet").read_bytes() == before


def test_a_sample(run):
    command = f"analyze t.parquet --label y --id key --sample 100 {LDA} --out out"
    run(command)
    scores = scores_in(Path("out"))
    assert scores["id"].to_list() == KEYS
    assert (scores["split"] == "train").all()
    listed = pl.read_parquet("out/review.parquet")
    assert set(REVIEW) <= set(listed.columns)
    assert listed["rank"].to_list() == list(range(1, ROWS + 1))

    wrong = listed.filter(pl.col("row") < 3)
    made = wrong.with_columns(decision=pl.lit("relabel"), new_label=pl.col("row").cast(str))
    made.write_parquet("made.parquet")
    for correcting in ("correct out made.parquet", f"{command} --corrections made.parquet"):
        run(correcting)
        assert pl.read_parquet("out/corrected.parquet")["y"].to_list() == list(TRUE)
    assert scores_in(Path("out"))["given"].cast(int).to_list() == list(TRUE)


def test_a_folder_of_text_files(run):
    for row, (text, label) in enumerate(zip(*texts(), strict=True)):
        path = Path("notes", ["good", "bad"][label], f"{row}.txt")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    run("analyze notes --classifier sparse --direct")
    run("score reports/notes notes --direct")
    for folder in ("reports/notes", "reports/notes-scored"):
        scores = scores_in(Path(folder))
        assert scores.filter(id="good/0.txt")["given"].item() == "good"
        assert (scores["given"] == scores["predicted"]).mean() > 0.8
    Path("made.csv").write_text("id,decision,new_label\ngood/0.txt,relabel,bad\n")
    run("correct reports/notes made.csv")
    corrected = pl.read_csv("reports/notes/corrected.csv")
    assert corrected.filter(path="good/0.txt")["label"].item() == "bad"


def test_the_options_for_images(run):
    """A fit on images needs a real model. Without one, its options are known and refused."""
    Path("empty").mkdir()
    Image.new("L", (8, 8)).save("a.png")
    TABLE.with_columns(photo=pl.lit("a.png")).write_csv("photos.csv")
    said = run("analyze photos.csv --label y --image photo --encoder ./empty --direct", status=2)
    assert "unrecognized" not in said.err
    with pytest.raises(InputError):
        ClassMap(image="photo", encoder="./empty").fit(pl.read_csv("photos.csv").drop("y"), Y)


def test_addresses(run, tmp_path):
    here = tmp_path.as_uri()
    run(f"analyze {here}/t.csv --label y {LDA} --corrections {here}/first.csv --out {here}/out")
    assert scores_in(tmp_path / "out")["given"][0] == "0"
    run(f"score {here}/out/model {here}/t.parquet --direct --out {here}/new")
    assert scores_in(tmp_path / "new").height == ROWS
    run(f"correct {here}/out {here}/first.csv {here}/second.csv")
    assert pl.read_csv("out/corrected.csv")["y"].to_list() == [0, *Y[2:]]

    fit = ClassMap("lda").fit(X, Y)
    fit.save(f"{here}/model")
    assert_same(ClassMap.load(f"{here}/model").score_objects(X, Y), fit.score_objects(X, Y))
    fit.report(f"{here}/report")
    assert (tmp_path / "report" / "report.html").exists()


def test_an_option_without_effect_gets_a_notice(run):
    said = run(f"analyze t.csv --label y {LDA} --k 3 --seed 1 --seed 2")
    assert "--k" in said.out + said.err
    assert "--seed" in said.out + said.err


def test_the_flows(server, tmp_path):
    Path("inbox").mkdir()
    for table, votes in ((LONG, {"label": "y", "annotator": "worker"}), (WIDE, {"votes": "by_"})):
        table.write_csv("inbox/votes.csv")
        shared = {"id": "key", **votes}
        options = {"method": METHOD | {"encoder": None}, "columns": {"image": None}}
        page = flows.analyze("inbox/votes.csv", out="out", **options, **shared)
        assert_weighed(scores_in(page.parent))
        page = flows.score("out/model", "inbox/votes.csv", encoder=None, **shared)
        assert_weighed(scores_in(page.parent))
        page = flows.watch("out/model", "inbox", encoder=None, **shared)
        assert pl.read_parquet(page.parent / "history.parquet")[-3:]["rows"].sum() == ROWS

    here = tmp_path.as_uri()
    page = flows.analyze(f"{here}/t.parquet", "y", sample=100, method=METHOD, out=f"{here}/sampled")
    assert str(page).endswith("sampled/report.html")
    assert pl.read_parquet("sampled/review.parquet").height == ROWS


def test_the_library():
    fit = ClassMap(**METHOD).fit(X, Y)
    before = fit.scores_.clone()
    assert before.schema["candidate"].is_integer()
    assert not {"consensus", "confidence"} & set(before.columns)

    made = fit.review_list().filter(pl.col("row") < 3)
    made = made.with_columns(decision=pl.lit("relabel"), new_label=pl.col("row"))
    assert np.array_equal(fit.corrected_labels(made), TRUE)
    assert fit.corrected_labels(made).dtype == Y.dtype
    dropped = fit.corrected_labels(corrections=["first.csv", "second.csv"])
    assert np.array_equal(np.array(dropped, float), [0, np.nan, *Y[2:]], equal_nan=True)
    assert fit.scores_.equals(before)
    with pytest.raises(InputError):
        fit.corrected_labels(pl.DataFrame({"row": [ROWS], "decision": ["drop"]}))


def test_notices_are_text_and_some_are_warnings():
    frame = pl.DataFrame(X).with_columns(constant=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = ClassMap("qda").fit(frame, [*Y[:-2], 7, 7])
    warned = [str(each.message) for each in caught if issubclass(each.category, Notice)]
    assert type(fit.notices_) is list
    assert all(isinstance(notice, str) for notice in fit.notices_)
    assert set(warned) < set(fit.notices_)
    assert any("'7'" in warning for warning in warned)
    assert any("'constant'" in notice for notice in set(fit.notices_) - set(warned))

    joblib.dump(fit, "fit.joblib")
    for twin in (copy.deepcopy(fit), pickle.loads(pickle.dumps(fit)), joblib.load("fit.joblib")):
        assert twin.notices_ == fit.notices_
        assert twin.review_list().equals(fit.review_list())
        assert_same(twin.score_objects(frame, Y), fit.score_objects(frame, Y))
