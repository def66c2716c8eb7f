"""Library time, from data in memory to all scores."""

import os
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import blobs, head, in_turns, isolated, mnist, process, row, study_files, study_table

import classmaps

# R needs half an hour for all 2000 + 2000 reviews.
REVIEWS = int(os.environ.get("REVIEWS", 500))
WITH_REVIEW = "MNIST, with suspicion and subgroups"


def both_splits(x, y, x_new, y_new, **options):
    model = classmaps.ClassMap(**options)
    return lambda: model.fit(x, y).score_objects(x_new, y_new)


def pixels(dtype):
    x, y, x_new, y_new = mnist()
    return x.astype(dtype), y, x_new.astype(dtype), y_new


def mnist_ours(dtype, review):
    return both_splits(*pixels(dtype), classifier="qda", pca=50, centre=False, review=review)


def mnist_sklearn(dtype):
    from sklearn.decomposition import PCA
    from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

    x, y, x_new, _ = pixels(dtype)

    def work():
        pca = PCA(50)
        z = pca.fit_transform(x)
        qda = QuadraticDiscriminantAnalysis().fit(z, y)
        return qda.predict_proba(z), qda.predict_proba(pca.transform(x_new))

    return work


def knn_data(rows):
    return blobs(rows) if rows else study_table("spam")


def knn_ours(rows):
    x, y = knn_data(rows)
    model = classmaps.ClassMap("knn", review=False)
    return lambda: model.fit(x, y)


def knn_sklearn(rows):
    from sklearn.neighbors import NearestNeighbors

    x, _ = knn_data(rows)
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    return lambda: NearestNeighbors(n_neighbors=5, algorithm="brute").fit(x).kneighbors()


def reviews(count):
    from classmaps._article import datasets

    step, found = 2000 // count, []
    for texts, labels in map(datasets.reviews, study_files("book-reviews")):
        found += [texts["text"].to_list()[::step], labels[::step]]
    return found


def reviews_ours(count):
    return both_splits(*reviews(count), classifier="svm", kernel="spectrum", cost=2, review=False)


def noisy():
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import cross_val_predict

    x, y = blobs(100_000)
    y[::10] = (y[::10] + 1) % 10
    return x, y, cross_val_predict(LogisticRegression(), x, y, method="predict_proba")


def review_ours():
    x, y, probabilities = noisy()
    model = classmaps.ClassMap()
    return lambda: model.fit(x, y, probabilities=probabilities).review_list()


def review_cleanlab():
    from cleanlab import Datalab

    x, y, probabilities = noisy()

    def work():
        lab = Datalab({"y": y}, label_name="y", verbosity=0)
        lab.find_issues(
            pred_probs=probabilities, features=x, issue_types={"label": {}, "outlier": {}}
        )
        return lab.get_issues()

    return work


def has_r():
    check = ["Rscript", "-e", "library(classmap); library(svd)"]
    return shutil.which("Rscript") and not subprocess.run(check, capture_output=True).returncode


def in_r(case, data):
    with tempfile.TemporaryDirectory() as folder:
        for name, values in zip(("x", "y", "x_new", "y_new"), data, strict=False):
            if isinstance(values, np.ndarray) and values.ndim == 2:
                values.astype(float).tofile(Path(folder, name))
            else:
                Path(folder, name).write_text("".join(f"{v}\n" for v in values), encoding="utf-8")
        return process("Rscript", Path(__file__).with_name("peers.R"), case, folder, inner=True)


def compare(work, ours, peer, theirs):
    row(work, ours, peer, theirs, f"{theirs.seconds / ours.seconds:.3g}")


def _start_table():
    """Also tells whether R takes part."""
    with_r = has_r()
    if not with_r:
        print("R with the packages classmap and svd is not installed, so it is left out.\n")
    head("Work", "classmaps", "Peer", "Its cost", "Times faster")
    return with_r


def mnist_review():
    with_r = _start_table()
    ours = partial(isolated, mnist_ours, "uint8", True)
    if not with_r:
        row(WITH_REVIEW, ours(), "", "", "")
        return
    our_cost, their_cost = in_turns(ours, partial(in_r, "mnist", mnist()))
    compare(WITH_REVIEW, our_cost, "R", their_cost)


def main():
    with_r = _start_table()
    in_bytes, theirs = in_turns(
        partial(isolated, mnist_ours, "uint8", False), partial(isolated, mnist_sklearn, "uint8")
    )
    compare("MNIST, as bytes", in_bytes, "scikit-learn", theirs)
    in_floats, theirs = in_turns(
        partial(isolated, mnist_ours, "float64", False), partial(isolated, mnist_sklearn, "float64")
    )
    compare("MNIST, as float64", in_floats, "scikit-learn", theirs)
    spam = isolated(knn_ours, 0)
    compare("Spam", spam, "scikit-learn", isolated(knn_sklearn, 0))
    if with_r:
        theirs = in_r("mnist", mnist())
        compare("MNIST, as bytes", in_bytes, "R", theirs)
        compare("MNIST, as float64", in_floats, "R", theirs)
        compare(WITH_REVIEW, isolated(mnist_ours, "uint8", True), "R", theirs)
        compare("Spam", spam, "R", in_r("spam", study_table("spam")))
        ours, theirs = isolated(reviews_ours, REVIEWS), in_r("reviews", reviews(REVIEWS))
        compare(f"Book reviews, {REVIEWS} + {REVIEWS}", ours, "R", theirs)
    row("Book reviews, 2000 + 2000", isolated(reviews_ours, 2000), "", "", "")
    compare(
        "kNN, 200,000 rows",
        isolated(knn_ours, 200_000),
        "scikit-learn",
        isolated(knn_sklearn, 200_000),
    )
    compare(
        "Review list, 100,000 rows", isolated(review_ours), "cleanlab", isolated(review_cleanlab)
    )
