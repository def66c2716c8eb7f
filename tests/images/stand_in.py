"""What takes a network's place, so that most tests need no PyTorch."""

import json

import numpy as np

QUICK = ["--direct", "--classifier", "logistic", "--penalty", "ridge", "--folds", "3"]


def model_folder(folder, weights, inputs="preprocessor_config.json"):
    folder.mkdir()
    (folder / "config.json").write_text(json.dumps({"model_type": "vit"}))
    (folder / inputs).write_text(json.dumps({"size": 64, "image_mean": 0.5, "image_std": 0.5}))
    (folder / "model.safetensors").write_text(weights)
    return folder


def described(each):
    """The directions of an image's edges, or a text's letters."""
    if isinstance(each, str):
        return np.array([each.count(letter) for letter in "aeiourstln"]) / (len(each) + 1)
    each = np.asarray(each)
    down, across = np.gradient(each.mean(axis=2))
    strength = np.hypot(down, across)
    angles = (np.arctan2(down, across) + np.pi / 8) % np.pi
    counts = np.histogram(angles, 4, (0, np.pi), weights=strength * (strength > 20))[0]
    return np.append(counts / (counts.sum() + 1), each.mean() / 2550)
