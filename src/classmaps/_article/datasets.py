"""The article's data sets, from their published files."""

import gzip
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._inputs.building import build
from classmaps._inputs.dataset import Dataset, RawData
from classmaps._inputs.files import r_data
from classmaps._options import Columns

_CONTRACTIONS = {"can't": "cannot", "won't": "will not"} | {
    f"{verb}n't": f"{verb} not" for verb in ("do", "does", "could", "would", "are", "has")
}
_SWEETS = {
    "Sweets/Cookies/Biscuits": "biscuits",
    "Sweets/Milk based ice cream": "ice cream",
    "Sweets/Cakes and tarts": "cakes",
    "Sweets/Creams and puddings": "puddings",
}
_NUTRIENTS = ["energy_kcal", "protein", "water", "carbohydrates_available", "sugars"]
_NUTRIENTS += ["dietary_fibres", "fat_total", "fatty_acids_saturated", "Na"]


def floral_buds(path: Path) -> Dataset:
    table = pl.DataFrame(r_data.read(path))
    return build(RawData(table.drop("y"), table["y"]), None, Columns())


def spam(path: Path) -> Dataset:
    table = pl.read_parquet(path, glob=False)
    return build(RawData(table.drop("type"), table["type"]), None, Columns())


def digits(images: Path, labels: Path) -> tuple[Array, Array]:
    pixels = np.frombuffer(gzip.decompress(images.read_bytes()), np.uint8, offset=16)
    return pixels.reshape(-1, 28, 28), np.frombuffer(
        gzip.decompress(labels.read_bytes()), np.uint8, offset=8
    )


def mnist(*paths: Path) -> Dataset:
    train, test = (RawData(x, y, images=x) for x, y in (digits(*paths[:2]), digits(*paths[2:])))
    return build(train, test, Columns())


def _prepared(review: str) -> str:
    text = review.lower().replace('"', "'").replace("&quot;", "'").removesuffix("\n")
    for contraction, words in _CONTRACTIONS.items():
        text = text.replace(contraction, words)
    return re.sub(r"\s+", " ", text)


def reviews(path: Path) -> tuple[pl.DataFrame, list[str]]:
    items = list(ElementTree.parse(path).getroot())
    texts = pl.DataFrame({"text": [_prepared(item.findtext("text", "")) for item in items]})
    return texts, ["positive" if float(i.findtext("rating", "")) > 3 else "negative" for i in items]


def book_reviews(train: Path, test: Path) -> Dataset:
    return build(RawData(*reviews(train)), RawData(*reviews(test)), Columns(text=["text"]))


def sweets(path: Path) -> Dataset:
    products = (
        pl.DataFrame(r_data.read(path))
        .drop_nulls(_NUTRIENTS)
        .with_columns(pl.col("category_E").cast(pl.String))
    )
    table = pl.concat(products.filter(category_E=category) for category in _SWEETS)
    given = RawData(table.select(_NUTRIENTS), table["category_E"].replace(_SWEETS), table["name_D"])
    return build(given, None, Columns(), order=list(_SWEETS.values()))


def half_circles() -> Dataset:
    """A look-alike, since the article's own points are not published."""
    angles = np.linspace(0, np.pi, 100)
    arc = np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.vstack([arc, [1, 0.5] - arc]) + np.random.default_rng(0).normal(0, 0.1, (200, 2))
    return build(
        RawData(points, ["red"] * 100 + ["blue"] * 100), None, Columns(), order=["red", "blue"]
    )
