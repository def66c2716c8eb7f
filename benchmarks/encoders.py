"""Images through a pretrained model. It needs the extra `encoders`, and REAL_NOISE."""

import os
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
from harness import head, row
from mistakes import _cleanlab
from PIL import Image
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, log_loss
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from classmaps._commands import chains
from classmaps._commands.parameters import checked
from classmaps._encoders import hub, recipes, vectors
from classmaps._inputs.images import references
from classmaps._inputs.images.home import Home

TIMED_IMAGES = 96
# It keeps the folders and the vectors from one run to the next.
WORKSPACE = Path(tempfile.gettempdir()) / "classmaps-benchmark-images"


def class_folders(name):
    """The set as a folder for each given class, and its `id`, `label` and `wrong`, by path."""
    table = pl.read_parquet(Path(os.environ["REAL_NOISE"]) / "images" / f"{name}.parquet")
    table = table.with_columns(id=pl.format("{}/{}.jpg", "label", pl.int_range(pl.len())))
    folder = WORKSPACE / name
    for path, image in table.select("id", "image").rows():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(image["bytes"])
    return folder, table.select("id", "label", wrong=pl.col("label") != pl.col("truth")).sort("id")


def _our_vectors(paths, cache):
    pictures = references.located(references.of_cells(pl.Series(map(str, paths))), Home())
    progress = vectors.Progress(0, len(paths))
    return vectors.of_images(recipes.for_a_fit(hub.IMAGE_MODEL), pictures, cache, progress).values


def _cleanlab_on(x, labels, wrong):
    """With logistic probabilities at the cost of least log loss."""
    y = np.unique(labels, return_inverse=True)[1]
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    models = [LogisticRegression(C=cost, max_iter=300) for cost in (0.3, 1, 3, 10, 30)]
    tried = [cross_val_predict(model, x, y, cv=folds, method="predict_proba") for model in models]
    return _cleanlab(y, min(tried, key=lambda p: log_loss(y, p)), wrong)[0]


def _precision_from_folder(folder, truth):
    asked = {"table": str(folder), "workspace": str(WORKSPACE), "method": {"label_kind": "judged"}}
    page = chains.directly(checked("analyze", asked))
    scores = truth.join(pl.read_parquet(page.parent / "scores.parquet"), "id")
    return average_precision_score(scores["wrong"], scores["suspicion"])


def images(names=("scenes", "objects")):
    head("Set", "Average precision", "cleanlab's, on the same vectors")
    for name in names:
        folder, truth = class_folders(name)
        ours = _precision_from_folder(folder, truth)
        x = _our_vectors([folder / path for path in truth["id"]], WORKSPACE / "data/cache/vectors")
        row(name, f"{ours:.3f}", f"{_cleanlab_on(x, truth['label'], truth['wrong']):.3f}")


def _plain_loop():
    """As the model's card has it, in batches."""
    import torch
    from transformers import AutoImageProcessor, AutoModel

    processor = AutoImageProcessor.from_pretrained(hub.IMAGE_MODEL)
    model = AutoModel.from_pretrained(hub.IMAGE_MODEL).eval()

    def embed(paths):
        found = []
        for start in range(0, len(paths), 16):
            batch = [Image.open(path).convert("RGB") for path in paths[start : start + 16]]
            with torch.inference_mode():
                found.append(model(**processor(batch, return_tensors="pt")).pooler_output)
        return torch.cat(found).numpy()

    return embed


def speed():
    """By processor time, the best of two turns, with the models loaded and nothing cached."""
    from classmaps._encoders import network

    def ours(paths):
        with tempfile.TemporaryDirectory() as cache:
            _our_vectors(paths, Path(cache))

    def rate(embed):
        embed(paths[:1])
        start = time.process_time()
        embed(paths)
        return len(paths) / (time.process_time() - start)

    def rate_in_32_bits():
        network.load.cache_clear()
        with patch.object(network, "_has_fast_bfloat16", lambda: False):
            found = rate(ours)
        network.load.cache_clear()
        return found

    folder, truth = class_folders("scenes")
    paths = [folder / path for path in truth["id"].sample(TIMED_IMAGES, seed=0)]
    plain = _plain_loop()
    rates = np.max([[rate(plain), rate(ours), rate_in_32_bits()] for _ in range(2)], axis=0)
    head("", "Images a second", "Ratio")
    for name, each in zip(("A plain loop", "classmaps", "in 32 bits"), rates, strict=True):
        row(name, f"{each:.1f}", f"{each / rates[0]:.1f}")
