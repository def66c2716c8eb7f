"""ClassMap among the objects and habits of scikit-learn's users."""

import copy
import pickle

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import assert_same, blobs, table_of, texts
from pages import page_data, unpacked
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, KFold, ShuffleSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from classmaps import ClassMap, InputError, Notice


def test_ignore_keeps_a_column_from_the_users_estimator():
    x, y = blobs(apart=0.5)
    frame = pd.DataFrame(x, columns=list("abcd"))
    fit = ClassMap(LogisticRegression(), ignore=["leak"]).fit(frame.assign(leak=y), y)
    assert_same(fit.scores_, ClassMap(LogisticRegression()).fit(frame, y).scores_)
    assert list(fit.feature_names_in_) == [*"abcd", "leak"]
    asking = make_pipeline(make_column_transformer(("passthrough", ["a"])), LogisticRegression())
    with pytest.warns(Notice, match="still sees"):
        ClassMap(asking, ignore=["a"]).fit(frame, y)


@pytest.mark.parametrize("data", [blobs, texts])
def test_a_fit_survives_pickle_joblib_and_deepcopy(data, tmp_path):
    x, y = data()
    fit = ClassMap().fit(x, y)
    scores = fit.score_objects(x, y)
    (path,) = joblib.dump(fit, tmp_path / "fit.joblib")
    for other in (pickle.loads(pickle.dumps(fit)), joblib.load(path), copy.deepcopy(fit)):
        assert_same(other.score_objects(x, y), scores)
        assert_same(other.review_list(), fit.review_list())


def wide():
    random, y = np.random.default_rng(0), np.arange(300) % 2
    words = np.hstack(
        [
            random.integers(60_000, size=(300, 10)),
            random.integers(20, size=(300, 8)) + 20 * y[:, None],
        ]
    )
    x = sparse.csr_array(
        (np.ones(words.size), (np.repeat(np.arange(300), 18), words.ravel())), (300, 60_000)
    )
    return x, y


@pytest.mark.parametrize("classifier", ["auto", "lda", LogisticRegression()])
def test_a_wide_sparse_matrix_is_never_made_dense(classifier, monkeypatch, tmp_path, no_figures):
    x, y = wide()
    for kind in (sparse.csr_array, sparse.csr_matrix):
        monkeypatch.setattr(kind, "toarray", None)
    fit = ClassMap(classifier).fit(x[:250], y[:250])
    scores = fit.score_objects(x[250:], y[250:])
    assert (scores["pac"] < 0.5).mean() > 0.95 and fit.n_features_in_ == 60_000
    assert page_data(fit.report(tmp_path / "report"))["columns"] is None  # components are none
    if isinstance(classifier, str):
        fit.save(tmp_path / "fit")
        assert_same(ClassMap.load(tmp_path / "fit").score_objects(x[250:], y[250:]), scores)


def test_column_options_on_a_wide_sparse_matrix():
    x, y = wide()
    leaking, empty = (
        sparse.hstack([c[:, None], x], "csr")
        for c in (sparse.coo_array(y), sparse.coo_array(0 * y))
    )
    fit, plain = ClassMap("sparse", ignore=["x1"]).fit(leaking, y), ClassMap("sparse").fit(empty, y)
    assert_same(fit.scores_, plain.scores_)
    assert_same(fit.score_objects(leaking[1]), plain.score_objects(empty[1:2]))
    assert leaking[1, 0] == 1
    with pytest.raises(InputError, match="`categorical` needs a dense table"):
        ClassMap(categorical=["x1"]).fit(x, y)


def test_folds_takes_a_splitter():
    (x, y), groups = blobs(classes=2, apart=0.5), np.arange(120) // 10
    fit = ClassMap(LogisticRegression(), folds=GroupKFold(3)).fit(x, y, groups=groups)
    p = cross_val_predict(
        LogisticRegression(), x, y, groups=groups, cv=GroupKFold(3), method="predict_proba"
    )
    np.testing.assert_allclose(fit.scores_["pac"], p[np.arange(120), 1 - y], atol=1e-9)
    with pytest.raises(InputError, match="exactly once"):
        ClassMap("lda", folds=ShuffleSplit()).fit(x, y)
    with pytest.warns(Notice, match="all of the class '0', '1' at once"):
        ClassMap("lda", folds=KFold(2)).fit(*(a[np.argsort(y)] for a in (x, y)))


class Tensor:
    """What a PyTorch tensor that needs gradients offers: `numpy` only after `detach`."""

    def __init__(self, values, attached=True):
        self.values, self.attached, self.dtype = values, attached, "torch.float32"

    def detach(self):
        return Tensor(self.values, False)

    def cpu(self):
        return self

    def numpy(self):
        assert not self.attached
        return self.values


def test_other_containers():
    x, y = blobs()
    scores = ClassMap("lda").fit(x, y).scores_
    assert_same(ClassMap("lda").fit(Tensor(x), Tensor(y)).scores_, scores)
    assert_same(ClassMap("lda").fit(pl.DataFrame(x).to_numpy(structured=True), y).scores_, scores)
    assert_same(ClassMap("lda").fit(list(map(Tensor, x)), list(map(Tensor, y))).scores_, scores)
    assert_same(ClassMap("lda").fit(pl.DataFrame(x).to_dicts(), y).scores_, scores)
    masked = np.ma.masked_greater(x, 5)
    imputed = ClassMap("lda", impute=True)
    assert_same(imputed.fit(masked, y).scores_, imputed.fit(masked.filled(np.nan), y).scores_)
    with pytest.warns(Notice, match="different orders"):
        ClassMap("lda").fit(pd.DataFrame(x), pd.Series(y)[::-1])


def test_images_may_have_their_colours_first(tmp_path, no_figures):
    images = np.random.default_rng(0).random((20, 3, 4, 5))
    y = np.arange(20) % 2
    first = ClassMap("knn").fit(images, y).report(tmp_path / "first")
    last = (
        ClassMap("knn")
        .fit(images, y, images=images.transpose(0, 2, 3, 1))
        .report(tmp_path / "last")
    )
    assert page_data(first)["images"]["shape"] == [4, 5, 3]
    assert unpacked(first, "packed-pixels") == unpacked(last, "packed-pixels")


class HubData:
    """What a Hugging Face data set offers."""

    def __init__(self, frame, columns):
        self.frame, self.column_names, self.format = frame, frame.columns, {"columns": columns}

    def with_format(self, kind, columns):
        return HubData(self.frame.select(columns), None)

    def iter(self, size):
        return (part.to_arrow() for part in self.frame.iter_slices(50))


def test_a_hugging_face_data_set_gives_the_columns_of_its_format():
    frame = table_of(*blobs())
    x, y = frame.drop("label"), frame["label"]
    found = ClassMap("lda").fit(HubData(frame, x.columns), y)
    assert_same(found.scores_, ClassMap("lda").fit(x, y).scores_)


def test_help_describes_every_parameter():
    assert [name for name in ClassMap().get_params() if f" {name} : " not in ClassMap.__doc__] == []


# The other checks need `predict` or `transform`, which a ClassMap lacks; or expect scikit-learn's
# wording of a refusal; or fit on labels that are measurements or ids, which are refused here.
@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_estimators_fit_returns_self",
        "check_estimators_overwrite_params",
        "check_dont_overwrite_parameters",
        "check_estimators_pickle",
        "check_estimators_dtypes",
        "check_readonly_memmap_input",
        "check_fit_check_is_fitted",
        "check_n_features_in",
    ],
)
def test_scikit_learns_checks(check):
    assert getattr(estimator_checks, check)("ClassMap", ClassMap("knn")) is None
