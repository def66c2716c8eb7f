"""Sweets: linear SVMs with pairwise coupling on four classes."""

from collections.abc import Iterator

import polars as pl

from classmaps._article import datasets
from classmaps._article.study import Claim, Known, Results, Study, lettered
from classmaps._classifiers.svm import SVM
from classmaps._options import Method
from classmaps._report.exhibits import Exhibit

MARKS = lettered([121, 0, 183, 341, 482, 476, 477, 398, 399, 474, 475, 478])
MARKS |= lettered([545, 632, 684, 576, 721, 720, 762, 726, 803, 785, 710, 766], "m")


def exhibits(r: Results) -> Iterator[Exhibit]:
    yield Exhibit(
        "stacked-mosaic", f"Stacked mosaic of the sweets. {r.counted()}", r.mosaic(), "Figure 13"
    )
    yield Exhibit(
        "class-maps",
        "The maps of all four classes, with the products that the article discusses",
        r.four_maps(MARKS),
        "Figure 14",
    )
    marked = r.marks_table(MARKS, product=r.marked(MARKS)["id"])
    yield Exhibit("marked-products", "The marked products", marked, "Table in section A.7")


def claims(r: Results) -> Iterator[Claim]:
    products, part = r.table(), r.part()
    yield Claim("products and nutritional values", (804, 9), products.shape)
    yield Claim("classes", 4, len(r.data.encoding.sizes))
    svm = r.model.classifier
    assert isinstance(svm, SVM)
    by_vote = (svm.machines.votes(r.model.space(part.features)) != part.y).mean()
    yield Claim(
        "error",
        "13%",
        f"{by_vote:.2%}",
        round(100 * by_vote) == 13,
        setting="By the pairwise vote, which the article's text does not say.",
    )
    yield Claim(
        "error of the coupled posteriors",
        "13%",
        f"{r.error():.2%}",
        round(100 * r.error()) == 13,
        known=Known(
            "The figures show these predictions, and the 13% is the vote's.",
            "13.5% to 15%",
            0.135 <= r.error() <= 0.15,
        ),
    )
    yield Claim(
        "marks that are outliers",
        "b c f g h i j k l v w x",
        r.marks_where(pl.col("outlier"), MARKS),
    )
    for mark, column in (("b", "dietary_fibres"), ("w", "sugars"), ("x", "Na")):
        yield Claim(
            f"{mark} has the highest {column}",
            True,
            products[column][MARKS[mark]] == products[column].max(),
        )
    worst = r.scores().group_by("given").agg(pl.col("pac").mean()).sort("pac")["given"][-1]
    yield Claim("class with the highest mean PAC", "puddings", worst)


STUDY = Study(
    "sweets",
    "Sweets",
    "Biscuits, ice cream, cakes and puddings, told apart by linear SVMs on nine nutrients.",
    ("nutrients_branded.rda",),
    datasets.sweets,
    {"svm": Method(classifier="svm", kernel="linear", cost=10.0)},
    exhibits,
    claims,
    colours={
        "biscuits": "#0072b2",
        "ice cream": "#cc79a7",
        "cakes": "#009e73",
        "puddings": "#e69f00",
    },
)
