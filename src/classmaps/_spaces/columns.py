"""The space of a table's columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from classmaps._core.arrays import Array
from classmaps._core.plan import SpacePlan
from classmaps._core.points import Layout, Points
from classmaps._core.store import stored
from classmaps._geometry.pca import Projection
from classmaps._inputs.schema import Encoded, Schema
from classmaps._messages import phrase
from classmaps._spaces.ngrams import Ngrams
from classmaps._spaces.shared import plain_layout, refuse_gaps, rows_of
from classmaps._spaces.terms import Terms
from classmaps._spaces.text import TextEmbedding
from classmaps._spaces.vocabulary import Vocabulary

_LEVELS = 50  # a nominal column gets an indicator for at most this many of its commonest levels


def _of_present(x: Array, statistic: Callable[..., Array]) -> Array:
    """A statistic of each column that passes over gaps, and is 0 for an empty column."""
    empty = np.isnan(x).all(axis=0)
    return statistic(np.where(empty, 0, x) if empty.any() else x, axis=0)


def _terms(features: Encoded) -> list[Terms]:
    return [] if features.texts is None else [Terms.of(cells) for cells in features.texts]


@stored
class ColumnSpace:
    """Coordinates from columns: gaps filled, categories as indicators, scaled and projected."""

    plan: SpacePlan
    schema: Schema
    texts: list[TextEmbedding]
    sources: Array  # for each coordinate, its column
    levels: Array  # and the level that it indicates, or NaN
    fills: Array
    shift: Array
    scale: Array
    projection: Projection | None
    ngrams: list[Ngrams] | None = None  # for each text column
    vocabulary: Vocabulary | None = None

    @staticmethod
    def _table(features: Encoded, texts: list[TextEmbedding], terms: list[Terms]) -> Array:
        if features.texts is None:
            return features.values
        columns = zip(texts, features.texts, terms, strict=True)
        prose = [embed(cells, counted) for embed, cells, counted in columns]
        return np.hstack([features.values, *prose])

    def _coordinates(self, table: Array) -> Array:
        """Before any projection. The table itself, not a copy, if nothing needs doing."""
        x, indicator = table, ~np.isnan(self.levels)
        if indicator.any() or len(self.sources) != table.shape[1]:
            x = table.take(self.sources, axis=1).astype(float, order="C", copy=False)
            np.equal(x, self.levels, out=x, where=indicator)
        if self.plan.gaps == "impute" and x.dtype != np.uint8 and np.isnan(x.min()):
            x = np.where(np.isnan(x), self.fills, x)
        return (x - self.shift) / self.scale if self.plan.standardise else x

    @classmethod
    def fit(
        cls, features: Encoded, schema: Schema, plan: SpacePlan
    ) -> tuple["ColumnSpace", Points, Layout]:
        terms = _terms(features)
        written = () if features.texts is None else features.texts
        texts = [TextEmbedding.fit(*each, plan.seed) for each in zip(written, terms, strict=True)]
        table = cls._table(features, texts, terms)
        prose = [column for column in schema.columns if column.kind == "text"]
        columns = schema.per_value()
        for column, text in zip(prose, texts, strict=True):
            width = text.axes.shape[1]
            columns += [replace(column, kind="embedding", width=width)] * width
        kinds = np.array([column.kind for column in columns])
        # A projection passes over constant columns by itself, which saves a copy of the table.
        pairs = [
            (j, np.nan)
            for j in np.flatnonzero((kinds != "nominal") & ((kinds != "constant") | bool(plan.pca)))
        ]
        for j in np.flatnonzero(kinds == "nominal"):
            levels, counts = np.unique(table[:, j][~np.isnan(table[:, j])], return_counts=True)
            common = levels[np.argsort(-counts, kind="stable")]
            pairs += [(j, level) for level in common[: 1 if len(levels) == 2 else _LEVELS]]
        sources, levels = (
            np.array(each) for each in zip(*sorted(pairs, key=lambda pair: pair[0]), strict=True)
        )
        zeros = np.zeros(len(sources))
        unscaled = replace(plan, standardise=False)
        space = cls(unscaled, schema, texts, sources, levels, zeros, zeros, zeros + 1, None)
        space._check(features)
        if plan.standardise or (plan.gaps == "impute" and table.dtype != np.uint8):
            x = replace(space, plan=replace(space.plan, gaps="keep"))._coordinates(table)
            space = replace(
                space, fills=_of_present(x, np.nanmedian) if plan.gaps == "impute" else zeros
            )
            x = space._coordinates(table)
            variance = _of_present(x, np.nanvar) * len(x) / (len(x) - 1)
            # One scale for all of an embedding keeps its angles.
            for name in {c.name for c in columns if c.kind == "embedding"}:
                block = np.array([columns[j].name == name for j in sources])
                variance[block] = variance[block].mean()
            shift = _of_present(x, np.nanmean)
            scaled = (variance > (1e-15 * shift) ** 2) & np.isnan(levels)
            space = replace(space, shift=shift, scale=np.where(scaled, np.sqrt(variance), 1))
        elif plan.gaps == "impute":  # bytes have no gaps, but new rows may
            space = replace(space, fills=np.median(space._coordinates(table), axis=0))
        space = replace(space, plan=plan)
        layout = Layout(
            kinds.tolist(),
            np.array([c.weight / c.width for c in columns]),
            sources,
            table.shape[1] - (features.values.shape[1] if features.sparse is None else 0),
        )
        if plan.pca:
            varying = np.flatnonzero(kinds[sources] != "constant")
            projection = Projection.principal(
                space._coordinates(table), plan.pca, centre=plan.centre, columns=varying
            )
            space, layout = replace(space, projection=projection), plain_layout(projection)
        if plan.words and features.texts is not None:
            space = replace(space, vocabulary=Vocabulary.fit(features.texts))
        X = space._rows(features, table)
        if plan.sparse and features.texts is not None:
            ngrams, matrices = zip(*map(Ngrams.fit, terms), strict=True)
            space, X = (
                replace(space, ngrams=list(ngrams)),
                replace(X, sparse=sparse.hstack(matrices, "csr")),
            )
        return space, X, layout

    def _check(self, features: Encoded) -> None:
        if self.plan.gaps == "refuse":
            refuse_gaps(
                features,
                self.schema,
                phrase(
                    "Fill in such cells, or remove their rows. Or have the fit fill them with the "
                    "training median, by {--impute}."
                ),
            )

    def _rows(self, features: Encoded, table: Array) -> Points:
        points = self._coordinates(table)
        if self.projection:
            points = table = self.projection(points)
        kept = table.astype(float, copy=False) if self.plan.table else None
        X = rows_of(features, points.astype(float, copy=False), table=kept)
        if self.vocabulary and features.texts is not None:
            X = replace(X, words=self.vocabulary(features.texts))
        return replace(X, sparse=features.sparse) if self.plan.sparse else X

    def __call__(self, features: Encoded) -> Points:
        self._check(features)
        terms = _terms(features)
        X = self._rows(features, self._table(features, self.texts, terms))
        if not self.ngrams or features.texts is None:
            return X
        matrices = [count(each) for count, each in zip(self.ngrams, terms, strict=True)]
        return replace(X, sparse=sparse.hstack(matrices, "csr"))
