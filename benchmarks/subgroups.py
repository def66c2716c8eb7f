"""Planted subgroups, beside cleanlab and a plain clustering; and tables that have none."""

from collections import Counter, defaultdict
from itertools import cycle, product

import numpy as np
from harness import best, blobs, head, mnist, row
from planted import HALVES, SHAPES, data_sets, hidden_scenes, plant, without_groups

from classmaps._core.plan import SpacePlan
from classmaps._findings.subgroups.stage import subgroups
from classmaps._fit.candidates import shares_a_unit
from classmaps._fit.reduce import reduce
from classmaps._inputs.building import build
from classmaps._inputs.dataset import RawData
from classmaps._options import Columns

SEEDS = (1, 2, 3, 4)
KINDS = {"batch": "batch", "hidden": "variant"}  # what is planted, and what it should be called
MEASURES = ("First three", "All ten", "Passes", "Right kind")


def _prepared(x, y):
    """The stage's inputs, in the first space that `auto` tries. No classifier plays a part."""
    data = build(RawData(x, y), None, Columns())
    plan = SpacePlan(
        standardise=not shares_a_unit(x[:: len(y) // 2000 + 1], y[:: len(y) // 2000 + 1]),
        gaps="impute",
        pca=50 if x.shape[1] > 100 else None,
        centre=True,
        length=None,
        table=False,
        seed=0,
    )
    return data, reduce(data, plan)


def _f1(group, planted):
    return 2 * (group & planted).sum() / (group.sum() + planted.sum())


def _measures(x, y, planted, kind):
    """The best F1 of three and of ten. Whether a match passes; if so, whether it is of the kind."""
    found = subgroups(*_prepared(x, y), seed=0)
    f1 = [_f1(found.candidates == rank, planted) for rank in range(1, 11)]
    passes = max(f1[: found.table.height], default=0) > 0.5
    right = found.table["kind"][int(np.argmax(f1))] == KINDS[kind] if passes else np.nan
    return max(f1[:3]), max(f1), passes, right


def _means(results):
    return [f"{mean:.2f}" for mean in np.nanmean(np.array(results, float), axis=0)]


def _clustered_errors(x, y, probabilities, planted):
    """The misclassified rows by given class, by k-means and by HDBSCAN: whichever does best."""
    from sklearn.cluster import HDBSCAN, KMeans

    wrong = np.flatnonzero(probabilities.argmax(axis=1) != y)
    if len(wrong) < 10:
        return 0
    f1 = [0]
    for model in (None, KMeans(3, random_state=0), KMeans(10, random_state=0), HDBSCAN(5)):
        labels = np.full(len(y), -1)
        labels[wrong] = y[wrong] if model is None else model.fit_predict(x[wrong])
        largest = Counter(labels[labels >= 0]).most_common(3)
        f1 += [_f1(labels == label, planted) for label, _ in largest]
    return max(f1)


def _cleanlab(x, y, probabilities, planted):
    from cleanlab import Datalab

    lab = Datalab({"y": y}, label_name="y", verbosity=0)
    settings = {"underperforming_group": {"threshold": 0.5}}
    lab.find_issues(pred_probs=probabilities, features=x, issue_types=settings)
    return _f1(lab.get_issues()["is_underperforming_group_issue"].to_numpy(), planted)


def _peers(x, y, planted):
    from default import out_of_fold
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    probabilities = out_of_fold(LinearDiscriminantAnalysis(), x, y, "predict_proba")
    return [peer(x, y, probabilities, planted) for peer in (_clustered_errors, _cleanlab)]


def planted_groups():
    from sklearn.decomposition import PCA

    head("Data", "Half", *MEASURES, "Clustering", "cleanlab")
    totals = defaultdict(list)
    for half, (name, table, labels) in zip(cycle(HALVES), data_sets()):
        if table.shape[1] > 100:
            table = PCA(50, random_state=0).fit_transform(table)
        results = []
        for kind, seed in product(KINDS, SEEDS):
            case = plant(table, labels, kind, seed)
            results.append([*_measures(*case, kind), *_peers(*case)])
            for total in (("all", half), (kind, "both"), ("all", "both")):
                totals[total].append(results[-1])
        row(name, half, *_means(results))
    for total in sorted(totals):
        row(*total, *_means(totals[total]))


def scenes():
    head("Half", "Pairs", *MEASURES)
    totals = defaultdict(list)
    for half, case in zip(cycle(HALVES), hidden_scenes()):
        totals[half].append(_measures(*case, "hidden"))
    for half, results in totals.items():
        row(half, len(results), *_means(results))


def no_groups():
    head("Classes are", "Tables", "With a group that passes", "Among the first 20")
    passed = defaultdict(list)
    for seed in range(100 * len(SHAPES)):
        shape, x, y = without_groups(seed)
        passed[shape].append(not subgroups(*_prepared(x, y), seed=0).table.is_empty())
    for shape in SHAPES:
        row(shape, len(passed[shape]), sum(passed[shape]), sum(passed[shape][:20]))


def speed():
    head("Data", "Rows", "Classes", "The search")
    tables = [("MNIST", *mnist()[:2])]
    sizes = [(1_000, 10), (100_000, 10), (400_000, 10), (50_000, 1_000), (200_000, 1_000)]
    tables += [("50 normal columns", *blobs(rows, classes)) for rows, classes in sizes]
    for name, x, y in tables:
        inputs = _prepared(x, y)
        seconds = best(lambda inputs=inputs: subgroups(*inputs, seed=0))
        row(name, f"{len(y):,}", f"{y.max() + 1:,}", f"{seconds:.2g} s")
