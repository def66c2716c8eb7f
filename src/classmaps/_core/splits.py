"""Folders such as `train` and `seg_test`, which hold a split and are no class."""

import re
from collections.abc import Iterable

TRAIN = "train"
TEST = "test"
_WORDS = {
    TRAIN: "training|train",
    TEST: "testing|test|validation|valid|val|dev|eval|holdout|pred|unlabell?ed",
}
_SPLITS = {split: re.compile(rf"(?<![a-z])({words})(?![a-z])") for split, words in _WORDS.items()}


def split_named_in(name: str) -> str | None:
    return next((split for split, word in _SPLITS.items() if word.search(name.lower())), None)


def splits_among(folders: Iterable[str]) -> dict[str, str]:
    """A folder of training rows, and the folders whose names differ from it just in that word.

    So `toy_train` and `test_tube` are no splits of each other.
    """
    by_rest: dict[str, dict[str, str]] = {}
    for folder in sorted(folders):
        if split := split_named_in(folder):
            rest = _SPLITS[split].sub("*", folder.lower(), count=1)
            by_rest.setdefault(rest, {})[folder] = split
    with_training = [found for found in by_rest.values() if TRAIN in found.values()]
    return max(with_training, key=len, default={})
