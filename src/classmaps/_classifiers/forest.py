"""Decision trees and random forests. scikit-learn grows them; plain arrays keep them."""

from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, blocks, log
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.quiet import tiny_classes_allowed
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import in_parallel
from classmaps._geometry.search.index import gower_if
from classmaps._options import Method

_TREES = 100
_ROWS_PER_TREE = 20_000


def _single(points: Array, centre: Array, scale: Array) -> Array:
    """Trees compare in float32, which would merge values near 1e9 unless they are shifted."""
    return np.clip((points - centre) / scale, -1e30, 1e30).astype(np.float32)


def _tried(width: int) -> int:
    """Columns to try at a split: more than the usual root, which lets useless ones win often."""
    return int(min(np.ceil(width / 2), 2 * np.sqrt(width)))


def _leaf_shares(model: Any, n_classes: int) -> sparse.csr_array:
    """As [node, class]. A tree knows only the classes in its sample."""
    values = model.tree_.value[:, 0] * (model.tree_.children_left < 0)[:, None]
    nodes, known = np.nonzero(values)
    starts = np.searchsorted(nodes, np.arange(len(values) + 1))
    return sparse.csr_array(
        (values[nodes, known], model.classes_[known], starts), (len(values), n_classes)
    )


@stored
class Forest(Classifier):
    title = "random forest"
    takes_gaps = True
    memorises = True
    randomised: ClassVar[bool] = False  # random splits on all rows, not the best on a bootstrap

    centre: Array
    scale: Array
    roots: Array
    children: Array  # [node, left or right]; -1 at a leaf
    columns: Array
    thresholds: Array
    gaps_left: Array
    share_starts: Array  # the leaves' class shares, as a sparse matrix of nodes by classes
    share_classes: Array
    shares: Array
    n_classes: int
    importances: Array

    def __post_init__(self) -> None:
        """A saved fit may be anyone's: its trees must end, and its indices stay in bounds."""
        inner = np.flatnonzero(self.columns >= 0)
        if (self.children[inner] <= inner[:, None]).any():
            raise ValueError("A tree has a cycle.")
        self._shares().check_format()

    def _shares(self) -> sparse.csr_array:
        parts = self.shares, self.share_classes, self.share_starts
        return sparse.csr_array(parts, shape=(len(self.columns), self.n_classes))

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        return {"distance": "neighbours", "metric": gower_if(True, method, data)}

    @classmethod
    def standardises(cls, distance: Params) -> bool:
        return distance.get("metric") == "euclidean"

    @classmethod
    def _grow(cls, x: Array, y: Array, plan: ClassifierPlan) -> list[Any]:
        """As `RandomForestClassifier` does, whose overhead is most of a small table's run."""
        from sklearn import config_context
        from sklearn.tree import DecisionTreeClassifier

        gaps = bool(np.isnan(x).any())  # only the input check finds them

        def grow(tree: int) -> Any:
            random = np.random.default_rng([plan.seed, tree])
            drawn = random.integers(len(y), size=min(len(y), _ROWS_PER_TREE))
            if cls.randomised:
                drawn = random.permutation(len(y))[:_ROWS_PER_TREE]
                times = None
            else:
                drawn, times = np.unique(drawn, return_counts=True)
            model = DecisionTreeClassifier(
                splitter="random" if cls.randomised else "best",
                max_features=_tried(x.shape[1]) if cls.randomised else "sqrt",
                random_state=np.random.RandomState(random.bit_generator),
            )
            with config_context(skip_parameter_validation=True, assume_finite=not gaps):
                return model.fit(x.take(drawn, axis=0), y[drawn], times, check_input=gaps)

        with tiny_classes_allowed():
            return (
                in_parallel(grow, range(_TREES))
                if len(y) > 1000
                else list(map(grow, range(_TREES)))
            )

    @classmethod
    def _grown(cls, train: TrainingSet, plan: ClassifierPlan) -> tuple[list[Any], Array, Array]:
        """scikit-learn's trees, and the centre and the scale of their columns."""
        order, points = train.shuffled(plan.seed), train.X.coords
        centre = np.nan_to_num(np.fmin.reduce(points, axis=0))
        # A power of two near the typical step, so that small units survive and nothing is rounded.
        offsets = np.ma.masked_less_equal(np.nan_to_num(points[order[:2000]] - centre), 0)
        scale = 2 ** np.round(np.log2(np.ma.median(offsets, axis=0).filled(1)))
        return cls._grow(_single(points[order], centre, scale), train.y[order], plan), centre, scale

    @classmethod
    def fit_predict(cls, train: TrainingSet, plan: ClassifierPlan, X: Points) -> Posteriors:
        """With scikit-learn's compiled trees, which then need no copying into arrays."""
        models, centre, scale = cls._grown(train, plan)
        x = _single(X.coords, centre, scale)
        total = np.zeros((len(x), len(train.classes)))
        for model in models:
            total[:, model.classes_] += model.tree_.predict(x)
        return Posteriors(log(total / len(models)))

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        layout = train.layout
        models, centre, scale = cls._grown(train, plan)
        trees = [model.tree_ for model in models]
        importances = np.mean([tree.compute_feature_importances() for tree in trees], axis=0)
        roots = np.cumsum([0, *(tree.node_count for tree in trees)])[:-1]
        children = [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        shares = sparse.vstack([_leaf_shares(model, len(train.classes)) for model in models], "csr")
        return cls(
            centre,
            scale,
            roots,
            np.vstack([np.where(c < 0, -1, c + r) for c, r in zip(children, roots, strict=True)]),
            np.concatenate([tree.feature for tree in trees]),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate([tree.missing_go_to_left for tree in trees]).astype(bool),
            shares.indptr,
            shares.indices,
            shares.data,
            len(train.classes),
            np.bincount(layout.sources, importances, len(layout.kinds)),
        )

    def _leaves(self, x: Array) -> Array:
        """The leaf of every row in every tree."""
        nodes = np.repeat(self.roots, len(x))
        starts = np.tile(np.arange(len(x)) * x.shape[1], len(self.roots))
        moving = np.flatnonzero(self.columns[nodes] >= 0)
        gaps, cells, children = np.isnan(x).any(), x.ravel(), self.children.ravel()
        while len(moving):
            at = nodes[moving]
            values = cells[starts[moving] + self.columns[at]]
            right = values > self.thresholds[at]
            if gaps:
                right |= np.isnan(values) & ~self.gaps_left[at]
            nodes[moving] = at = children[2 * at + right]
            moving = moving[self.columns[at] >= 0]
        return nodes.reshape(len(self.roots), -1).T

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        shares, trees = self._shares(), len(self.roots)

        def average(part: slice) -> Array:
            leaves = self._leaves(_single(X.coords[part], self.centre, self.scale)).ravel()
            reached = sparse.csr_array(
                (np.ones(len(leaves)), leaves, np.arange(0, len(leaves) + 1, trees)),
                shape=(len(leaves) // trees, shares.shape[0]),
            )
            return (reached @ shares).toarray() / trees

        return Posteriors(log(np.vstack(in_parallel(average, blocks(len(X), 2**17 // trees)))))

    def column_weights(self) -> Array | None:
        return self.importances if self.importances.any() else None


@stored
class ExtraTrees(Forest):
    title = "extremely randomised trees"
    randomised = True


@stored
class Tree(Forest):
    title = "decision tree"
    memorises = False

    @classmethod
    def _grow(cls, x: Array, y: Array, plan: ClassifierPlan) -> list[Any]:
        from sklearn.tree import DecisionTreeClassifier

        # A fully grown tree has only pure leaves, and so every PAC at 0.
        leaf = int(np.clip(len(y) // 20, 1, 7))
        with tiny_classes_allowed():
            return [DecisionTreeClassifier(min_samples_leaf=leaf, random_state=plan.seed).fit(x, y)]
