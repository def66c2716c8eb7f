"""How new rows differ from the training rows."""

import numpy as np
import polars as pl
import pytest
from helpers import unpack
from scipy.stats import chi2_contingency

from classmaps import ClassMap
from classmaps._core import sizes
from classmaps._findings.drift import shares
from classmaps._findings.drift.columns import of_numbers, of_vectors
from classmaps._findings.drift.profile import TextProfile
from classmaps._findings.drift.texts import of_texts

QUICK = ["--classifier", "logistic", "--penalty", "ridge", "--impute"]
WORDS = np.array([f"w{number}" for number in range(80)])


def people(seed, rows=600, women=0.32, gaps=0.0, word=0.0, moved=0.0, positive=0.5):
    random = np.random.default_rng(seed)
    label = (random.random(rows) < positive).astype(int)
    texts = [" ".join(random.choice(WORDS, 8)) for _ in range(rows)]
    return pl.DataFrame(
        {
            "sex": np.where(random.random(rows) < women, "f", "m"),
            "size": np.where(random.random(rows) < gaps, np.nan, random.normal(size=rows)),
            "text": [text + " crypto" * (random.random() < word) for text in texts],
            "vector": random.normal(size=(rows, 40)) + moved * (np.arange(40) == 17),
            "label": label,
        }
    )


@pytest.fixture
def drift(analyze, tmp_path):
    def run(new, old=None):
        (people(0) if old is None else old).write_parquet("old.parquet")
        new.write_parquet("new.parquet")
        _, said = analyze("old.parquet", "--test", "new.parquet", *QUICK)
        return pl.read_csv(tmp_path / "out/drift.csv"), said

    return run


def test_the_test_is_the_g_test():
    old, new = np.array([50, 30, 20]), np.array([20, 30, 25])
    expected = chi2_contingency([old, new], lambda_="log-likelihood").pvalue
    assert shares.of_counts(old, new).chance == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "column", "words"),
    [
        ({"women": 0.96}, "sex", "are 'f'"),
        ({"gaps": 0.3}, "size", "empty in"),
        ({"word": 0.2}, "text", "more often 'crypto'"),
        ({"moved": 1.5}, "vector", "position"),
        ({"positive": 0.85}, "class shares", "are '1'"),
    ],
)
def test_each_kind_of_column(drift, change, column, words):
    table, said = drift(people(1, **change))
    assert table["column"][0] == column and table["shifted"].to_list() == [True] + [False] * 4
    assert words in table["how"][0] and "1 column has drifted" in said


def test_a_small_difference_is_none_however_many_rows_show_it(drift):
    columns = "sex", "size", "label"
    old, new = people(0, 5000).select(columns), people(1, 5000, women=0.38).select(columns)
    table, said = drift(new, old)
    assert table["p_value"].min() < 1e-4 and not table["shifted"].any()
    assert "no column has drifted" in said


def test_a_new_mix_of_topics_shows_in_all_words_together():
    def texts(seed, of_first_topic):
        random = np.random.default_rng(seed)
        starts = 300 * (random.random(1000) < of_first_topic)
        words = starts[:, None] + random.integers(300, size=(1000, 12))
        return TextProfile.of(pl.Series([" ".join(f"w{each}" for each in row) for row in words]))

    changed = of_texts(texts(0, 0.5), texts(1, 0.75)).change
    assert changed.index > shares.LEAST_INDEX and changed.chance < 1e-6
    assert of_texts(texts(0, 0.5), texts(1, 0.5)).change.chance > 0.01


@pytest.mark.parametrize("texts", [["", "?"], ["", "a word"], ["Dear Ann", "Dear Bob"]])
def test_texts_without_words_or_with_a_word_that_all_have(texts):
    same = TextProfile.of(pl.Series(texts * 20))
    assert of_texts(same, same).change.index == 0


def test_the_bars_of_lengths_say_what_they_count():
    short, long = (TextProfile.of(pl.Series(["a " * length] * 50)) for length in (3, 9))
    assert [name for name, *_ in of_texts(short, long).bars] == [
        "up to 3 words",
        "over 3, up to 9 words",
    ]


