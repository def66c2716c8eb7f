"""Floral buds: QDA on four classes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from classmaps._article import datasets
from classmaps._article.study import Claim, Known, Results, Study, lettered
from classmaps._classifiers.discriminant import QDA
from classmaps._messages import warning
from classmaps._options import Method
from classmaps._report.exhibits import Exhibit

MARKS = lettered([460, 116, 237, 267, 344])
CONFUSION = [[46, 0, 0, 3], [0, 355, 2, 6], [2, 0, 90, 2], [6, 1, 0, 37]]
BY_SHARES = [[45, 1, 1, 2], [0, 358, 1, 4], [2, 0, 90, 2], [6, 3, 0, 35]]  # as in R
PRIORS = "With equal priors. The article's text says that the priors are the class shares."


def exhibits(r: Results) -> Iterator[Exhibit]:
    mosaic = (
        "Stacked mosaic of the four classes. Each column is a given class, as wide as its share, "
        "and is divided by what the classifier predicts"
    )
    yield Exhibit("stacked-mosaic", mosaic, r.mosaic(outliers=False), "Figure 1")
    buds = f"Class map of the buds. {r.counted('bud')}"
    yield Exhibit("class-map_bud", buds, r.class_map("bud", MARKS), "Figure 2")
    every = f"The maps of all four classes. {r.counted()}"
    yield Exhibit("class-maps", every, r.four_maps({}), "Figure 3")


def _confusion(scores: pl.DataFrame, classes: list[str]) -> list[list[int]]:
    return [[scores.filter(given=g, predicted=p).height for p in classes] for g in classes]


def claims(r: Results) -> Iterator[Claim]:
    classes, sizes = r.data.encoding.labels.classes, r.data.encoding.sizes
    yield Claim("objects and variables", (550, 6), r.table().shape)
    yield Claim("members of branch, bud, scales and support", [49, 363, 94, 44], sizes.tolist())
    yield Claim("confusion matrix", CONFUSION, _confusion(r.scores(), classes), setting=PRIORS)
    qda = r.model.classifier
    assert isinstance(qda, QDA)
    by_shares = replace(r.model, classifier=replace(qda, log_priors=np.log(sizes / sizes.sum())))
    found = _confusion(by_shares.score(r.part()), classes)
    reason = "The article's matrix and figures come from equal priors."
    yield Claim(
        "confusion matrix with the class shares as priors",
        CONFUSION,
        found,
        known=Known(reason, BY_SHARES, found == BY_SHARES),
    )
    marked = r.marked(MARKS)
    pac = marked["pac"].round(2).to_list()
    described = np.allclose(pac, [0, 1, 0.5, 1, 0], atol=0.1)
    yield Claim("PAC of a to e", "about 0, high, 0.5, high, 0", pac, described, setting=PRIORS)
    yield Claim(
        "b and d are predicted as", ["scales", "support"], marked["predicted"][[1, 3]].to_list()
    )
    yield Claim(
        "marks that are far from bud", "d e", r.marks_where(pl.col("farness") > r.cutoff, MARKS)
    )
    yield Claim("marks that are outliers", "e", r.marks_where(pl.col("outlier"), MARKS))


STUDY = Study(
    "floral-buds",
    "Floral buds",
    "Buds, branches, scales and supports in a pear orchard, told apart by quadratic discriminant "
    "analysis (QDA) on six measurements.",
    ("data_floralbuds.rdata",),
    datasets.floral_buds,
    {"qda": Method(classifier="qda", priors="equal")},
    exhibits,
    claims,
    notes=[
        warning(
            "study",
            "The priors are equal, as in the article's figures. Its text says that they are the "
            "class shares.",
        )
    ],
    colours={"branch": "#8c510a", "bud": "#e69f00", "scales": "#009e73", "support": "#0072b2"},
)
