"""Inputs that people bring. docs/inputs.md states each result."""

import numpy as np
import polars as pl
import pytest
from helpers import NAMES, assert_finite, assert_same, blobs, table_of

from classmaps import ClassMap, InputError, Notice
from classmaps._core import limits

X, Y = blobs(apart=1.5)


def said(fit):
    return " ".join(fit.notices_)


@pytest.mark.parametrize(
    "names", [["007", "7", "7.5"], [True, False, True], [3, 10, 250], ["None", "NA", "nan"]]
)
def test_labels_are_kept_as_written(names, analyze):
    labels = [names[g] for g in Y]
    written = [str(label) for label in labels]
    assert ClassMap("lda").fit(X, labels).scores_["given"].to_list() == written
    scores, text = analyze(table_of(X, written), "--classifier", "lda")
    assert scores["given"].to_list() == written
    assert ("--unlabelled" in text) == ("NA" in names)


def test_codes_with_a_point_are_classes():
    assert len(ClassMap("lda").fit(X, [f"250.{i % 12}1" for i in range(120)]).classes_) == 12


def test_a_stray_joins_the_commonest_of_two_spellings():
    fit = ClassMap("lda").fit(X, ["DOG"] + ["Dog"] * 49 + ["dog"] * 70)
    assert fit.scores_["given"][0] == "dog"
    with pytest.warns(Notice, match="'dOg' for other spellings"):
        assert fit.score_objects(X[:2], ["dOg", "Dog"])["given"].to_list() == ["dog", "Dog"]


def test_spaces_and_letter_case(analyze):
    labels = np.array(["cat", "Dog", "dog"], object)[Y]
    labels[[0, 3]] = "cat ", "CAT"
    scores, text = analyze(table_of(X, list(labels)), "--classifier", "lda")
    assert set(scores["given"]) == {"cat", "Dog", "dog"}
    assert "'cat '" in text and "'CAT' (1) to 'cat'" in text and "Kept 'dog' and 'Dog'" in text
    assert len(ClassMap("lda", spellings="merge").fit(X, labels).classes_) == 2
    assert len(ClassMap("lda", spellings="keep").fit(X, labels).classes_) == 5


@pytest.mark.parametrize("classifier", ["qda", "knn", "auto"])
def test_empty_labels_are_scored_and_not_fitted(classifier, analyze):
    labels = [None, "", "  ", "?", *map(str, Y[4:])]
    scores, _ = analyze(table_of(X, labels), "--classifier", classifier, "--unlabelled", "?")
    assert scores["row"].to_list() == list(range(120))
    assert (
        scores[:4].select("given", "alternative", "pac", "farness", "suspicion").count().row(0)
        == (0,) * 5
    )
    assert scores[:4].select("predicted", "overall_farness").count().row(0) == (4, 4)
    assert_same(scores[4:].drop("row"), ClassMap(classifier).fit(X[4:], Y[4:]).scores_.drop("row"))


def test_a_label_that_training_never_saw():
    fit = ClassMap("qda").fit(X, Y)
    with pytest.warns(Notice, match="never saw the label 'new'"):
        scores = fit.score_objects(X[:2], ["new", "1"])
    assert scores.select("given", "pac", "farness", "alternative").row(0) == (
        "new",
        None,
        None,
        None,
    )
    assert_same(scores[0].drop("given"), fit.score_objects(X[:1]).drop("given"))


@pytest.mark.parametrize("options", [{}, {"folds": 5, "calibration": "conformal"}])
@pytest.mark.parametrize("classifier", ["auto", *NAMES])
def test_classes_of_one_to_five(classifier, options):
    labels = ["one"] + ["two"] * 2 + ["three"] * 3 + ["five"] * 5 + list(map(str, Y[11:]))
    fit = ClassMap(classifier, **options).fit(X, labels)
    assert_finite(fit.scores_[1:])
    assert 0 <= fit.scores_["pac"][0] <= 1 and fit.scores_["farness_one"].count() == 0
    (notice,) = [notice for notice in fit.notices_ if "Very small" in notice]
    assert "'five' (5), 'one' (1), 'three' (3), 'two' (2)" in notice
    assert_finite(fit.score_objects(X[1:20] + 0.1, labels[1:20]))


@pytest.mark.parametrize("classifier", ["auto", *NAMES])
@pytest.mark.parametrize("labels", ["aabb", "aaaaaaab", "aabbc"])
def test_tiny_tables(labels, classifier):
    fit = ClassMap(classifier, k=2).fit(X[: len(labels), :1], list(labels))
    assert_finite(fit.scores_[:2])


