"""Where the classifier does badly."""

import numpy as np
import polars as pl
import pytest
from helpers import table_of

from classmaps._core import sizes
from classmaps._findings.slices.slices import find_slices

ROWS = 2_000


def people(seed=0, rows=ROWS):
    random = np.random.default_rng(seed)
    words = np.array([f"w{number}" for number in range(60)])
    table = pl.DataFrame(
        {
            "age": random.integers(18, 80, rows),
            "income": np.where(random.random(rows) < 0.2, np.nan, random.normal(size=rows)),
            "status": random.choice(["married", "single", "other"], rows),
            "day": pl.Series(19_723 + random.integers(360, size=rows)).cast(pl.Date).cast(str),
            "text": [" ".join(random.choice(words, n)) for n in random.integers(3, 20, rows)],
        }
    )
    return table.fill_nan(None), random


@pytest.mark.parametrize(
    ("planted", "words"),
    [
        (pl.col("status") == "married", ["status is married"]),
        (pl.col("income").is_null(), ["income is empty"]),
        ((pl.col("status") == "other") & (pl.col("age") > 49), ["status is other", "age > "]),
        (pl.col("day") > "2024-10-15", ["day is after 2024-10"]),
        (pl.col("text").str.contains(r"\bw7\b"), ["text has the word 'w7'"]),
        (pl.col("text").str.count_matches(" ") < 6, ["text has at most 6 words"]),
    ],
)
def test_a_planted_slice_is_found_alone(planted, words):
    table, random = people()
    inside = table.select(planted).to_series().to_numpy()
    is_wrong = random.random(ROWS) < np.where(inside, 0.4, 0.05)
    [found] = find_slices(table, ["text"], is_wrong, np.arange(ROWS) % 2)
    assert all(each in found.rule for each in words) and found.rule.count(" and ") == len(words) - 1
    assert (found.holds == inside).mean() > 0.95


def test_a_duration_is_cut_as_a_number_is():
    random = np.random.default_rng(0)
    seconds = random.integers(600, size=ROWS)
    table = pl.select(wait=pl.duration(seconds=pl.Series(seconds)), never=pl.lit(None, pl.Duration))
    is_wrong = random.random(ROWS) < np.where(seconds > 450, 0.4, 0.05)
    [found] = find_slices(table, [], is_wrong, np.arange(ROWS) % 2)
    assert found.rule.startswith("wait > 4") and found.rule.endswith(" seconds")


def test_errors_at_random_seldom_give_a_slice():
    table, random = people(rows=600)
    halves = np.arange(600) % 2
    alarms = sum(bool(find_slices(table, [], random.random(600) < 0.2, halves)) for _ in range(60))
    assert alarms <= 3


def with_probabilities(table, is_hard, random):
    y = random.integers(2, size=table.height)
    predicted = y ^ (random.random(table.height) < np.where(is_hard, 0.3, 0.06))
    p = np.where(predicted, 0.8, 0.2)
    return table.with_columns(label=y, p_0=1 - p, p_1=p), predicted != y


def test_supplied_probabilities_a_column_left_out_and_a_click(analyze, cli, open_page, tmp_path):
    table, random = people()
    is_married = (table["status"] == "married").to_numpy()
    table, is_wrong = with_probabilities(table.drop("text", "income"), is_married, random)
    _, said = analyze(table, "--probabilities", "p_", "--ignore", "status")
    found = pl.read_csv(tmp_path / "out/slices.csv").row(0, named=True)
    assert (found["rule"], found["size"]) == ("status is married", is_married.sum())
    assert found["error"] == pytest.approx(is_wrong[is_married].mean(), abs=1e-4)
    assert found["other_error"] == pytest.approx(is_wrong[~is_married].mean(), abs=1e-4)
    assert "errors where status is married" in said
    assert "status is married" in cli("score", "out", "table.csv", "--direct", "--out", "new").out

    page = open_page(tmp_path / "out/report.html")
    page.click('#findings [data-kind="slices"]')
    page.click(f"text=List its {is_married.sum()} objects")
    assert page.inner_text("#list-note") == f"{is_married.sum()} objects"
    assert "Only status is married" in page.inner_text("#narrowed")


def test_a_group_and_a_page_that_holds_only_some_rows(analyze, tmp_path):
    table, random = people(rows=6000)
    site = random.choice(list("abcdefgh"), 6000)
    table, is_wrong = with_probabilities(table.select("age", site=site), site == "c", random)
    with sizes.using(shown=5000):
        analyze(table, "--probabilities", "p_", "--group", "site")
    found = pl.read_csv(tmp_path / "out/slices.csv").row(0, named=True)
    assert found["rule"] == "site is c"
    assert found["other_error"] == pytest.approx(is_wrong[site != "c"].mean(), abs=0.02)


def test_nothing_is_cleared_without_held_out_errors(analyze):
    random = np.random.default_rng(0)
    table = table_of(random.normal(size=(300, 2)), random.integers(2, size=300))
    assert "no slice" in analyze(table, "--classifier", "lda", "--folds", 5)[1]
    assert "no slice" not in analyze(table, "--classifier", "lda")[1]
