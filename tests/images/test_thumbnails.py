"""The page's pictures."""

import io

import numpy as np
import polars as pl
from pictures import drawn
from PIL import Image

from classmaps._inputs.images import cells, references
from classmaps._inputs.images.home import Home
from classmaps._report import thumbnails
from classmaps._review.verdicts import FITS


def test_the_first_are_large_and_all_stay_within_the_budget(tmp_path):
    images = [drawn("disc", seed, (600, 400)) for seed in range(40)]
    held = references.of_cells(cells.of_objects("", [*images, b"no image"]))
    order = np.arange(41)[::-1]
    share = 20_000 / thumbnails.BUDGET
    made = thumbnails.thumbnails(references.located(held, Home(str(tmp_path))), order, share)
    assert 15_000 < sum(map(len, made.files)) <= 20_000
    assert made.rows == list(range(made.rows[0], 40))
    assert Image.open(io.BytesIO(made.files[-1])).size == (384, 256)
    assert Image.open(io.BytesIO(made.files[0])).size == (160, 107)


def test_members_and_ordinary_objects_do_not_wait_for_all_the_doubtful():
    shown = pl.DataFrame(
        {
            "split": "train",
            "verdict": ["outlier"] * 500 + [FITS] * 500,
            "given": ["a"] * 990 + ["b"] * 10,
            "candidate": [None] * 900 + [1] * 10 + [None] * 90,
        }
    )
    first = thumbnails.in_order_of_need(shown, np.arange(1000))[:60]
    assert {*range(20), *range(900, 910)} <= set(first)
    assert np.count_nonzero(first >= 990) >= 3
