"""`analyze` on a sample. Every size is scaled down, so that 3,000 rows are a large table."""

import io
import json

import numpy as np
import polars as pl
import pytest
from helpers import assert_same, blobs, is_whole, scores_in, summary_in, table_of
from PIL import Image
from polars.testing import assert_frame_equal

from classmaps import ClassMap
from classmaps._core import limits, sizes
from classmaps._inputs.sampling import draw, with_lots

ROWS = 3_000
SAMPLED = ["--sample", 600, "--classifier", "lda"]


@pytest.fixture(autouse=True)
def small_sizes():
    with sizes.using(partition=1_000, batch=700, shown=1_000, sorted_at_once=500, spot_checks=200):
        yield


@pytest.fixture
def truth():
    return np.array(["ant", "bee", "cow"])[blobs(ROWS)[1]]


@pytest.fixture
def table(truth, tmp_path):
    """A twentieth of the labels is wrong. The column `n` counts the rows."""
    labels = np.where(np.arange(ROWS) % 20 == 7, np.roll(truth, 1), truth)
    table = table_of(blobs(ROWS, apart=2)[0], labels, n=np.arange(ROWS))
    table.write_parquet(tmp_path / "t.parquet", row_group_size=500)
    return table


def sample_of(table, rows=600):
    lots = with_lots(np.arange(table.height), table["label"], None, seed=0)
    return draw(lambda: [lots], rows, is_grouped=False).numbers


def test_the_sample_is_fitted_and_the_rest_scored(table, analyze, tmp_path):
    table[:40].write_parquet(tmp_path / "test.parquet")
    scores, said = analyze("t.parquet", *SAMPLED, "--test", "test.parquet")
    assert "a sample of 600 of the 3,000 rows" in said and "subgroups in the sample" in said
    assert "a group may have more rows outside it" in (tmp_path / "out" / "report.html").read_text()
    assert "Left out as an index or id: 'n'" in said
    assert scores["row"].to_list() == [*range(ROWS), *range(40)]
    assert scores["split"].to_list() == ["train"] * ROWS + ["test"] * 40
    assert not scores["suspicion"].null_count()

    rows = sample_of(table)
    others = np.setdiff1d(np.arange(ROWS), rows)
    x, y = table.drop("label", "n"), table["label"]
    fit = ClassMap("lda", folds=5).fit(x[rows], y[rows])
    assert_same(scores[rows].drop("row"), fit.scores_.drop("row"))
    expected = fit.score_objects(x[others], y[others])
    assert_same(scores[others].drop("split", "row"), expected.drop("split", "row"))


def test_the_review_list_ranks_every_row(table, truth, analyze, tmp_path):
    scores, _ = analyze("t.parquet", *SAMPLED)
    listed = pl.read_parquet(tmp_path / "out" / "review.parquet")
    in_order = scores.sort("suspicion", "pac", "farness", descending=True, maintain_order=True)
    assert listed["row"].equals(in_order["row"])
    assert listed["rank"].to_list() == list(range(1, ROWS + 1))
    top = listed.head(100)
    assert (top["suggested"].to_numpy() == truth[top["row"]]).mean() > 0.9

    sheet = pl.read_csv(tmp_path / "out" / "review.csv")
    columns = ["rank", "row", "suggested", "verdict", "spot_check", "checksum"]
    assert sheet.height < ROWS and sheet["spot_check"].sum() == listed["spot_check"].sum() == 50
    assert_frame_equal(sheet.select(columns), listed.join(sheet, "row", "semi").select(columns))
    assert summary_in(tmp_path / "out")["totals"][0]["objects"] == ROWS
    assert is_whole(tmp_path / "out")


def test_equal_rows_are_ranked_in_their_order(analyze, tmp_path):
    x, y = blobs(30)
    pl.concat([table_of(x, y)] * 100).write_parquet(tmp_path / "t.parquet", row_group_size=500)
    scores, _ = analyze("t.parquet", *SAMPLED, "--no-review")
    in_order = scores.sort("pac", "farness", descending=True, maintain_order=True)
    assert pl.read_parquet(tmp_path / "out" / "review.parquet")["row"].equals(in_order["row"])


@pytest.fixture
def decided(table, truth, analyze, tmp_path):
    """The truth on the first 50 rows and the spot checks, but one is dropped and one is new."""
    analyze("t.parquet", *SAMPLED)
    sheet = pl.read_csv(tmp_path / "out" / "review.csv").filter(
        (pl.col("rank") <= 50) | pl.col("spot_check")
    )
    labels = truth[sheet["row"]].astype(object)
    outside = np.flatnonzero(~np.isin(sheet["row"], sample_of(table)))
    labels[outside[:2]] = [None, "doe"]
    new = pl.col("new_label")
    sheet = sheet.with_columns(new_label=pl.Series(labels.tolist())).with_columns(
        decision=pl.when(new.is_null()).then(pl.lit("drop")).otherwise(pl.lit("relabel"))
    )
    sheet.write_csv(tmp_path / "decisions.csv")
    return sheet


