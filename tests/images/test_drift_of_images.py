"""Images drift by their vectors. A stand-in takes the network's place."""

import polars as pl
from pictures import class_folders
from PIL import Image, ImageOps
from stand_in import QUICK


def test_from_a_saved_fit(cli, tmp_path, encoded):
    class_folders(tmp_path / "photos")
    cli("analyze", "photos", *QUICK)
    names = class_folders(tmp_path / "new", first_seed=100, wrong=False)
    assert "drifted" in cli("score", "reports/photos", "new", "--direct", "--out", "same").out
    assert not pl.read_csv("same/drift.csv")["shifted"].any()

    for name in names:
        with Image.open(tmp_path / "new" / name) as image:
            negative = ImageOps.invert(image)
        negative.save(tmp_path / "new" / name)
    said = cli("score", "reports/photos", "new", "--direct", "--out", "negatives").out
    assert "1 column has drifted" in said and "the vectors" in said