def test_large_numbers_are_written_out_and_stay_apart():
    old = 20_240_000 + np.arange(101.0)
    assert of_numbers(old, old + 50).words == (
        "mostly 20240060 to 20240140, against 20240010 to 20240090"
    )


def test_a_range_of_one_value_is_that_value():
    assert of_numbers(np.full(50, 9.0), np.zeros(50)).words == "mostly 0, against 9"


@pytest.mark.parametrize(
    ("scale", "shift", "words"),
    [(1, 6, "another position"), (2, 0, "more spread out"), (0.5, 0, "less spread out")],
)
def test_vectors_that_moved_are_told_from_ones_that_spread(scale, shift, words):
    old, new = np.split(np.random.default_rng(0).normal(size=(850, 8)), [700])
    assert words in of_vectors(old, scale * new + shift).words


def test_a_change_within_the_same_range_is_told_by_the_averages():
    old, new = np.repeat([7.0, 8], [80, 20]), np.repeat([7.0, 8], [20, 80])
    assert of_numbers(old, new).words == "on average 7.8, against 7.2"


def test_rows_that_were_not_fitted_are_not_compared(drift):
    unlabelled = people(2, 3000, women=0.96).with_columns(label=None)
    old = pl.concat([people(0), unlabelled], how="vertical_relaxed").select("sex", "size", "label")
    table, _ = drift(people(1, women=0.96).select(old.columns), old)
    assert (
        table.filter(column="sex")["how"]
        .item()
        .endswith(f"against {(people(0)['sex'] == 'f').mean():.0%}")
    )


def test_a_column_that_the_fit_left_out_is_not_cleared(drift):
    columns = "sex", "size", "label"
    _, said = drift(people(1).select(columns), people(0, women=0).select(columns))
    assert "no column has drifted, but 'sex' was not compared" in said


def test_too_few_rows_are_not_cleared(analyze):
    people(0).drop("vector").write_csv("old.csv")
    people(1, rows=8).drop("vector").write_csv("new.csv")
    assert "drift was not checked" in analyze("old.csv", "--test", "new.csv", *QUICK)[1]


def test_from_a_saved_fit_in_partitions_and_in_a_watched_folder(cli, server, tmp_path, no_figures):
    old = people(0)
    ClassMap("logistic", penalty="ridge").fit(old.drop("label"), old["label"]).save("fit")
    people(1, women=0.96).drop("label").write_parquet(
        "in/a.parquet", row_group_size=100, mkdir=True
    )
    people(2).drop("label").write_parquet("in/b.parquet")
    cli("score", "fit", "in/a.parquet", "--direct", "--out", "whole")
    with sizes.using(partition=200, batch=100):
        cli("score", "fit", "in/a.parquet", "--direct", "--out", "parts")
    assert (tmp_path / "whole/drift.csv").read_bytes() == (
        tmp_path / "parts/drift.csv"
    ).read_bytes()
    assert pl.read_csv("whole/drift.csv").filter("shifted")["column"].to_list() == ["sex"]

    said = cli("watch", "fit", "in", "--out", "history").out
    assert "a.parquet: 1 column has drifted" in said and "b.parquet: 1 column" not in said
    page = (tmp_path / "history/report.html").read_text()
    assert '-drift.csv"><bdi>sex<' in page and '-drift.csv"><bdi>none<' in page


def test_a_sample_that_favours_rare_classes_shows_no_drift(analyze):
    def rows(seed, count):
        random = np.random.default_rng(seed)
        label = (random.random(count) < 0.01).astype(int)
        return pl.DataFrame({"x": random.normal(size=count) + 5 * label, "label": label})

    rows(0, 20_000).write_parquet("old.parquet")
    rows(1, 2_000).write_parquet("new.parquet")
    words = "--test", "new.parquet", "--sample", 600, "--classifier", "lda"
    assert "no column has drifted" in analyze("old.parquet", *words)[1]


def test_a_released_fit_clears_no_column(cli, tmp_path, no_figures):
    unpack(3, tmp_path)
    said = cli("score", "auto-corrected/model", "new.csv", "--direct").out
    assert "no column has drifted" not in said and "drift" in said
