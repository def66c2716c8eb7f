"""Histogram gradient boosting. scikit-learn fits it; plain arrays keep it."""

from contextlib import AbstractContextManager
from functools import cached_property
from importlib.metadata import version
from typing import Any, Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.leaves import MOST_LEAVES, Splits, first_kept
from classmaps._core import folds, limits
from classmaps._core.arrays import Array, blocks, log_softmax
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.quiet import tiny_classes_allowed
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import cores, in_parallel, openmp_threads
from classmaps._errors import refusal
from classmaps._messages import phrase
from classmaps._options import Method

_LEVELS = 250  # of a nominal column, the commonest; the others count as gaps
_CHECKED_ROWS = 200  # they reach most nodes, of which a misreading would change many
_GAP = -2  # an empty nominal cell is a level of its own
_TREES_AT_ONCE = 512  # their tables then take a few megabytes
_BLOCK_CELLS = 2**18  # rows times trees, which fit in the processor's cache


def _coded(table: Array, nominal: Array, levels: list[Array]) -> Array:
    """Nominal columns first, as scikit-learn orders them, with levels counted from 0."""
    x = np.empty(table.shape)
    for j, (column, known) in enumerate(zip(table[:, nominal].T, levels, strict=True)):
        column = np.nan_to_num(column, nan=_GAP)
        at = np.minimum(np.searchsorted(known, column), len(known) - 1)
        x[:, j] = np.where(known[at] == column, at, np.nan)
    x[:, len(levels) :] = table[:, ~nominal]
    return x


def _common(column: Array) -> Array:
    levels, counts = np.unique(np.nan_to_num(column, nan=_GAP), return_counts=True)
    return np.sort(levels[np.argsort(-counts, kind="stable")[:_LEVELS]])


def _threads(x: Array) -> AbstractContextManager[object]:
    """On few rows, threads wait for each other longer than they work."""
    return openmp_threads(cores() if x.size > 500_000 else 1)


def _posteriors(scores: Array) -> Posteriors:
    return Posteriors(log_softmax(scores * [0, 1] if scores.shape[1] == 1 else scores))


