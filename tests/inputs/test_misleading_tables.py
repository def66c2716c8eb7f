"""Tables that would give a wrong result without a word, if they were read as they look."""

import json
import warnings

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from helpers import blobs, summary_in, table_of
from scipy.special import softmax

from classmaps import ClassMap, InputError, Notice

X, Y = blobs(apart=1.5)
LDA = ["--classifier", "lda"]
RANDOM = np.random.default_rng(0)


def said(fit):
    return " ".join(fit.notices_)


def test_rules_that_abstain(cli, no_figures):
    fires = RANDOM.random((120, 4)) < 0.4
    votes = pl.DataFrame(np.where(fires, Y[:, None] % 2, -1), [f"lf_{j}" for j in range(4)])
    pl.DataFrame(X).hstack(votes).write_csv("t.csv")
    words = "analyze", "t.csv", "--votes", "lf_", "--direct", *LDA
    assert "give --unlabelled -1" in cli(*words).out.partition("\n\n")[0]
    assert "give --unlabelled" not in cli(*words, "--unlabelled", "-1").out


@pytest.mark.parametrize(
    ("classes", "is_warned"), [([-1, 1, 1], False), ([-1, 0, 1], False), ([-1, 1, 2], True)]
)
def test_minus_one_as_a_single_label(classes, is_warned):
    assert ("abstains" in said(ClassMap("lda").fit(X, np.array(classes)[Y]))) == is_warned


def test_tolokas_rejected_answers_and_bookkeeping(cli, tmp_path, no_figures):
    table = pl.DataFrame(X, [f"INPUT:{j}" for j in range(4)]).with_columns(
        pl.Series("OUTPUT:tree", Y),
        pl.Series("GOLDEN:tree", Y),
        pl.Series("ASSIGNMENT:worker_id", [f"w{row % 5}" for row in range(120)]),
        pl.Series("ASSIGNMENT:status", ["REJECTED"] * 20 + ["APPROVED"] * 100),
    )
    table.write_csv("t.tsv", separator="\t")
    text = cli("analyze", "t.tsv", "--label", "OUTPUT:tree", "--direct", *LDA).out
    assert "labelling, which does not describe the objects: 'GOLDEN:tree', 'ASSIGNMENT:w" in text
    assert pl.read_parquet("reports/t/scores.parquet")["given"].null_count() == 20


