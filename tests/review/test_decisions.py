"""From a file of decisions to a refit, with files as people have them."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import assert_same, blobs, summary_in, table_of
from scipy import sparse

from classmaps import ClassMap

FILES = Path(__file__).parent / "decisions"
FAST = "--classifier", "lda", "--no-review"


@pytest.fixture
def table():
    x, y = blobs()
    labels = np.array(["=a", "007", "c"])[y]
    labels[:2] = "c"
    return table_of(x, labels, key=[f"@{i}" for i in range(120)])


def test_corrections_from_the_review_list(table, analyze, tmp_path):
    before, _ = analyze(table, "--id", "key")
    review = pl.read_csv(tmp_path / "out" / "review.csv", infer_schema=False)
    assert set(review[:2].select("id", "suggested", "verdict").rows()) == {
        ("'@0", "'=a", "likely mislabelled"),
        ("'@1", "007", "likely mislabelled"),
    }
    decision = pl.col("row").replace_strict(
        {"0": "relabel", "1": "Drop", "2": "keep"}, default=None
    )
    review.with_columns(decision=decision, new_label="suggested").write_csv(
        tmp_path / "out" / "review.csv"
    )
    edited = (tmp_path / "out" / "review.csv").read_bytes()

    after, text = analyze(table, "--id", "key", "--corrections", "out/review.csv")
    assert (tmp_path / "table.csv").read_text() == table.write_csv()
    assert "1 relabelled, 1 dropped, 1 kept" in text
    summary = summary_in(tmp_path / "out")
    assert (summary["before"][0]["mislabelled"], summary["totals"][0]["mislabelled"]) == (2, 0)
    assert [path.read_bytes() for path in (tmp_path / "out").glob("review-edited-*")] == [edited]
    assert after.height == before.height
    # The new list carries the decisions, and they find their rows by id in a sorted table.
    again, _ = analyze(table.reverse(), "--id", "key", "--corrections", "out/review.csv")
    by_hand, _ = analyze(
        table.with_columns(label=table["label"].scatter([0, 1], ["=a", None])), "--id", "key"
    )
    assert_same(after.drop("suspicion"), by_hand.drop("suspicion"))  # decisions recalibrate that
    assert_same(again.reverse().drop("row"), after.drop("row"), 1e-6)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("row,decision\n500,drop", "no row 500"),
        ("row,given,decision\n0,other,drop", "is 'c', not 'other'"),
        ("row,decision\n0,delete", "'keep', 'relabel', 'drop'"),
        ("row,decision\n0,relabel", "no 'new_label'"),
        ("row,decision\n0,keep\n0,drop", "two different decisions"),
        ("split,row,decision\ntest,0,drop", "--test"),
        ("split,row,decision\ntrian,0,drop", "'trian'"),
        ("row,decision,format\n0,drop,classmaps-review-3", "Upgrade"),
        ("row,decision\nx,drop", "no whole number"),
        ("row,checksum,decision\n0,12,drop", "damaged"),
        ("row,decision,new_label\n0,relabel,#NAME?", "spreadsheet"),
        ("a,b\n1,2", "needs the columns"),
    ],
)
def test_decisions_that_do_not_fit_are_refused(content, message, table, analyze, tmp_path):
    (tmp_path / "decisions.csv").write_text(content)
    assert message in analyze(
        table, "--classifier", "lda", "--corrections", "decisions.csv", status=2
    )


def changes(table, encoding="utf-8"):
    """The labels of out/corrected.csv that are not those of `table`, by id."""
    before, after = (
        pl.read_csv(path, infer_schema=False, encoding=encoding)
        for path in (table, "out/corrected.csv")
    )
    assert before.drop("label").equals(after.drop("label"))
    return dict(after.filter(after["label"] != before["label"]).select("id", "label").rows())


TREES = ["pine", "oak", "oak"]
IDS = ["T4", "T31", "T52"]


@pytest.mark.parametrize(
    ("name", "decisions", "ids", "labels"),
    [
        ("with-ids-sorted", "with-ids-decisions", IDS, TREES),
        ("ids18-grown", "ids18-decisions", [f"2025030400000000{n:02}" for n in (1, 49, 56)], TREES),
        ("zeros-sorted", "zeros-excel", ["0004", "0031", "0052"], TREES),
        ("bands", "bands-excel", IDS, ["5-9", "1-4", "1-4"]),
        ("half", "half-excel", IDS, ["1.5", "0.5", "0.5"]),
    ],
)
def test_decisions_without_checksums_follow_their_ids(name, decisions, ids, labels, analyze):
    table = FILES / f"{name}.csv"
    analyze(table, *FAST, "--id", "id", "--corrections", FILES / f"{decisions}.csv")
    assert changes(table) == dict(zip(ids, labels, strict=True))


def test_rounded_ids_count_if_only_one_row_fits(analyze, tmp_path):
    table = FILES / "long-ids.csv"
    analyze(table, *FAST, "--id", "id", "--corrections", FILES / "long-ids-excel.csv")
    ids = pl.read_csv(table, infer_schema=False)["id"].gather([4, 31, 52])
    assert changes(table) == dict(zip(ids, TREES, strict=True))

    (tmp_path / "d.csv").write_text("row,id,decision\n5,202503040000000000,drop\n")
    words = *FAST, "--id", "id", "--corrections", "d.csv"
    assert "spreadsheet rounds" in analyze(FILES / "ids18-grown.csv", *words, status=2)


def test_decisions_are_read_in_the_encoding_of_the_table(analyze, tmp_path):
    table = FILES / "ru1251.csv"
    words = *FAST, "--id", "id", "--corrections", FILES / "ru-ansi.csv"
    analyze(table, *words, "--encoding", "cp1251")
    assert sorted(changes(table, "cp1251")) == sorted(IDS)
    assert "as CSV in UTF-8" in analyze(pl.read_csv(table, encoding="cp1251"), *words, status=2)


def test_ids_are_asked_for_unless_they_are_still_in_their_rows(analyze):
    table = FILES / "with-ids-sorted.csv"
    words = *FAST, "--corrections", FILES / "with-ids-decisions.csv"
    assert "Give --id" in analyze(table, *words, status=2)
    analyze(FILES / "half.csv", *FAST, "--corrections", FILES / "half-excel.csv")
    assert sorted(changes(FILES / "half.csv")) == sorted(IDS)


def test_row_numbers_are_checked_against_the_earlier_report(analyze):
    words = *FAST, "--corrections", FILES / "by-class-decisions.csv"
    for _ in range(2):  # the second time, the earlier report is a corrected one
        assert "go by row number" in analyze(FILES / "by-class.csv", *words)[1]
        said = analyze(FILES / "by-class-grown.csv", *words, status=2)
        assert "has changed since the report" in said


def test_row_numbers_are_checked_against_their_pac(analyze):
    words = *FAST, "--corrections", FILES / "by-class-decisions.csv"
    assert "seem to have moved" in analyze(FILES / "by-class-grown.csv", *words, status=2)


def test_row_numbers_hold_after_rows_were_added_at_the_end(table, analyze, tmp_path):
    analyze(table[:100], *FAST)
    (tmp_path / "d.csv").write_text("row,decision\n5,drop\n")
    words = *FAST, "--corrections", "d.csv"
    assert "has changed since the report" in analyze(table.reverse(), *words, status=2)
    assert analyze(table, *words)[0]["given"].is_null().arg_true().to_list() == [5]


def test_a_new_label_without_a_decision_is_pointed_out(analyze, tmp_path):
    words = FILES / "zeros.csv", *FAST, "--id", "id", "--corrections"
    assert "has no decision" in analyze(*words, FILES / "only-new-label.csv", status=2)
    (tmp_path / "d.csv").write_text("row,decision,new_label\n4,,pine\n5,drop,\n")
    assert "'new_label' of row 4 is not applied" in " ".join(analyze(*words, "d.csv")[1].split())


def test_a_mistyped_class_is_pointed_out(analyze):
    analyze(FILES / "zeros.csv", *FAST, "--id", "id", "--corrections", FILES / "typo-decisions.csv")
    (notice,) = [each for each in summary_in(Path("out"))["notices"] if "new class" in each]
    assert "'brich'. If 'birch' was meant" in notice


def test_a_corrected_table_is_read_with_the_same_classes(analyze, cli, tmp_path):
    table = FILES / "signs.csv"
    scores, _ = analyze(table, *FAST, "--id", "id", "--corrections", FILES / "signs-decisions.csv")
    corrected = Path(shutil.copy("out/corrected.csv", tmp_path))
    assert ",'+ve" in corrected.read_text() and ",+ve" not in corrected.read_text()
    cli("score", "out", corrected, "--direct", "--out", "scored")
    assert pl.read_parquet("scored/scores.parquet")["given"].equals(scores["given"])

    (tmp_path / "d.csv").write_text("id,decision,new_label\nT0,relabel,'-ve\n")
    again, said = analyze(corrected, *FAST, "--id", "id", "--test", table, "--corrections", "d.csv")
    assert "never saw" not in said and set(again["given"]) == {"+ve", "-ve", "unclear"}
    assert set(pl.read_parquet("out/corrected.parquet")["label"]) == {"+ve", "-ve", "unclear"}


def decide(review, **by_row):
    """`review` with these decisions, as in `_3="drop"`; any other word is a new label."""
    words = {int(row[1:]): word for row, word in by_row.items()}
    word = pl.col("row").cast(int).replace_strict(words, default=None)
    is_label = ~word.is_in(["keep", "drop"])
    return review.with_columns(
        decision=pl.when(is_label).then(pl.lit("relabel")).otherwise(word),
        new_label=pl.when(is_label).then(word),
    )


def reviewed(folder="out", **by_row):
    decide(pl.read_csv(f"{folder}/review.csv", infer_schema=False), **by_row).write_csv("d.csv")
    return "--corrections", "d.csv"


@pytest.fixture
def plain():
    x, y = blobs(60)
    return table_of(x, np.array(["a", "b", "c"])[y], key=np.arange(60))


def corrected():
    return pl.read_csv("out/corrected.csv")


def test_checksums_hold_whatever_the_roles_of_the_columns(plain, analyze):
    analyze(plain, *FAST, "--id", "key")
    words = reviewed(_0="b")
    analyze(plain.reverse(), *FAST, "--ignore", "column_0", "--categorical", "key", *words)
    assert corrected().reverse().equals(plain.with_columns(plain["label"].scatter(0, "b")))


def changed_keys(table):
    return corrected().join(table.select("key", "label"), ["key", "label"], "anti")["key"].to_list()


def unapplied():
    return sorted(pl.read_csv("out/unapplied.csv").select("row", "reason").rows())


CHANGES_OF_COLUMNS = {
    "none": lambda table: table,
    "one added": lambda table: table.select(pl.col("key").alias("new") % 2, pl.all()),
    "two added, one renamed": lambda table: table.rename({"column_1": "w"}).with_columns(a=1, b=2),
}


@pytest.mark.parametrize("change", CHANGES_OF_COLUMNS)
@pytest.mark.parametrize("ids", [(), ("--id", "key")])
def test_each_decision_meets_its_own_fate_in_next_weeks_table(change, ids, plain, analyze):
    analyze(plain, *FAST, *ids)
    words = reviewed(_0="b", _1="c", _2="a", _3="keep", _4="drop", _5="a", _6="b", _7="keep")
    week = plain.with_columns(
        plain["label"].clone().scatter([2, 6], ["a", "c"]),
        plain["column_0"].clone().scatter(3, 1.5),
    )
    week = CHANGES_OF_COLUMNS[change](week.filter(~pl.col("key").is_in([1, 4]))).reverse()
    for _ in range(2):  # the second time, the report in the folder has the new columns
        _, said = analyze(week, *FAST, *ids, *words)
        assert sorted(changed_keys(week)) == [0, 5]
        assert [row for row, _ in unapplied()] == [1, 3, 6]
        assert "has already: 1" in said and "gone already" in said and "unapplied.csv" in said
        settled = pl.read_csv("out/review.csv").drop_nulls("decision")["row"]
        assert sorted(week["key"].gather(settled)) == [0, 2, 5, 7]


def test_a_new_column_is_found_without_the_earlier_report(plain, analyze):
    analyze(plain, *FAST)
    words = reviewed(_0="b", _5="a")
    shutil.rmtree("out")
    analyze(plain.with_columns(a=1, b=2).reverse(), *FAST, *words)
    assert sorted(changed_keys(plain)) == [0, 5]


def test_after_a_column_was_removed_only_ids_are_followed(plain, analyze):
    analyze(plain, *FAST, "--id", "key")
    words = *FAST, *reviewed(_0="b", _1="c", _5="a")
    narrow = plain.drop("column_0").reverse()
    assert "has none of its rows" in analyze(narrow, *words, status=2)
    assert "follow their ids" in analyze(narrow, *words, "--id", "key")[1]
    assert sorted(changed_keys(plain)) == [0, 1, 5]


def test_ids_that_were_dealt_out_anew_lead_nowhere(plain, analyze):
    analyze(plain, *FAST, "--id", "key")
    renumbered = pl.concat([plain[3:], plain[:3]]).with_columns(key=np.arange(60))
    analyze(renumbered, *FAST, "--id", "key", *reviewed(_0="b"))
    assert corrected().equals(renumbered) and unapplied() == [(0, "its row was rewritten")]


@pytest.mark.parametrize("decision", ["drop", "b"])
def test_a_decision_on_a_copy_does_not_pass_to_the_other(decision, plain, analyze):
    table = pl.concat([plain, plain[:1]])
    analyze(table, *FAST)
    words = *FAST, *reviewed(_0=decision)
    analyze(table, *words)
    once = corrected()
    assert once.filter(key=0, label="a").height == 1
    analyze(table, *FAST, "--corrections", "out/review.csv")
    assert corrected().equals(once)
    assert "already" in analyze(once, *words)[1]
    assert corrected().equals(once)


@pytest.mark.parametrize(("twin", "decision"), [("a", "keep"), ("b", "a")])
def test_dropping_one_of_two_copies_spares_the_other_next_week(twin, decision, plain, analyze):
    table = pl.concat([plain, plain[:1].with_columns(label=pl.lit(twin))])
    analyze(table, *FAST)
    words = *FAST, *reviewed(_0="drop", _60=decision)
    analyze(table, *words)
    once = corrected()
    assert once.filter(key=0)["label"].to_list() == ["a"]
    assert "passed over" not in analyze(once, *words)[1]
    assert corrected().equals(once)


def test_a_scored_table_is_corrected_as_a_test_table(plain, analyze, cli):
    analyze(plain, *FAST)
    new = pl.concat([plain[:9], plain[:1]])
    new.write_parquet("new.parquet")
    cli("score", "out", "new.parquet", "--direct", "--out", "scored")
    assert "checksum" not in pl.read_parquet_schema("scored/scores.parquet")
    pl.concat([new[5:9], new[:5], new[9:]]).write_csv("new.csv")
    analyze(plain, *FAST, "--test", "new.csv", *reviewed("scored", _1="c", _9="drop"))
    assert corrected().equals(plain)
    found = pl.read_csv("out/corrected-test.csv")
    assert found["key"].to_list() == [5, 6, 7, 8, 0, 1, 2, 3, 4] and found["label"][5] == "c"


@pytest.mark.parametrize("kind", ["probabilities", "features"])
def test_rows_without_columns_of_features_are_followed(kind, analyze):
    x, y = blobs(60)
    shares = np.exp(x[:, :3]) / np.exp(x[:, :3]).sum(axis=1, keepdims=True)
    columns = {f"p_{g}": shares[:, g] for g in range(3)} if kind == "probabilities" else {}
    table = pl.DataFrame({"label": y, **columns})
    words = ("--probabilities", "p_") if columns else (*FAST, "--features", "x.npy")
    np.save("x.npy", x)
    analyze(table, *words)
    np.save("x.npy", np.roll(x, 3, axis=0))
    analyze(pl.concat([table[-3:], table[:-3]]), *words, *reviewed(_0="1"))
    assert np.flatnonzero(corrected()["label"] != y).tolist() == [3]


def test_decisions_pass_between_the_command_and_python(plain, analyze):
    analyze(plain, *FAST)
    turned = plain.reverse().to_pandas()
    fit = ClassMap("lda").fit(
        turned.drop(columns="label"), turned["label"], corrections=reviewed(_0="b")[1]
    )
    assert np.flatnonzero(fit.corrected_labels() != turned["label"]).tolist() == [59]
    assert "checksum" not in fit.scores_.columns


def test_in_python_copies_that_moved_need_ids():
    x, y = blobs(60)
    x[3] = x[0]  # these may differ in columns that the fit never sees
    ids = np.arange(60)
    fit = ClassMap("lda").fit(x, y, ids=ids)
    made = decide(fit.review_list(), _0="1")
    fit.fit(x[::-1], y[::-1], corrections=made)
    assert "cannot be told from its copies" in str(fit.notices_)
    assert (fit.corrected_labels() == y[::-1]).all()
    fit.fit(x[::-1], y[::-1], ids=ids[::-1], corrections=made)
    assert np.flatnonzero(fit.corrected_labels() != y[::-1]).tolist() == [59]


def test_rows_that_differ_in_late_digits_alone_are_not_taken_for_each_other(plain, analyze):
    table = pl.concat([plain, plain[:1].with_columns(pl.col("column_0") * (1 + 1e-9))])
    analyze(table, *FAST)
    moved = pl.concat([table[1:], table[:1]])
    assert "cannot be told from its copies" in analyze(moved, *FAST, *reviewed(_0="b"))[1]
    assert corrected().equals(moved)


def test_a_decision_does_not_pass_to_another_row_of_its_id(plain, analyze):
    table = plain.with_columns(pl.col("key") % 30)
    analyze(table, *FAST, "--id", "key")
    _, said = analyze(table[1:], *FAST, "--id", "key", *reviewed(_0="b"))
    assert "deleted or rewritten" in said and corrected().equals(table[1:])


def test_sparse_rows_are_followed():
    x = sparse.random_array((60, 300), density=0.1, rng=0).tocsr()
    y = np.arange(60) % 3
    fit = ClassMap("lda", review=False, pca=5).fit(x, y)
    order = np.roll(np.arange(60), 3)
    fit.fit(x[order], y, corrections=decide(fit.review_list(), _0="1"))
    assert np.flatnonzero(fit.corrected_labels() != y).tolist() == [3]


def test_a_file_without_decisions_is_pointed_out(plain, analyze):
    analyze(plain, *FAST)
    assert "There is no decision" in analyze(plain, *FAST, "--corrections", "out/review.csv")[1]
    assert corrected().equals(plain)


@pytest.mark.parametrize("ids_are_in_place", [True, False])
def test_without_an_earlier_report_ids_are_followed_unless_renumbered(
    ids_are_in_place, plain, analyze
):
    analyze(plain, *FAST, "--id", "key")
    words = *FAST, "--id", "key", *reviewed(_1="a")
    shutil.rmtree("out")
    renumbered = pl.concat([plain[3:], plain[:3]]).with_columns(key=np.arange(60))
    week = plain.rename({"column_0": "w"}) if ids_are_in_place else renumbered
    for _ in range(2):
        analyze(week, *words)
        assert changed_keys(week) == [1] * ids_are_in_place
