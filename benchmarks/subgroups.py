"""Planted subgroups, beside cleanlab and a plain clustering; and tables that have none."""

from collections import Counter, defaultdict

import numpy as np
from harness import head, row
from planted import SHAPES, data_sets, plant, without_groups

from classmaps import ClassMap

SEEDS = (1, 2, 3, 4)


def _best_f1(groups, planted):
    return max((2 * (g & planted).sum() / (g.sum() + planted.sum()) for g in groups[:3]), default=0)


def _clustered_errors(x, y, probabilities, planted):
    """The misclassified rows by given class, by k-means and by HDBSCAN: whichever does best."""
    from sklearn.cluster import HDBSCAN, KMeans

    wrong, best = np.flatnonzero(probabilities.argmax(axis=1) != y), 0
    if len(wrong) < 10:
        return best
    for model in (None, KMeans(3, random_state=0), KMeans(10, random_state=0), HDBSCAN(5)):
        labels = np.full(len(y), -1)
        labels[wrong] = y[wrong] if model is None else model.fit_predict(x[wrong])
        sizes = Counter(labels[labels >= 0]).most_common(3)
        best = max(best, _best_f1([labels == label for label, _ in sizes], planted))
    return best


def _cleanlab(x, y, probabilities, planted):
    from cleanlab import Datalab

    lab = Datalab({"y": y}, label_name="y", verbosity=0)
    settings = {"underperforming_group": {"threshold": 0.5}}
    lab.find_issues(pred_probs=probabilities, features=x, issue_types=settings)
    return _best_f1([lab.get_issues()["is_underperforming_group_issue"].to_numpy()], planted)


def planted_groups():
    """Subgroups do not depend on the classifier, so a quick one stands in for `auto`."""
    from default import out_of_fold
    from sklearn.decomposition import PCA
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    head(
        "Data",
        "Batch: classmaps",
        "Clustering",
        "cleanlab",
        "Hidden class: classmaps",
        "Clustering",
        "cleanlab",
    )
    found, kinds = defaultdict(list), defaultdict(Counter)
    for name, table, labels in data_sets():
        table = PCA(50, random_state=0).fit_transform(table) if table.shape[1] > 100 else table
        for kind in ("batch", "hidden"):
            for seed in SEEDS:
                x, y, planted = plant(table, labels, kind, seed)
                fit = ClassMap("lda", pca=min(50, x.shape[1]) if x.shape[1] >= 50 else None).fit(
                    x, y
                )
                groups = [fit.scores_["subgroup"].eq_missing(rank).to_numpy() for rank in (1, 2, 3)]
                for group, called in zip(groups, fit.subgroups()["kind"], strict=False):
                    kinds[kind][called] += _best_f1([group], planted) > 0.5
                p = out_of_fold(LinearDiscriminantAnalysis(), x, y, "predict_proba")
                scores = (
                    _best_f1(groups, planted),
                    _clustered_errors(x, y, p, planted),
                    _cleanlab(x, y, p, planted),
                )
                found[name, kind].append(scores)
                found["all", kind].append(scores)
        row(
            name,
            *(
                f"{f1:.2f}"
                for kind in ("batch", "hidden")
                for f1 in np.mean(found[name, kind], axis=0)
            ),
        )
    row(
        "all",
        *(
            f"{f1:.2f}"
            for kind in ("batch", "hidden")
            for f1 in np.mean(found["all", kind], axis=0)
        ),
    )
    print(
        {kind: {called: int(n) for called, n in counts.items()} for kind, counts in kinds.items()}
    )


def no_groups():
    head("Classes are", "Tables", "With a group reported", "Most groups in one")
    counts = defaultdict(list)
    for seed in range(140):
        shape, x, y = without_groups(seed)
        counts[shape].append(ClassMap("lda").fit(x, y).subgroups().height)
    for shape in SHAPES:
        row(shape, len(counts[shape]), np.count_nonzero(counts[shape]), max(counts[shape]))
