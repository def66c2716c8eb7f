"""The default classifier `auto`, with suspicion, beside stock models."""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from harness import head, isolated, mnist, row, study_files
from tables import encoded, keel, keel_names, mixed

from classmaps import ClassMap


def real_noise(name):
    """None unless REAL_NOISE names a folder that has the set."""
    path = Path(os.environ.get("REAL_NOISE", ""), f"{name}.parquet")
    return pl.read_parquet(path) if path.is_file() else None


def _error(fit, truth):
    return (fit.scores_["predicted"].to_numpy() != np.asarray(truth).astype(str)).mean()


def out_of_fold(model, x, y, method="predict"):
    from sklearn.model_selection import StratifiedKFold, cross_val_predict

    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    return cross_val_predict(model, x, y, cv=folds, method=method)


def stock_errors(table, y):
    """Each model's least 5-fold error over its grid, which flatters it."""
    from sklearn.ensemble import ExtraTreesClassifier, HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression
    from sklearn.svm import SVC

    x = encoded(table)
    grids = {
        "extra trees": [ExtraTreesClassifier(200, n_jobs=-1, random_state=0)],
        "boosting": [HistGradientBoostingClassifier(random_state=0)],
        "logistic": [LogisticRegression(C=cost, max_iter=500) for cost in (0.1, 1, 100)],
        "SVM": [SVC(C=cost) for cost in (1, 10, 100)[: 3 if len(y) < 10_000 else 2]],
    }
    return {
        name: min((out_of_fold(m, x, y) != y).mean() for m in grid) for name, grid in grids.items()
    }


def tables():
    head("Table", "Rows", "auto's error", "Best stock model", "Its error", "auto's time")
    behind = []
    for name in keel_names():
        # Copies are left out together by auto and not by the peers, so they go beforehand.
        table, y = keel(name)
        first = table.select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()
        if first.sum() < 150:
            continue
        table, y, start = table.filter(first), y[first], time.perf_counter()
        ours, seconds = _error(ClassMap().fit(table, y), y), time.perf_counter() - start
        best, error = min(stock_errors(table, y).items(), key=lambda pair: pair[1])
        behind.append(100 * (ours - error))
        row(name, f"{len(y):,}", f"{ours:.1%}", best, f"{error:.1%}", f"{seconds:.1f} s")
    print(f"\n{len(behind)} tables: {np.mean(behind):+.2f} points, at worst {max(behind):+.2f}")


def _seconds(work, *arguments):
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def _fit_and_report_seconds(table, y):
    fitting, fit = _seconds(ClassMap().fit, table, y)
    with TemporaryDirectory() as folder:
        return fitting, _seconds(fit.report, Path(folder, "report"))[0]


def _boosting_seconds(table, y):
    from sklearn.ensemble import HistGradientBoostingClassifier

    frame = table.cast({pl.String: pl.Categorical}).to_pandas()
    return _seconds(out_of_fold, HistGradientBoostingClassifier(random_state=0), frame, y)[0]


def table_speed():
    """One run of each, in turns, in a process that has loaded its libraries on another table."""
    _fit_and_report_seconds(*keel("crx"))
    _boosting_seconds(*keel("crx"))
    head("Table", "Rows", "Classes", "auto's fit", "Its report", "5-fold boosting", "Time ratio")
    ratios = []
    for name in keel_names():
        table, y = keel(name)
        if not 800 <= len(y) <= 10_000:
            continue
        fitting, reporting = _fit_and_report_seconds(table, y)
        peer = _boosting_seconds(table, y)
        ratios.append((fitting + reporting) / peer)
        times = [f"{seconds:.1f} s" for seconds in (fitting, reporting, peer)]
        row(name, f"{len(y):,}", y.max() + 1, *times, f"{ratios[-1]:.2f}")
    print(f"\n{len(ratios)} tables: a geometric mean of {np.exp(np.log(ratios).mean()):.2f}")


def tuned_tfidf(texts, y):
    """Out-of-fold probabilities of logistic regressions on words and pairs, for several costs."""
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.linear_model import LogisticRegression

    x = TfidfVectorizer(ngram_range=(1, 2), min_df=2, sublinear_tf=True).fit_transform(texts)
    models = [LogisticRegression(C=cost, max_iter=300) for cost in (0.3, 1, 3, 10, 30, 100)]
    return [out_of_fold(model, x, y, "predict_proba") for model in models]


def texts():
    from classmaps._article.datasets import reviews

    head("Texts", "auto's error", "Logistic regression on tf-idf, at its best cost", "auto's time")
    table, labels = reviews(study_files("book-reviews")[0])
    sets = {"book reviews": (table["text"], labels)}
    if (news := real_noise("agnews")) is not None:
        sets["agnews, against the given labels"] = news["text"], news["label"].to_list()
    for name, (column, labels) in sets.items():
        y, start = np.unique(labels, return_inverse=True)[1], time.perf_counter()
        ours, seconds = _error(ClassMap().fit(column, y), y), time.perf_counter() - start
        theirs = min((p.argmax(axis=1) != y).mean() for p in tuned_tfidf(column.to_list(), y))
        row(name, f"{ours:.1%}", f"{theirs:.1%}", f"{seconds:.1f} s")


def _flipped_mnist():
    x, truth, _, _ = mnist()
    random = np.random.default_rng(0)
    wrong = random.random(len(truth)) < 0.02
    return x, np.where(wrong, (truth + random.integers(1, 10, len(truth))) % 10, truth), truth


def mnist_ours():
    x, y, truth = _flipped_mnist()

    def work():
        fit = ClassMap().fit(x, y)
        far = fit.scores_["farness"].filter(y != truth).median()
        return f"{_error(fit, truth):.2%} error; wrong labels at a median farness of {far:.3f}"

    return work


def mnist_peer():
    from sklearn.decomposition import PCA
    from sklearn.neighbors import KNeighborsClassifier

    x, y, truth = _flipped_mnist()

    def work():
        predicted = out_of_fold(KNeighborsClassifier(), PCA(50).fit_transform(x), y)
        return f"{(predicted != truth).mean():.2%} error"

    return work


def mixed_ours(rows):
    table, y = mixed(rows)
    return lambda: f"{_error(ClassMap().fit(table, y), y):.2%} error"


def mixed_peer(rows):
    from sklearn.ensemble import HistGradientBoostingClassifier

    table, y = mixed(rows)
    table = table.cast({pl.String: pl.Categorical}).to_pandas()
    model = HistGradientBoostingClassifier(random_state=0)
    return lambda: f"{(out_of_fold(model, table, y) != y).mean():.2%} error"


def speed():
    head("Work", "auto", "Its result", "Peer", "Its result", "Time ratio")
    for title, ours, theirs, *arguments in [
        ("MNIST, 2% flipped; PCA and 5-fold kNN", mnist_ours, mnist_peer),
        ("200,000 mixed rows; 5-fold boosting", mixed_ours, mixed_peer, 200_000),
    ]:
        a, b = isolated(ours, *arguments), isolated(theirs, *arguments)
        row(title, a, a.result, b, b.result, f"{a.seconds / b.seconds:.2f}")


def growth():
    head("Mixed rows", "auto", "Its result")
    for rows in (1_000, 10_000, 100_000, 1_000_000):
        cost = isolated(mixed_ours, rows)
        row(f"{rows:,}", cost, cost.result)
