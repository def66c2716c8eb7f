"""MNIST: QDA on 50 principal components of 70,000 digits."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from classmaps import plots
from classmaps._article import datasets
from classmaps._article.study import Claim, Results, Study, lettered
from classmaps._messages import note
from classmaps._options import Method
from classmaps._report.exhibits import Exhibit, canvas

MARKS = {
    ("train", "0"): lettered([40612, 40280, 59653, 25159, 8223, 22910, 25386, 39848, 59433, 10265]),
    ("train", "1"): {},
    ("train", "2"): lettered(
        [32202, 54756, 23718, 42734, 37469, 27026, 49515, 12679, 37974, 40530]
    ),
    ("test", "0"): lettered([1621, 6597, 2713, 9879, 2185, 4065, 895, 9634, 717, 3818]),
    ("test", "3"): lettered([8777, 6569, 2551, 578, 2953, 8277, 2109, 7800, 8296, 2770]),
}
RULE = (
    "a to f are spread evenly by farness over the misclassified images, and g to j are the "
    "farthest from all classes"
)
UNCENTRED = "With uncentred principal components, which the article's text does not mention."


def _by_rule(members: pl.DataFrame) -> dict[str, int]:
    far = members.sort("overall_farness", "row").tail(4)["row"].to_list()
    wrong = members.filter(pl.col("pac") > 0.5, ~pl.col("row").is_in(far)).sort("farness", "row")
    return lettered(wrong["row"][np.linspace(0, wrong.height - 1, 6).astype(int)].to_list() + far)


def _digit(r: Results, split: str, digit: str, number: int) -> Exhibit:
    suffix, where = ("-test", " in the test data") if split == "test" else ("", "")
    caption = f"Class map of the digit {digit}{where}. {r.counted(digit, split)}"
    marks = MARKS.get((split, digit))
    if marks is None:
        marks = _by_rule(r.scores(split).filter(given=digit))
        caption += f". Our own marks: {RULE}"
    return Exhibit(
        f"class-map{suffix}_{digit}", caption, r.class_map(digit, marks, split), f"Figure {number}"
    )


def _gallery(images: np.ndarray, columns: int, height: float) -> Figure:
    figure, ax = canvas(6.4, height)
    plots.gallery(images, columns=columns, ax=ax)
    return figure


def exhibits(r: Results) -> Iterator[Exhibit]:
    scores, random = r.scores(), np.random.default_rng(0)
    groups = [r.images(scores.filter(given=str(digit))["row"]) for digit in range(10)]
    images = np.array([random.choice(g) for g in groups] + [g.mean(axis=0) for g in groups])
    yield Exhibit(
        "digits",
        "A sampled image and the mean image of each digit",
        _gallery(images, 10, 1.45),
        "Figure 4",
    )
    yield Exhibit(
        "stacked-mosaic",
        f"Stacked mosaic of the training images. {r.counted()}",
        r.mosaic(),
        "Figure 5",
    )
    yield _digit(r, "train", "0", 6)
    yield _digit(r, "train", "1", 7)
    footed = r.images(scores.filter(given="1", predicted="2")["row"])
    yield Exhibit(
        "ones-predicted-as-2",
        f"The {len(footed)} ones predicted as 2",
        _gallery(footed, 13, 4),
        "Figure 8",
    )
    figure, ax = canvas(6.4, 5)
    plots.confusion_image(scores, ax=ax)
    yield Exhibit("confusion", "The confusion matrix of the training images", figure, "Figure 16")
    figure, ax = canvas()
    plots.farness_by_class(scores, cutoff=r.cutoff, ax=ax)
    yield Exhibit(
        "farness-by-class", "Farness of each image from its given class", figure, "Figure 17"
    )
    for digit in range(2, 10):
        yield _digit(r, "train", str(digit), 16 + digit)
    yield Exhibit(
        "stacked-mosaic-test",
        f"Stacked mosaic of the test images. {r.counted(split='test')}",
        r.mosaic("test"),
        "Figure 26",
    )
    yield _digit(r, "test", "0", 27)
    yield _digit(r, "test", "3", 28)


def claims(r: Results) -> Iterator[Claim]:
    scores, train, test = r.scores(), r.error(), r.error("test")
    wrong, outlier = pl.col("given") != pl.col("predicted"), pl.col("outlier")
    ones, twos = scores.filter(given="1"), scores.filter(given="2")
    yield Claim(
        "training and test images", (60_000, 10_000), (scores.height, r.scores("test").height)
    )
    yield Claim("pixels", 784, r.part().features.values.shape[1])
    yield Claim("training error", "about 4%", f"{train:.3%}", round(100 * train) == 4)
    yield Claim("test error", "about the same", f"{test:.2%}", abs(test - train) < 0.005)
    yield Claim("images of 1 and of 2", (6742, 5958), (ones.height, twos.height))
    yield Claim("1s predicted as another digit", 306, ones.filter(wrong).height, setting=UNCENTRED)
    yield Claim("1s predicted as 2", 104, ones.filter(predicted="2").height, setting=UNCENTRED)
    yield Claim("2s predicted as another digit", 151, twos.filter(wrong).height, setting=UNCENTRED)
    least = ones.filter(wrong)["farness"].to_numpy().min()
    yield Claim("least farness of a misclassified 1", "high", f"{least:.3f}", least > 0.9)
    tails = scores.group_by("given").agg(tail=(pl.col("farness") > r.cutoff).mean()).sort("tail")
    yield Claim("digit with the longest tail of farness", "1", tails["given"][-1])
    zeros = MARKS["train", "0"]
    yield Claim(
        "digit 0: a to j are predicted as",
        "6 6 9 5 2 2 2 0 0 0",
        " ".join(r.marked(zeros)["predicted"]),
    )
    yield Claim("digit 0: marks that are outliers", "g h i j", r.marks_where(outlier, zeros))
    yield Claim(
        "digit 2: outliers among i and j",
        "i j",
        r.marks_where(outlier & pl.col("mark").is_in(["i", "j"]), MARKS["train", "2"]),
    )
    yield Claim(
        "test digit 3: marks that are misclassified",
        "b c d e f g h",
        r.marks_where(wrong, MARKS["test", "3"], "test"),
    )


STUDY = Study(
    "mnist",
    "MNIST digits",
    "Images of handwritten digits, classified by QDA on 50 principal components.",
    (
        "train-images-idx3-ubyte.gz",
        "train-labels-idx1-ubyte.gz",
        "t10k-images-idx3-ubyte.gz",
        "t10k-labels-idx1-ubyte.gz",
    ),
    datasets.mnist,
    {"qda": Method(classifier="qda", pca=50, centre=False)},
    exhibits,
    claims,
    notes=[
        note(
            "study",
            "The principal components are uncentred, which is what gives the article's counts.",
        )
    ],
)
