"""Weights that keep useless columns from drowning the others in a Euclidean distance."""

import numpy as np

from classmaps._core import folds
from classmaps._core.arrays import Array
from classmaps._core.points import TrainingSet
from classmaps._core.quiet import tiny_classes_allowed
from classmaps._core.threads import in_parallel

_ROWS, _TREES = 4_000, 30


def relevance_weights(train: TrainingSet, seed: int) -> Array:
    """A factor for each coordinate. Together they keep the total variance.

    It rises with the importance in randomised trees, less that of shuffled columns.
    """
    from sklearn.tree import ExtraTreeClassifier

    train = train.subset(folds.unrelated(train, seed))[0]
    rows, random = train.sample(_ROWS, seed), np.random.default_rng(seed)
    x, y = train.X.coords[rows], train.y[rows]
    width, variance = x.shape[1], x.var(axis=0)
    decoys = random.permuted(x[:, np.resize(random.permutation(width), 10)], axis=0)
    both = np.hstack([x - x.mean(axis=0), decoys - decoys.mean(axis=0)])
    both = (both / (np.abs(both).max(axis=0) + 1e-300)).astype(np.float32)

    def importances(tree: int) -> Array:
        model = ExtraTreeClassifier(
            min_samples_leaf=max(2, len(y) // 400),
            max_features=min(50, width + 10),
            random_state=seed + tree,
        )
        return np.asarray(
            model.fit(both, y, check_input=False).tree_.compute_feature_importances(False)
        )

    with tiny_classes_allowed():
        found = np.mean(in_parallel(importances, range(_TREES)), axis=0)
    excess = np.maximum(found[:width] - found[width:].mean(), 0)
    # No column vanishes, so that a wild value in any of them still makes an outlier.
    squares = np.sqrt(excess / (excess.mean() or 1)) + 0.05
    return np.asarray(np.sqrt(squares * (variance.sum() or 1) / (squares @ variance or 1)))