def corrected(table, decided):
    changed = table.join(
        decided.select("decision", "new_label", n="row"), "n", "left", maintain_order="left"
    )
    kept = changed.filter(pl.col("decision").ne_missing("drop"))
    return kept.with_columns(label=pl.coalesce("new_label", "label")).select(table.columns)


def test_corrections_reach_rows_outside_the_sample(table, truth, decided, analyze, tmp_path):
    scores, said = analyze("t.parquet", *SAMPLED, "--corrections", "decisions.csv")
    out = tmp_path / "out"
    assert_frame_equal(pl.read_parquet(out / "corrected.parquet"), corrected(table, decided))
    assert scores["given"][decided["row"]].to_list() == decided["new_label"].to_list()
    assert "farness_doe" in scores.columns
    assert scores["suspicion"][decided["row"]].sum() == 0

    low, high = map(int, said.split("95% interval: ")[1].split(")")[0].split(" to "))
    still_wrong = (table["label"] != truth).sum() - (decided["given"] != decided["new_label"]).sum()
    assert low <= still_wrong <= high and low <= scores["suspicion"].sum() <= high
    again = pl.read_csv(out / "review.csv").drop_nulls("decision")
    assert set(again["checksum"]) == set(decided["checksum"])
    listed = pl.read_parquet(out / "review.parquet").drop_nulls("decision")
    columns = ["row", "given", "decision", "new_label"]
    assert_frame_equal(listed.select(columns), again.select(columns), check_row_order=False)


def test_correct_streams_the_table_too(table, decided, cli, tmp_path):
    cli("correct", "out", "decisions.csv")
    found = pl.read_parquet(tmp_path / "out" / "corrected.parquet")
    assert_frame_equal(found, corrected(table, decided))


def test_decisions_follow_moved_rows_and_pass_over_edited_ones(table, decided, analyze, tmp_path):
    words = ["t.parquet", *SAMPLED, "--no-review", "--corrections", "decisions.csv"]
    table.reverse().write_parquet(tmp_path / "t.parquet", row_group_size=500)
    analyze(*words)
    found = pl.read_parquet(tmp_path / "out" / "corrected.parquet")
    assert_frame_equal(found, corrected(table.reverse(), decided))

    edited = decided.filter(pl.col("decision") != "drop")["row"][0]
    table[edited, "column_0"] = 99.0
    table = table.rename({"column_1": "renamed"}).with_columns(new=pl.int_range(pl.len()) % 7 + 1)
    table.write_parquet(tmp_path / "t.parquet")
    assert f"deleted or rewritten: 1 (row {edited})" in analyze(*words)[1]
    found = pl.read_parquet(tmp_path / "out" / "corrected.parquet")
    assert_frame_equal(found, corrected(table, decided.filter(pl.col("row") != edited)))


def test_rows_that_moved_are_noticed_without_checksums(table, decided, analyze, tmp_path):
    decided.drop("checksum").write_csv(tmp_path / "decisions.csv")
    moved = table.with_columns(pl.exclude("label").reverse().over("label"))
    moved.write_parquet(tmp_path / "t.parquet", row_group_size=500)
    words = [*SAMPLED, "--no-review", "--corrections", "decisions.csv"]
    assert "rows may have moved" in analyze("t.parquet", *words, status=2)
    assert "seem to have moved" in analyze("t.parquet", *words, "--out", "other", status=2)


def test_votes_in_some_batches_make_all_flat(table, analyze, cli, tmp_path):
    votes = [
        [name] * 2 + ["ant"] if row < 600 else [name] for row, name in enumerate(table["label"])
    ]
    voted = table.with_columns(label=pl.Series(votes))
    voted.write_parquet(tmp_path / "t.parquet", row_group_size=500)
    analyze("t.parquet", *SAMPLED, "--no-review")
    (tmp_path / "decisions.csv").write_text(f"row,decision\n{ROWS - 1},drop\n")
    cli("correct", "out", "decisions.csv")
    assert_frame_equal(pl.read_parquet(tmp_path / "out" / "corrected.parquet"), table[:-1])


