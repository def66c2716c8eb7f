"""How time and memory grow with ten times the rows or the classes."""

import tempfile

import numpy as np
from harness import blobs, head, isolated, row

import classmaps


def fitting(classifier, rows, classes):
    x, y = blobs(rows, classes)
    model = classmaps.ClassMap(classifier, review=False)
    return lambda: model.fit(x, y)


def repeats(_, rows, classes):
    """Nine rows in ten repeat one of fifty, with any label."""
    x, y = blobs(rows, classes)
    x[rows // 10 :] = x[np.arange(rows - rows // 10) % 50]
    model = classmaps.ClassMap("knn", review=False)
    return lambda: model.fit(x, y)


def calibrating(name, rows, classes):
    from classmaps._fit.calibrate import calibrate

    distances = np.random.default_rng(0).gamma(4, size=(rows, classes))
    return lambda: calibrate(distances, np.arange(rows) % classes, name)


def reporting(classifier, rows, classes):
    fit = classmaps.ClassMap(classifier, review=False).fit(*blobs(rows, classes))

    def work():
        with tempfile.TemporaryDirectory() as folder:
            fit.report(folder)

    return work


def main():
    head("Work", "Rows", "Cost at 10 classes", "Time, memory at 10x rows", "At 10x classes")
    for title, workload, name, rows in [
        ("QDA", fitting, "qda", 100_000),
        ("LDA", fitting, "lda", 100_000),
        ("Pooled calibration", calibrating, "pooled", 100_000),
        ("Per-class calibration", calibrating, "per-class", 100_000),
        ("Conformal calibration", calibrating, "conformal", 100_000),
        ("Report", reporting, "lda", 30_000),
        ("kNN", fitting, "knn", 10_000),
        ("kNN, 90% repeats", repeats, "knn", 20_000),
    ]:
        base = isolated(workload, name, rows, 10)
        grown = isolated(workload, name, 10 * rows, 10), isolated(workload, name, rows, 100)
        ratios = [
            f"{c.seconds / base.seconds:.1f}x, {c.gigabytes / base.gigabytes:.1f}x" for c in grown
        ]
        row(title, f"{rows:,}", base, *ratios)