@stored
class Boosting(Classifier):
    title = "gradient boosting"
    takes_gaps = True
    needs = ("table",)

    nominal: Array
    levels: list[Array]
    baseline: Array
    roots: Array  # [round, class]; with two classes, only the second has trees
    children: Array  # [node, left or right]
    columns: Array  # -1 at a leaf
    values: Array  # a threshold or, at a leaf, its score
    gaps_left: Array
    subsets: Array  # of a nominal split, its row of `lefts`; otherwise -1
    lefts: Array  # the levels that go left, as eight words of 32 bits

    def __post_init__(self) -> None:
        inner = np.flatnonzero(self.columns >= 0)
        if (self.children[inner] <= inner[:, None]).any():  # a saved fit may be anyone's
            raise ValueError("A tree has a cycle.")
        ends = np.append(self.roots.ravel(), len(self.columns))
        if np.diff(self._leaves_before[ends]).max() > MOST_LEAVES:
            raise ValueError("A tree has too many leaves.")

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        return {"distance": "neighbours", "metric": "gower" if data.gaps else "weighted"}

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        limits.at_most(
            len(data.sizes), 100, "classes for boosting", phrase("Use {--classifier kernel-ridge}.")
        )
        return {}

    @staticmethod
    def _grow(train: TrainingSet, plan: ClassifierPlan) -> tuple[Any, Array, list[Array]]:
        from sklearn.ensemble import HistGradientBoostingClassifier

        assert train.X.table is not None
        order = train.shuffled(plan.seed)
        held = folds.deal(train, 10, plan.seed) == 0
        held &= (np.bincount(train.y, ~held) > 0)[train.y] & (len(held) >= 200)
        fitted, held = order[~held[order]], order[held[order]][:10_000]
        nominal = np.array(train.layout.kinds) == "nominal"
        levels = [_common(column) for column in train.X.table[fitted][:, nominal].T]
        x = _coded(train.X.table, nominal, levels)
        x[:, np.isnan(x[fitted]).all(axis=0)] = 0
        model = HistGradientBoostingClassifier(
            learning_rate=0.15 if len(fitted) < 50_000 else 0.25,
            max_iter=(150 if len(fitted) < 50_000 else 80) if len(held) else 30,
            min_samples_leaf=int(np.clip(len(fitted) // 20, 1, 20)),
            max_leaf_nodes=MOST_LEAVES - 1,
            l2_regularization=1.0,
            categorical_features=np.arange(x.shape[1]) < len(levels),
            early_stopping=bool(len(held)),
            n_iter_no_change=5,
            tol=1e-3,
            random_state=plan.seed,
        )
        validation = {"X_val": x[held], "y_val": train.y[held]} if len(held) else {}
        with _threads(x), tiny_classes_allowed():
            model.fit(x[fitted], train.y[fitted], **validation)
        return model, nominal, levels

    @classmethod
    def fit_predict(cls, train: TrainingSet, plan: ClassifierPlan, X: Points) -> Posteriors:
        """With scikit-learn's compiled trees, which are several times as fast as the arrays."""
        assert X.table is not None
        model, nominal, levels = cls._grow(train, plan)
        with _threads(X.table):
            scores = model.decision_function(_coded(X.table, nominal, levels))
        return _posteriors(scores.reshape(len(X), -1))

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        """scikit-learn keeps its trees private, so the copy is checked against its predictions."""
        assert train.X.table is not None
        model, nominal, levels = cls._grow(train, plan)
        x = _coded(train.X.table[:_CHECKED_ROWS], nominal, levels)
        try:
            copy = cls._copy_of(model, nominal, levels)
            is_faithful = np.allclose(copy._scores(x).ravel(), model.decision_function(x).ravel())
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            is_faithful = False
        if not is_faithful:
            raise refusal(
                "scikit-learn {version} keeps its boosted trees in a form that classmaps cannot "
                "read. Install the version in requirements/main.txt, or use "
                "{--classifier extra-trees}.",
                version=version("scikit-learn"),
            )
        return copy

    @classmethod
    def _copy_of(cls, model: Any, nominal: Array, levels: list[Array]) -> Self:
        trees = [tree for each in model._predictors for tree in each]
        nodes, sizes = np.concatenate([t.nodes for t in trees]), [len(t.nodes) for t in trees]
        roots, leaf = np.cumsum([0, *sizes])[:-1], nodes["is_leaf"] > 0
        firsts = np.cumsum([0, *(len(tree.raw_left_cat_bitsets) for tree in trees)])[:-1]
        return cls(
            nominal,
            levels,
            model._baseline_prediction.ravel(),
            roots.reshape(len(model._predictors), -1),
            np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(roots, sizes)[:, None],
            np.where(leaf, -1, nodes["feature_idx"]),
            np.where(leaf, nodes["value"], nodes["num_threshold"]),
            nodes["missing_go_to_left"] > 0,
            np.where(nodes["is_categorical"], nodes["bitset_idx"] + np.repeat(firsts, sizes), -1),
            np.vstack([tree.raw_left_cat_bitsets for tree in trees]),
        )

    def _splits_on(self, column: int, nodes: Array, first_tree: int) -> tuple[Array, Splits]:
        """The upper ends of the column's bins, and its splits among these nodes.

        One more bin has the larger values, and the last has the gaps.
        """
        nodes = nodes[self.columns[nodes] == column]
        if column < len(self.levels):
            ends = np.arange(len(self.levels[column]) - 1)
            level = np.arange(len(ends) + 1)[:, None]
            goes_right = self.lefts[self.subsets[nodes], level >> 5] >> (level & 31) & 1 == 0
        else:
            ends = np.unique(self.values[nodes])
            goes_right = np.append(ends, np.inf)[:, None] > self.values[nodes]
        roots = self.roots.ravel()
        trees = np.searchsorted(roots, nodes, "right") - 1
        leaves_before = self._leaves_before
        start = leaves_before[nodes] - leaves_before[roots[trees]]
        end = leaves_before[self.children[nodes, 1]] - leaves_before[roots[trees]]
        left_leaves = ((1 << end) - (1 << start)).astype(np.uint32)
        goes_right = np.vstack([goes_right, ~self.gaps_left[nodes]])
        return ends, Splits(trees - first_tree, left_leaves, goes_right)

    @cached_property
    def _leaves_before(self) -> Array:
        """(nodes + 1,). The nodes are in depth-first order, so the leaves go left to right."""
        return np.append(0, np.cumsum(self.columns < 0))

    def _scores_of(self, rounds: slice, x: Array) -> Array:
        """(rows, classes): what these rounds add."""
        classes = self.roots.shape[1]
        roots = self.roots[rounds].ravel()
        end = np.append(self.roots[:, 0], len(self.columns))[rounds.stop]
        nodes = np.arange(roots[0], end)
        tables = []
        for column in np.unique(self.columns[nodes][self.columns[nodes] >= 0]):
            ends, splits = self._splits_on(column, nodes, rounds.start * classes)
            tables.append((column, ends, splits.kept(len(roots))))
        leaf_values = self.values[self.columns < 0]

        def of_rows(part: slice) -> Array:
            kept = np.full((part.stop - part.start, len(roots)), 2**MOST_LEAVES - 1, np.uint32)
            for column, ends, table in tables:
                values = x[part, column]
                kept &= table.take(np.where(np.isnan(values), -1, ends.searchsorted(values)), 0)
            reached = leaf_values.take(first_kept(kept) + self._leaves_before[roots])
            return np.asarray(np.einsum("irc->ic", reached.reshape(len(kept), -1, classes)))

        return np.vstack(in_parallel(of_rows, blocks(len(x), _BLOCK_CELLS // len(roots))))

    def _scores(self, x: Array) -> Array:
        rounds, classes = self.roots.shape
        by_rounds = blocks(rounds, max(1, _TREES_AT_ONCE // classes))
        return np.asarray(self.baseline + sum(self._scores_of(each, x) for each in by_rounds))

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        assert X.table is not None
        return _posteriors(self._scores(_coded(X.table, self.nominal, self.levels)))
