"""Spam: 5 nearest neighbours on 4601 mails."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from classmaps._article import datasets
from classmaps._article.study import Claim, Known, Results, Study, lettered
from classmaps._options import Method
from classmaps._report.exhibits import Exhibit

MARKS = lettered([2014, 3246, 3408, 4463, 3388, 3616, 1305, 1293, 1753, 176])
ROUNDED = "The article gives a round figure."
MEANINGS = {
    "char": "percentage of characters that are this one",
    "capitalAve": "average length of a run of capitals",
    "capitalLong": "longest run of capitals",
    "capitalTotal": "number of capitals",
    "": "percentage of words that are this one",
}


def _extremes(mails: pl.DataFrame) -> list[str]:
    """Each marked mail's two columns that lie most standard deviations above the mean."""
    x = mails.to_numpy()
    z = (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)
    return [
        "; ".join(
            f"{mails.columns[j]} = {x[row, j]:g} ({z[row, j]:+.0f} sd)"
            for j in np.argsort(-z[row], kind="stable")[:2]
        )
        for row in MARKS.values()
    ]


def exhibits(r: Results) -> Iterator[Exhibit]:
    yield Exhibit(
        "class-map_nonspam",
        f"Class map of the mails that are not spam. {r.counted('nonspam')}",
        r.class_map("nonspam", MARKS),
        "Figure 9",
    )
    yield Exhibit(
        "class-map_spam",
        f"Class map of the spam. {r.counted('spam')}",
        r.class_map("spam", MARKS),
        "Figure 10",
    )
    yield Exhibit(
        "marked-mails",
        "What is extreme about each marked mail",
        r.marks_table(MARKS, extreme=_extremes(r.table())),
    )
    names = r.table().columns
    meanings = [
        next(text for start, text in MEANINGS.items() if name.startswith(start)) for name in names
    ]
    yield Exhibit(
        "variables",
        "The variables",
        pl.DataFrame({"variable": names, "meaning": meanings}),
        "Table 3",
    )


def claims(r: Results) -> Iterator[Claim]:
    mails, scores = r.table(), r.scores()

    def cell(mark: str, column: str) -> float:
        return float(mails[column][MARKS[mark]])

    yield Claim("mails and variables", (4601, 57), mails.shape)
    yield Claim("mails that are not spam, and spam", [2788, 1813], r.data.encoding.sizes.tolist())
    yield Claim("error", "under 9%", f"{r.error():.2%}", r.error() < 0.09)
    yield Claim(
        "PAC of a to j",
        [1, 0.8, 0.6, 0.4, 0.2, 0, 1, 0.6, 0.4, 0],
        r.marked(MARKS)["pac"].round(6).to_list(),
    )
    yield Claim(
        "outliers among b and c",
        "b c",
        r.marks_where(pl.col("outlier"), {m: MARKS[m] for m in "bc"}),
    )
    yield Claim(
        "a: capitals, and their longest run",
        (1506, 1488),
        (int(cell("a", "capitalTotal")), int(cell("a", "capitalLong"))),
    )
    yield Claim("b: percentage of the word 'free'", 20, cell("b", "free"))
    hashes, marks = round(cell("c", "charHash"), 1), round(cell("d", "charExclamation"))
    yield Claim("c: percentage of '#'", 7.5, hashes, known=Known(ROUNDED, 7.4, hashes == 7.4))
    yield Claim("d: percentage of '!'", 30, marks, known=Known(ROUNDED, 32, marks == 32))
    ham = mails.filter(scores["given"] == "nonspam")
    yield Claim(
        "c has the most '#' outside spam", True, cell("c", "charHash") == ham["charHash"].max()
    )
    yield Claim(
        "e has the most 'report', and f the most '85'",
        True,
        all(cell(m, c) == mails[c].max() for m, c in (("e", "report"), ("f", "num85"))),
    )
    yield Claim("i: longest run of capitals", 9989, int(cell("i", "capitalLong")))
    yield Claim(
        "j: percentage of the word 'credit'",
        "almost 20",
        cell("j", "credit"),
        18 <= cell("j", "credit") < 20,
    )


STUDY = Study(
    "spam",
    "Spam",
    "Mails, described by their words, characters and capitals, and classified by their five "
    "nearest neighbours.",
    ("spam.parquet",),
    datasets.spam,
    {"knn": Method(classifier="knn")},
    exhibits,
    claims,
)