@pytest.mark.parametrize(
    ("rows", "labels", "message"),
    [
        (120, ["a"] * 120, "the one class 'a'"),
        (0, [], "no rows"),
        (120, [None] * 120, "No row has a label"),
        (120, X[:, 0], "a measurement"),
        (120, X[:, 0].round(1), "a measurement"),
        (120, (X[:, 0] * 4).round(), "a measurement"),
        (120, range(120), "an id"),
        (120, [f"P{i}" for i in range(120)], "an id"),
    ],
)
def test_labels_that_are_no_classes(rows, labels, message, analyze):
    with pytest.raises(InputError, match=message):
        ClassMap().fit(X[:rows], labels)
    assert message in analyze(table_of(X[:rows], labels), status=2)


@pytest.mark.parametrize("classifier", ["qda", "lda"])
def test_constant_and_collinear_columns(classifier):
    wider = np.column_stack([X, np.full(120, 7.1), X[:, 0] - 2 * X[:, 1]])
    for x in (wider, pl.DataFrame(wider)):
        fit = ClassMap(classifier).fit(x, Y)
        assert "Left out as constant" in said(fit) and "combinations of the others" in said(fit)
        # A further column does change the distances by which groups are ranked.
        plain = ClassMap(classifier).fit(X, Y).scores_
        assert_same(fit.scores_.drop("candidate"), plain.drop("candidate"), 1e-7)


def test_more_columns_than_a_class_has_rows():
    x, y = blobs(60, columns=30)
    with pytest.raises(InputError, match=r"class '0' is singular.*Use `classifier='lda'`"):
        ClassMap("qda").fit(x, y)
    assert_finite(ClassMap("lda").fit(x, y).scores_)
    x, y = blobs(30, columns=500)
    for classifier in ("qda", "lda"):
        with pytest.raises(InputError, match=r"class '0'.*Use `classifier='logistic'`.*`pca`"):
            ClassMap(classifier).fit(x, y)
    for options in ({}, {"classifier": "logistic"}, {"classifier": "qda", "pca": 3}):
        assert_finite(ClassMap(**options).fit(x, y).scores_)


@pytest.mark.parametrize("classifier", ["qda", "lda", "knn", "forest"])
def test_units_and_offsets_do_not_matter(classifier):
    x = X * [1e-8, 1, 1e9, 0.01] + [0, 1e9, 0, 1e9]
    shifted = x - x[0]
    expected = ClassMap(classifier).fit(shifted / shifted.std(axis=0), Y).scores_
    scores = ClassMap(classifier).fit(x, Y).scores_
    if classifier == "forest":  # its random draws follow the rows' contents
        assert (scores["pac"] - expected["pac"]).abs().mean() < 0.03
    else:
        assert_same(scores, expected, 1e-6)


@pytest.mark.parametrize("classifier", ["auto", *NAMES])
def test_repeated_rows(classifier):
    x = X.copy()
    x[Y == 2], x[1], x[4] = x[2], x[0], x[0]
    fit = ClassMap(classifier).fit(x, Y)
    assert_finite(pl.concat([fit.scores_, fit.score_objects(X, Y)]))


def test_self_is_excluded_by_index():
    x = np.array([0.0, 0, 5, 6, 7, 8])[:, None]
    assert ClassMap("knn", k=1).fit(x, list("abaabb")).scores_["predicted"][:2].to_list() == [
        "b",
        "a",
    ]


@pytest.mark.parametrize("size", [5e3, 1e60])
@pytest.mark.parametrize("classifier", ["auto", *NAMES])
def test_a_remote_row_is_an_outlier(classifier, size):
    scores = ClassMap(classifier).fit(X, Y).score_objects(X[:3] + size, Y[:3])
    assert_finite(scores)
    assert scores["outlier"].all() and scores["suspicion"].is_between(0, 1).all()


@pytest.mark.parametrize("classifier", ["auto", *NAMES])
def test_a_remote_training_row_is_an_outlier(classifier):
    x = X.copy()
    x[0] += 5000
    scores = ClassMap(classifier).fit(x, Y).scores_
    assert_finite(scores)
    assert scores["outlier"][0]


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_empty_and_infinite_cells(gap, analyze):
    x = X.copy()
    x[7, 2] = gap
    message = analyze(table_of(x, Y), "--classifier", "qda", status=2)
    assert "Row 7" in message and "'column_2'" in message and "--impute" in message
    with pytest.raises(InputError, match=r"Row 7.*'x3'.*`impute`"):
        ClassMap("lda").fit(X, Y).score_objects(x)
    for options in (
        {},
        {"classifier": "knn", "metric": "gower"},
        {"classifier": "svm", "impute": True},
    ):
        fit = ClassMap(**options).fit(x, Y)
        assert_finite(fit.scores_)
        assert "Empty and infinite cells" in said(fit)


