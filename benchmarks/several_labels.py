"""Several labels for each object, beside cleanlab. The real sets need REAL_NOISE."""

from importlib.util import find_spec

import numpy as np
import polars as pl
from default import out_of_fold, real_noise
from harness import head, in_turns, isolated, row
from sklearn.metrics import average_precision_score, log_loss
from strangers import ENCODER

from classmaps import ClassMap

SETS = ("pico", "goemotions")


def _indicators(lists, names):
    return np.array([[name in labels for name in names] for labels in lists.to_list()])


def _tuned_probabilities(x, given):
    """For each label, of the logistic regression with the least log loss."""
    from sklearn.linear_model import LogisticRegression

    models = [LogisticRegression(C=cost, max_iter=300) for cost in (0.3, 1, 3, 10, 30, 100)]

    def best(y):
        tried = [out_of_fold(model, x, y, "predict_proba")[:, 1] for model in models]
        return min(tried, key=lambda p: log_loss(y, p))

    return np.column_stack([best(y) for y in given.T])


def _cleanlabs_best(x, given, is_wrong):
    from cleanlab.multilabel_classification.rank import get_label_quality_scores

    p = _tuned_probabilities(x, given)
    lists = [np.flatnonzero(each).tolist() for each in given]
    scores = [
        get_label_quality_scores(lists, p, method=method, aggregator_kwargs=aggregator)
        for method in ("self_confidence", "normalized_margin", "confidence_weighted_entropy")
        for aggregator in (
            {"method": "exponential_moving_average", "alpha": 0.8},
            {"method": "softmin", "temperature": 0.1},
        )
    ]
    return max(average_precision_score(is_wrong, -each) for each in scores)


def _features(fit, texts):
    """The encoder's vectors, or else tf-idf of words and pairs."""
    from sklearn.feature_extraction.text import TfidfVectorizer

    if fit.encoder:
        return fit._run.result.data.train.features.values
    return TfidfVectorizer(ngram_range=(1, 2), min_df=2, sublinear_tf=True).fit_transform(texts)


def real():
    head("Set", "Features", "Wrong sets", "cleanlab's", "Single labels", "By PAC", "Flags", "Right")
    for name in SETS:
        if (table := real_noise(f"more/{name}")) is None:
            print(f"Left out: REAL_NOISE has no {name}.")
            continue
        for encoder in (None, ENCODER) if find_spec("transformers") else (None,):
            fit = ClassMap(multi_label=True, encoder=encoder).fit(table[["text"]], table["label"])
            given, truth = (_indicators(table[each], fit.classes_) for each in ("label", "truth"))
            is_wrong = (given != truth).any(axis=1)
            listed = fit.review_list().sort("row")
            is_flagged = listed["verdict"].is_in(["likely mislabelled", "worth checking"])
            precisions = [
                average_precision_score(is_wrong, -listed["rank"]),
                _cleanlabs_best(_features(fit, table["text"]), given, is_wrong),
                *(
                    average_precision_score((given != truth).ravel(), fit.scores_[by].fill_null(0))
                    for by in ("suspicion", "pac")
                ),
            ]
            right = f"{is_wrong[is_flagged].mean():.0%}"
            features = "an encoder" if encoder else "words"
            row(name, features, *(f"{each:.3f}" for each in precisions), is_flagged.sum(), right)


def emotions(multi_label):
    """With one label, each text has the first of its own."""
    table = real_noise("more/goemotions")
    y = table["label"] if multi_label else table["label"].list.first()
    return lambda: ClassMap(multi_label=multi_label).fit(table[["text"]], y)


def speed():
    several, one = in_turns(lambda: isolated(emotions, True), lambda: isolated(emotions, False))
    head("28 labels", "28 classes", "Time ratio")
    row(several, one, f"{several.seconds / one.seconds:.1f}")


def simulated(rows, labels):
    """Each row has about three labels, and each label moves 30 columns its own way."""
    random = np.random.default_rng(0)
    has = random.random((rows, labels)) < 3 / labels
    x = has @ random.normal(size=(labels, 30)) + random.normal(size=(rows, 30))
    y = pl.DataFrame(has)
    return lambda: ClassMap(multi_label=True).fit(x, y)


def growth():
    head("Rows", "Labels", "Cost", "Time, and memory, against the first")
    costs = []
    for rows, labels in ((1_000, 10), (10_000, 10), (1_000, 100)):
        costs.append(cost := isolated(simulated, rows, labels))
        ratios = cost.seconds / costs[0].seconds, cost.gigabytes / costs[0].gigabytes
        row(f"{rows:,}", labels, cost, "{:.1f}x, {:.1f}x".format(*ratios))
