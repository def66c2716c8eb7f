"""How good the results are: wrong labels found, conformal farness, approximate neighbours."""

import os
import time
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
from harness import blobs, head, mnist, row, study_table

import classmaps

SEEDS = (1, 2, 3)
CLEANLAB_SCORES = ("self_confidence", "normalized_margin", "confidence_weighted_entropy")
# Test images whose label won fewer than 3 of 5 crowd votes (Northcutt, Athalye and Mueller, 2021).
CONFIRMED = [
    947,
    1621,
    1901,
    2130,
    2462,
    2597,
    2654,
    3520,
    3558,
    5937,
    6651,
    6783,
    8527,
    9679,
    9729,
]


def _data_sets():
    from sklearn import datasets
    from sklearn.decomposition import PCA
    from sklearn.preprocessing import scale

    x, y, _, _ = mnist()
    yield (
        "MNIST, 6000 images, 50 components",
        PCA(50, random_state=0).fit_transform(x[:6000] / 255),
        y[:6000].astype(int),
    )
    for name in ("digits", "breast_cancer", "wine"):
        x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
        yield name.replace("_", " "), scale(x), y
    for name in ("spam", "floral-buds", "sweets"):
        x, y = study_table(name)
        yield name.replace("-", " "), scale(x), y


def _flipped(x, y, kind, rate, seed):
    """To any other class, or to the class whose mean is nearest to that of the true one."""
    from scipy.spatial.distance import cdist

    random, classes = np.random.default_rng(seed), y.max() + 1
    means = np.array([x[y == g].mean(axis=0) for g in range(classes)])
    nearest = np.argsort(cdist(means, means), axis=1)[:, 1]
    other = nearest[y] if kind == "nearest" else (y + random.integers(1, classes, len(y))) % classes
    return np.where(random.permutation(len(y)) < round(rate * len(y)), other, y)


def _scores(x, labels, probabilities):
    """Ours, and then cleanlab's. Higher is more likely wrong."""
    from cleanlab.rank import get_label_quality_scores

    ours = classmaps.ClassMap().fit(x, labels, probabilities=probabilities).scores_["suspicion"]
    theirs = [-get_label_quality_scores(labels, probabilities, method=m) for m in CLEANLAB_SCORES]
    return [ours.to_numpy(), *theirs]


def _against_cleanlab(title, model):
    from sklearn.metrics import average_precision_score
    from sklearn.model_selection import StratifiedKFold, cross_val_predict

    head(f"Probabilities from {title}", "classmaps", "Best of cleanlab", "Mean gain", "Least gain")
    cases = defaultdict(list)
    for name, x, y in _data_sets():
        for kind, rate in product(("uniform", "nearest"), (0.05, 0.1, 0.2)):
            precisions = []
            for seed in SEEDS:
                labels = _flipped(x, y, kind, rate, seed)
                folds = StratifiedKFold(5, shuffle=True, random_state=seed)
                probabilities = cross_val_predict(
                    model, x, labels, cv=folds, method="predict_proba"
                )
                precisions.append(
                    [
                        average_precision_score(labels != y, s)
                        for s in _scores(x, labels, probabilities)
                    ]
                )
            ours, *theirs = np.mean(precisions, axis=0)
            for group in (name, f"all, {kind} noise", "all"):
                cases[group].append((ours, max(theirs)))
    for group in sorted(cases, key=lambda group: (group.startswith("all"), group == "all")):
        ours, theirs = np.array(cases[group]).T
        gain = ours - theirs
        row(
            group,
            f"{ours.mean():.3f}",
            f"{theirs.mean():.3f}",
            f"{gain.mean():+.3f}",
            f"{gain.min():+.3f}",
        )
    print()


def _confirmed_errors():
    path = Path(os.environ.get("LABEL_ERRORS", ""), "mnist_test_set_pyx.npy")
    if not path.is_file():
        print(
            f"Set LABEL_ERRORS to a folder with {path.name} from cleanlab/label-errors to "
            "rank the confirmed MNIST errors."
        )
        return
    head("Score", "Ranks of the 15 confirmed errors among 10,000", "Median")
    _, _, x, y = mnist()
    for name, score in zip(
        ("classmaps", *CLEANLAB_SCORES), _scores(x, y.astype(int), np.load(path)), strict=True
    ):
        ranks = np.sort(np.argsort(np.argsort(-score))[CONFIRMED] + 1)
        row(name, " ".join(map(str, ranks)), ranks[7])


def labels():
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.linear_model import LogisticRegression

    _against_cleanlab("logistic regression", LogisticRegression(max_iter=1000))
    _against_cleanlab(
        "a random forest", RandomForestClassifier(60, min_samples_leaf=3, n_jobs=-1, random_state=0)
    )
    _confirmed_errors()


def _heavy_tailed(rows, seed):
    x, y = blobs(rows, classes=3, columns=5, seed=seed)
    return x / np.sqrt(np.random.default_rng(seed).chisquare(2, (rows, 1)) / 2), y


def conformal():
    head("New rows beyond 0.99", "Calibration", "All", "Least and most in a class")
    for title, (x, y, *new), options in [
        ("MNIST test images, QDA", mnist(), {"pca": 50, "centre": False}),
        (
            "Student's t, 2 degrees of freedom, QDA",
            (*_heavy_tailed(15_000, 1), *_heavy_tailed(60_000, 2)),
            {},
        ),
    ]:
        for calibration in ("pooled", "conformal"):
            fit = classmaps.ClassMap("qda", calibration=calibration, review=False, **options).fit(
                x, y
            )
            far = fit.score_objects(*new).select("given", far=pl.col("farness") > 0.99)
            shares = far.group_by("given").mean()["far"]
            row(
                title,
                calibration,
                f"{far['far'].mean():.2%}",
                f"{shares.min():.2%}, {shares.max():.2%}",
            )


def approximate():
    from sklearn.decomposition import PCA

    head(
        "kNN with `--approximate`",
        "Times faster",
        "Farness moves by: mean, 99th percentile",
        "Same prediction",
        "Outliers: exact, approximate",
    )
    images, digits, _, _ = mnist()
    for title, x, y in [
        (
            "MNIST, 60,000 rows of 50 components",
            PCA(50, random_state=0).fit_transform(images),
            digits,
        ),
        ("200,000 rows of 50 normal columns", *blobs(200_000)),
    ]:
        seconds, scores = [], []
        for roughly in (False, True):
            start = time.perf_counter()
            scores.append(
                classmaps.ClassMap("knn", standardise=False, approximate=roughly, review=False)
                .fit(x, y)
                .scores_
            )
            seconds.append(time.perf_counter() - start)
        exact, rough = scores
        moved = (exact["farness"] - rough["farness"]).abs()
        same = (exact["predicted"] == rough["predicted"]).mean()
        row(
            title,
            f"{seconds[0] / seconds[1]:.1f}",
            f"{moved.mean():.4f}, {moved.quantile(0.99):.3f}",
            f"{same:.1%}",
            f"{exact['outlier'].sum()}, {rough['outlier'].sum()}",
        )
