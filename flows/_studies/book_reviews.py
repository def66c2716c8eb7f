"""Book reviews: an SVM with the spectrum kernel on 4000 texts."""

from collections.abc import Iterator

import polars as pl

from classmaps._article import datasets
from classmaps._article.study import Claim, Results, Study, lettered
from classmaps._geometry.pca import components_for
from classmaps._messages import warning
from classmaps._options import Method
from classmaps._report.exhibits import Exhibit

# The marks, with their figure and their table in the article.
MAPS = {
    ("test", "negative"): (lettered([484, 1014, 1159, 730, 257]), 11, 1),
    ("test", "positive"): (lettered([436, 324, 167, 1400, 974], "f"), 12, 2),
    ("train", "negative"): (lettered([566, 400, 1327]), 29, 4),
    ("train", "positive"): (lettered([1181, 914], "d"), 30, 5),
}
COMPONENTS = "With 20 components for the distance. The article's text says that all are kept."


def exhibits(r: Results) -> Iterator[Exhibit]:
    for (split, label), (marks, figure, table) in MAPS.items():
        name, these = (
            f"{'-test' * (split == 'test')}_{label}",
            f"{label} {'training' if split == 'train' else split} reviews",
        )
        yield Exhibit(
            f"class-map{name}",
            f"Class map of the {these}. {r.counted(label, split)}",
            r.class_map(label, marks, split),
            f"Figure {figure}",
        )
        texts = r.table(split)["text"][list(marks.values())]
        marked = r.marks_table(
            marks, split, characters=texts.str.len_chars(), text=texts.str.slice(0, 1500)
        )
        yield Exhibit(
            f"marked{name}", f"The marked {these}, up to 1500 characters", marked, f"Table {table}"
        )


def claims(r: Results) -> Iterator[Claim]:
    train, test = (
        r.scores(s).with_columns(length=r.table(s)["text"].str.len_chars())
        for s in ("train", "test")
    )
    yield Claim("training and test reviews", (2000, 2000), (train.height, test.height))
    yield Claim("training errors", 0, round(r.error() * train.height))
    accuracy = 1 - r.error("test")
    yield Claim("test accuracy", "82%", f"{accuracy:.1%}", round(100 * accuracy) == 82)
    right = (test.filter(given="negative")["predicted"] == "negative").to_numpy().mean()
    yield Claim(
        "negative test reviews predicted as such",
        "about 80%",
        f"{right:.1%}",
        round(right, 1) == 0.8,
    )
    kernel = r.model.space(r.part().features).matrix
    assert kernel is not None
    yield Claim("kernel components for 95% of the variance", 1803, components_for(kernel, 0.95))
    yield Claim(
        "shortest test review: row and characters",
        (974, 22),
        test.sort("length").select("row", "length").row(0),
    )
    for these, stated, rows in [
        ("test", 864, test),
        ("negative training", 940, train.filter(given="negative")),
        ("positive training", 873, train.filter(given="positive")),
    ]:
        mean = rows["length"].to_numpy().mean()
        yield Claim(
            f"mean length of the {these} reviews", stated, f"{mean:.1f}", int(mean) == stated
        )
    yield Claim(
        "characters of the test reviews d and i", [147, 101], test["length"][[730, 1400]].to_list()
    )
    yield Claim(
        "characters of the training reviews c and e",
        [88, 102],
        train["length"][[1327, 914]].to_list(),
    )
    longest, following = (
        train["length"][400],
        train.filter(pl.col("row") != 400)["length"].to_numpy().max(),
    )
    yield Claim(
        "characters of training review b, and of the next longest",
        "over 20,000; under 10,000",
        f"{longest:,}; {following:,}",
        longest > 20_000 and following < 10_000,
    )
    highest = [
        rows.filter(given=label).sort("pac")["row"][-1]
        for rows, label in ((train, "negative"), (train, "positive"), (test, "positive"))
    ]
    yield Claim(
        "rows of highest PAC in their maps: training a and d, test f", [566, 1181, 436], highest
    )
    yield Claim(
        "outliers among the training reviews c and e",
        "c e",
        r.marks_where(pl.col("outlier"), {"c": 1327, "e": 914}),
        setting=COMPONENTS,
    )


STUDY = Study(
    "book-reviews",
    "Book reviews",
    "Positive and negative reviews, classified by a support vector machine (SVM) that compares "
    "their sequences of seven characters.",
    ("train.review", "test.review"),
    datasets.book_reviews,
    {"svm": Method(classifier="svm", kernel="spectrum", length=7, cost=2.0)},
    exhibits,
    claims,
    notes=[
        warning(
            "study",
            "The distance uses 20 components, as in the article's figures. Its text says that all "
            "are kept.",
        )
    ],
)