def test_other_columns_among_the_numbers(analyze):
    clean, _ = analyze(table_of(X, Y), "--classifier", "lda")
    extras = {
        "Unnamed: 0": range(120),
        "customer_id": np.arange(120) * 7 + 1000,
        "name": [f"n{i}" for i in range(120)],
        "day": [f"2024-01-{i % 9 + 10}" for i in range(120)],
    }
    scores, text = analyze(table_of(X, Y, **extras), "--classifier", "lda")
    assert_same(scores, clean)
    assert all(repr(name) in text for name in extras)


@pytest.mark.parametrize("stray", ["n/a", "oops"])
def test_a_stray_word_leaves_a_column_numeric(stray, analyze):
    table = table_of(X, Y).with_columns(column_1=pl.Series([stray, *map(str, X[1:, 1])]))
    assert "Row 0 (from 0), column 'column_1'" in analyze(table, "--classifier", "lda", status=2)
    assert f"numeric column 'column_1', {stray!r} counts as a gap" in analyze(table)[1]


def test_test_columns_are_matched_by_name():
    frame = pl.DataFrame(X)
    fit = ClassMap("qda").fit(frame, Y)
    assert_same(fit.score_objects(frame[:, ::-1].with_columns(more=1)), fit.score_objects(frame))
    with pytest.raises(InputError, match="lack the column 'column_2'"):
        fit.score_objects(frame.drop("column_2"))


P = np.random.default_rng(0).dirichlet(np.ones(4), 120)


def test_probability_columns_are_matched_by_name(analyze):
    columns = {f"p_{name}": P[:, j] for j, name in [(2, "2"), (3, "empty"), (0, "0"), (1, "1")]}
    scores, text = analyze(table_of(X, Y, **columns), "--probabilities", "p_")
    own = P[np.arange(120), Y]
    other = np.where(np.eye(4, dtype=bool)[Y], 0, P).max(axis=1)
    np.testing.assert_allclose(scores["pac"], other / (own + other))
    assert (
        "empty" in scores["alternative"]
        and scores["farness_empty"].count() == 0
        and "'empty'" in text
    )
    assert scores["suspicion"].is_between(0, 1).sum() == 120
    del columns["p_1"]
    assert "no probability column for the class '1'" in analyze(
        table_of(X, Y, **columns), "--probabilities", "p_", status=2
    )


def test_probabilities_that_are_nearly_right_or_plainly_wrong():
    p = np.eye(3)[(Y + (np.arange(120) == 0)) % 3] * 0.995
    scores = ClassMap().fit(X, Y, probabilities=p).scores_
    assert_finite(scores)
    assert scores["pac"][:2].to_list() == [1, 0]
    for wrong, message in [
        (p * 100, "percentages"),
        (p * 9 - 4, "logits"),
        (p * 3 + 1, "logits"),
        (p[:, :2], "2 columns for 3 classes"),
        (p[:5], "120 rows but 5"),
    ]:
        with pytest.raises(InputError, match=message):
            ClassMap().fit(X, Y, probabilities=wrong)


def test_a_probability_array_follows_scikit_learns_order():
    x, y = blobs(240, classes=12)
    for labels in (y, y.astype(str)):
        p = (labels[:, None] == np.unique(labels)).astype(float)
        assert ClassMap(review=False).fit(x, labels, probabilities=p).scores_["pac"].max() == 0


def test_sizes_past_the_limits_are_refused_before_the_work():
    rows = limits.SVM_ROWS + 1
    with pytest.raises(InputError, match=r"limit of 50,000.*logistic"):
        ClassMap("svm").fit(*blobs(rows))
    with pytest.raises(InputError, match=r"matrix is over the limit of 30,000.*embeddings"):
        ClassMap(precomputed="kernel").fit(np.broadcast_to(1.0, (rows, rows)), np.arange(rows) % 2)
    with pytest.raises(InputError, match="classes is over the limit of 1,000"):
        ClassMap().fit(*blobs(4004, classes=1001))
    with pytest.raises(InputError, match="columns is over the limit of 20,000"):
        ClassMap().fit(np.zeros((4, 20_001)), [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("kind", "matrix", "message"),
    [
        ("kernel", X, "one column for each"),
        ("kernel", np.tri(120), "not symmetric"),
        ("dissimilarity", np.eye(120), "must be 0"),
        ("dissimilarity", -X @ X.T, "negative"),
    ],
)
def test_matrices_of_the_wrong_kind(kind, matrix, message):
    with pytest.raises(InputError, match=message):
        ClassMap(precomputed=kind).fit(matrix, Y)
