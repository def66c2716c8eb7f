"""Half circles: three classifiers on the same toy data."""

from collections.abc import Iterator

import numpy as np

from classmaps._article import datasets
from classmaps._article.study import Claim, Known, Results, Study
from classmaps._inputs.dataset import RawData
from classmaps._messages import Notices, warning
from classmaps._options import Method
from classmaps._report.exhibits import Exhibit, side_by_side

TITLES = {"qda": "QDA", "svm": "SVM", "knn": "kNN"}
LOOK_ALIKE = "The data is a look-alike from a fixed seed: the article's points are not published."


def exhibits(r: Results) -> Iterator[Exhibit]:
    points, y, classes = r.part().features.values, r.part().y, list(r.colours)
    scores = {title: r.scores(fit=name) for name, title in TITLES.items()}
    figure, axes = side_by_side(scores, classes, r.cutoff, r.colours, spare_rows=1)
    across, up = np.meshgrid(
        *np.linspace(points.min(axis=0) - 0.3, points.max(axis=0) + 0.3, 200).T
    )
    grid = r.data.encoding.encode(RawData(np.column_stack([across.ravel(), up.ravel()])), Notices())
    colours = np.array(list(r.colours.values()))
    for ax, (name, fit) in zip(axes[0], r.fits.items(), strict=True):
        second = np.exp(fit.model.classifier.predict(fit.model.space(grid.features)).log[:, 1])
        ax.contourf(
            across, up, second.reshape(up.shape), [-1, 0.5, 2], colors=list(colours), alpha=0.2
        )
        ax.scatter(*points.T, s=16, c=colours[y])
        ax.set_title(f"{TITLES[name]}: regions", fontsize=11)
    yield Exhibit(
        "comparison",
        "Three classifiers on look-alike data: their regions and class maps",
        figure,
        "Figure 15",
    )


def claims(r: Results) -> Iterator[Claim]:
    rows, qda = r.scores().height, r.error(fit="qda")
    yield Claim("points", 200, rows)
    known = Known(LOOK_ALIKE, "10% to 18%", 0.1 <= qda <= 0.18)
    yield Claim("QDA's error", "about 16%", f"{qda:.1%}", abs(qda - 0.16) < 0.015, known=known)
    svm, doubted = round(rows * r.error(fit="svm")), (r.scores(fit="knn")["pac"] > 0).sum()
    yield Claim("the SVM's errors", 3, svm, known=Known(LOOK_ALIKE, "at most 5", svm <= 5))
    yield Claim("kNN's errors", 0, round(rows * r.error(fit="knn")))
    known = Known(LOOK_ALIKE, "at most 3", doubted <= 3)
    yield Claim("points with a PAC above 0 under kNN", 1, doubted, known=known)


STUDY = Study(
    "half-circles",
    "Half circles",
    "Three classifiers on simulated points. The article's are not published, so ours only look "
    "like them.",
    (),
    datasets.half_circles,
    {
        "qda": Method(classifier="qda"),
        "svm": Method(classifier="svm", kernel="rbf", gamma=0.5, cost=1.0),
        "knn": Method(classifier="knn", k=7),
    },
    exhibits,
    claims,
    notes=[warning("study", LOOK_ALIKE)],
    colours={"red": "#d55e00", "blue": "#0072b2"},
)
