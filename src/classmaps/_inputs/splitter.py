"""Folds that a scikit-learn splitter makes."""

from dataclasses import replace
from typing import Any

import numpy as np

from classmaps._errors import refusal
from classmaps._inputs.convert import native
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Notices, listed


def with_folds(data: Dataset, splitter: Any, groups: Any) -> tuple[Dataset, int]:
    """Also gives the number of folds."""
    y = data.train.y
    named = None if groups is None else np.asarray(native(groups)).ravel()
    fold, times = np.zeros(len(y), np.intp), np.zeros(len(y), np.intp)
    omits_rows = False
    try:
        for number, (rest, held) in enumerate(splitter.split(np.zeros((len(y), 1)), y, named)):
            omits_rows |= len(rest) + len(held) < len(y)
            fold[held], times[held] = number, times[held] + 1
    except (ValueError, TypeError) as error:
        raise refusal(
            "{--folds} cannot split the rows. {error} Check it and {--group}.", error=error
        ) from None
    used = np.unique(fold[y >= 0])
    if (times[y >= 0] != 1).any() or len(used) < 2:
        raise refusal(
            "{--folds} must leave out every labelled row exactly once. Use a splitter such as "
            "StratifiedKFold or GroupKFold."
        )
    features = replace(data.train.features, fold=np.searchsorted(used, fold))
    classes, notices = data.encoding.labels.classes, Notices(data.notices)
    if omits_rows:
        notices.warn(
            "omitted-rows",
            "{--folds} keeps some rows out of both sides of a split, which has no effect: "
            "each fold is predicted from all the others. Use {--group} for rows that must not "
            "see each other.",
        )
    folds_of = [fold[y == g] for g in range(len(classes))]
    if lone := [
        classes[g] for g, each in enumerate(folds_of) if len(each) > 1 and not np.ptp(each)
    ]:
        notices.warn(
            "class-in-one-fold",
            "{--folds} leaves out all of the class {lone} at once, so no row can be predicted "
            "as it. Use a splitter that shuffles or stratifies.",
            lone=listed(lone),
        )
    return replace(data, train=replace(data.train, features=features), notices=notices), len(used)