def test_a_shortlist_stands_for_the_whole_list(decided, analyze):
    words = ["t.parquet", *SAMPLED, "--corrections", "decisions.csv"]
    short, _ = analyze(*words)
    with sizes.using(spot_checks=ROWS):
        assert_same(short, analyze(*words)[0])


def test_who_is_fitted_on_a_sample(table, analyze, monkeypatch, tmp_path):
    def sample_rows(*words):
        with sizes.using(sample=200):
            analyze("t.parquet", "--no-review", *words)
        manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
        return manifest["parameters"].get("sample")

    assert sample_rows() == 200
    assert sample_rows("--classifier", "qda") is None
    monkeypatch.setattr(limits, "SVM_ROWS", 300)
    assert sample_rows("--classifier", "svm") == 150
    assert "over the limit" in analyze(
        "t.parquet", "--classifier", "svm", "--sample", 400, status=2
    )
    monkeypatch.setattr(limits, "ROWS", ROWS - 1)
    assert sample_rows("--classifier", "qda") == 200


def test_what_cannot_be_sampled_is_refused(table, analyze):
    assert "needs a Parquet table" in analyze(table, "--sample", 600, status=2)
    assert "at least 100" in analyze("t.parquet", "--sample", 0, status=2)
    assert "no column 'site'" in analyze("t.parquet", *SAMPLED, "--group", "site", status=2)
    assert "votes" in analyze("t.parquet", *SAMPLED, "--annotator", "n", status=2)


def test_a_stray_spelling_is_no_rare_class(table, analyze, tmp_path):
    strays = table["label"].clone().scatter(range(0, 180, 3), "Ant")
    table.with_columns(strays).write_parquet(tmp_path / "t.parquet", row_group_size=500)
    scores, _ = analyze("t.parquet", "--sample", 100, "--classifier", "lda", "--no-review")
    assert set(scores["given"]) == {"ant", "bee", "cow"}


def test_what_only_other_rows_have_gets_one_notice(table, analyze, tmp_path):
    others = np.setdiff1d(np.arange(ROWS), sample_of(table))[::400]
    site = pl.Series("site", ["p", "q"] * (ROWS // 2)).scatter(others, [f"r{i}" for i in others])
    gaps = table["column_1"].clone().scatter(others, None)
    table.with_columns(site, gaps).write_parquet(tmp_path / "t.parquet", row_group_size=500)
    _, said = analyze("t.parquet", *SAMPLED, "--no-review", "--impute")
    assert said.count("unseen in training") == said.count("filled with the training median") == 1


def test_a_message_names_the_row_of_the_table(table, analyze, tmp_path):
    for row in (sample_of(table)[-1], np.setdiff1d(np.arange(ROWS), sample_of(table))[-1]):
        gap = table["column_1"].clone().scatter(int(row), None)
        table.with_columns(gap).write_parquet(tmp_path / "t.parquet", row_group_size=500)
        assert f"Row {row} " in analyze("t.parquet", *SAMPLED, status=2)


def test_images_that_have_no_paths(table, analyze, tmp_path):
    picture = io.BytesIO()
    Image.new("L", (4, 4)).save(picture, "png")
    cells = pl.Series([{"bytes": picture.getvalue(), "path": None}] * 900)
    images = cells.cast(pl.Struct({"bytes": pl.Binary, "path": pl.String}))
    table[:900].with_columns(image=images).write_parquet(tmp_path / "t.parquet", row_group_size=500)
    scores, _ = analyze("t.parquet", *SAMPLED, "--no-review")
    assert scores["row"].to_list() == list(range(900))


def test_features_in_an_array_and_two_classifiers(table, analyze, cli, tmp_path):
    expected, _ = analyze("t.parquet", *SAMPLED)
    np.save(tmp_path / "x.npy", table.drop("label", "n").to_numpy())
    words = ["--label", "label", "--features", "x.npy", "--classifier", "qda", "--direct"]
    cli("analyze", "t.parquet", *words, *SAMPLED, "--out", "both")
    assert_same(scores_in(tmp_path / "both" / "lda"), expected)
    assert not scores_in(tmp_path / "both" / "qda")["pac"].equals(expected["pac"])


def test_the_flow_caches_its_partitions(table, analyze, cli, server, tmp_path):
    expected, _ = analyze("t.parquet", *SAMPLED)
    words = ["analyze", "t.parquet", "--label", "label", *SAMPLED, "--out", "flow"]
    cli(*words)
    assert_same(scores_in(tmp_path / "flow"), expected, 1e-12)
    tasks = cli(*words, "--cutoff", 0.9).out.split(" tasks, ")
    assert int(tasks[1].split()[0]) == int(tasks[0].split()[-1]) - 1