def test_votes_need_features(analyze):
    table = pl.DataFrame({"task": np.arange(120) // 3, "worker": np.arange(120) % 3, "label": Y})
    words = "--id", "task", "--annotator", "worker"
    assert "votes, but nothing about the objects" in analyze(table, *words, status=2)


def model_and_truth(sharpness):
    """Probabilities that are right, and labels that are drawn from them."""
    x = np.random.default_rng(1).normal(size=(600, 3))
    noise = np.random.default_rng(2).gumbel(size=x.shape)
    return x, softmax(sharpness * x, axis=1), (sharpness * x + noise).argmax(axis=1)


@pytest.mark.parametrize("sharpness", [1, 8, 1e9])
def test_probabilities_cannot_check_their_own_labels(analyze, tmp_path, sharpness):
    x, p, _ = model_and_truth(sharpness)
    table = table_of(x, p.argmax(axis=1), **{f"p_{g}": p[:, g] for g in range(3)})
    _, text = analyze(table, "--probabilities", "p_", "--label-kind", "judged")
    assert "cannot check these labels" in text and "leave out --probabilities" in text
    assert "Wrong labels" not in text + json.dumps(summary_in(tmp_path / "out"))
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "cannot tell which labels are wrong" in page and "objects are predicted as" not in page


def test_they_still_cannot_after_some_corrections():
    x, p, _ = model_and_truth(1)
    y = p.argmax(axis=1)
    made = pl.DataFrame({"row": range(5), "decision": "relabel", "new_label": (y[:5] + 1) % 3})
    assert "cannot check" in said(ClassMap().fit(x, y, probabilities=p, corrections=made))


def test_probabilities_can_check_other_labels():
    x, p, truth = model_and_truth(2)
    assert "cannot check" not in said(ClassMap().fit(x, truth, probabilities=p))
    is_clear = p.max(axis=1) > 0.9  # classes that are well apart, with every label right
    fit = ClassMap().fit(x[is_clear], p[is_clear].argmax(axis=1), probabilities=p[is_clear])
    assert "cannot check" not in said(fit)


def nested(levels, kind):
    value = 1.5
    for _ in range(levels):
        value = {"n": value} if kind == "record" else [value]
    return value


@pytest.mark.parametrize("kind", ["record", "list"])
@pytest.mark.parametrize("name", ["t.jsonl", "t.json"])
@pytest.mark.parametrize("levels", [33, 400, 5000])
def test_deep_nesting_is_refused(analyze, tmp_path, levels, name, kind):
    opening, closing = ('{"n":', "}") if kind == "record" else "[]"
    line = f'{{"label": 1, "a": {opening * levels}1{closing * levels}}}'
    (tmp_path / name).write_text(f"{line}\n{line}" if name == "t.jsonl" else f"[{line}]")
    assert "limit of 32 levels" in analyze(tmp_path / name, status=2)


def test_nesting_up_to_the_limit_is_read_and_beyond_it_refused_elsewhere(analyze, tmp_path):
    def records(levels):
        return [
            {"x": x, "a": nested(levels, "record"), "label": int(y)}
            for x, y in zip(X[:, 0], Y, strict=True)
        ]

    (tmp_path / "t.jsonl").write_text("\n".join(map(json.dumps, records(32))))
    assert analyze(tmp_path / "t.jsonl", *LDA)[0].height == 120
    pq.write_table(pa.Table.from_pylist(records(40)), tmp_path / "t.parquet")
    assert "limit of 32 levels" in analyze(tmp_path / "t.parquet", status=2)
    with pytest.raises(InputError, match="limit of 32 levels"):
        ClassMap("lda").fit(records(400), Y)


@pytest.mark.parametrize(
    ("name", "low", "high", "words"),
    [
        ("OrderDate", 44_000, 45_000, "Left out as a spreadsheet's dates"),
        ("created_at", 44_000, 45_000, "Left out as a spreadsheet's dates"),
        ("date of birth", 15_000, 38_000, "Left out as a spreadsheet's dates"),
        ("visit", 44_000, 45_000, "may be a spreadsheet's dates"),
        ("salary", 20_000, 55_000, None),
        ("days to date", 0, 400, None),
    ],
)
def test_dates_as_serial_numbers(name, low, high, words):
    table = pl.DataFrame(X).with_columns(pl.Series(name, RANDOM.integers(low, high, 120)))
    notices = said(ClassMap("lda").fit(table, Y))
    assert words in notices if words else "dates" not in notices
    assert "dates" not in said(ClassMap("lda", numeric=[name]).fit(table, Y))


@pytest.mark.parametrize("time_of_day", [0, 0.4375])
def test_possible_dates_that_are_fitted_on_get_a_warning(time_of_day):
    table = pl.DataFrame(X).with_columns(placed=44_000 + np.arange(120) * 7 % 50 + time_of_day)
    with pytest.warns(Notice, match="may be a spreadsheet's dates: 'placed'"):
        ClassMap("lda").fit(table, Y)


def test_a_line_break_within_quotes_is_no_warning(analyze):
    table = table_of(X, Y, remark=["one\ntwo", "three"] * 60)
    _, text = analyze(table, *LDA, "--folds", 5)
    assert text.index("several lines") > text.index("worth checking")


@pytest.mark.parametrize("classifier", ["auto", "tree", "forest", "boosting"])
def test_tiny_classes_raise_only_our_own_notices(classifier):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", Notice)
        fit = ClassMap(classifier).fit(X[:27], np.arange(27) % 15)
    assert "Very small classes" in said(fit)
