"""The space of a kernel or dissimilarity matrix."""

from dataclasses import replace

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.plan import SpacePlan
from classmaps._core.points import Layout, Points
from classmaps._core.store import stored
from classmaps._errors import InputError, refusal
from classmaps._geometry.pca import Projection
from classmaps._inputs.schema import Encoded, Schema
from classmaps._spaces.shared import plain_layout, refuse_gaps, rows_of
from classmaps._spaces.spectrum import Spectrum

_MATRIX_COORDINATES = 50


def _joined(features: Encoded) -> list[str]:
    assert features.texts is not None
    return [" ".join(row) for row in features.texts.iter_rows()]


@stored
class MatrixSpace:
    """Kernel values or dissimilarities to the training rows, and coordinates made from them."""

    schema: Schema
    spectrum: Spectrum | None
    anchors: Array  # the columns of the labelled training rows
    projection: Projection

    def _matrix(self, features: Encoded) -> Array:
        if self.spectrum:
            return self.spectrum(_joined(features))
        refuse_gaps(features, self.schema, "A precomputed matrix must be complete: fill it in.")
        matrix = features.values.astype(float, copy=False)
        if self.schema.precomputed == "dissimilarity" and matrix.min() < 0:
            raise refusal(
                "Dissimilarities cannot be negative. For a kernel use {--precomputed kernel}."
            )
        return matrix if len(self.anchors) == matrix.shape[1] else matrix.take(self.anchors, axis=1)

    def _inner_products(self, matrix: Array) -> Array:
        if self.schema.precomputed != "dissimilarity":
            return matrix
        products = np.square(matrix)  # classical multidimensional scaling
        products -= products.mean(axis=1, keepdims=True)
        return np.multiply(products, -0.5, out=products)

    @classmethod
    def fit(
        cls, features: Encoded, schema: Schema, plan: SpacePlan
    ) -> tuple["MatrixSpace", Points, Layout]:
        spectrum = Spectrum(_joined(features), plan.length) if plan.length else None
        space = cls(schema, spectrum, features.numbers, Projection(np.empty(0), np.empty(0)))
        matrix = space._matrix(features)
        size, corner = np.abs(matrix[:500]).max(), matrix[:2000, :2000]
        if not size:
            raise refusal("The matrix is all zeros. Check it or, for texts, lower {--length}.")
        if schema.precomputed == "dissimilarity" and matrix.diagonal().max() > 1e-6 * size:
            raise refusal(
                "A row's dissimilarity to itself must be 0. Put the columns in the rows' order; "
                "for similarities use {--precomputed kernel}."
            )
        if schema.precomputed == "kernel" and np.abs(corner - corner.T).max() > 1e-5 * size:
            raise InputError(
                "The kernel matrix is not symmetric. Put the columns in the rows' order."
            )
        products, count = space._inner_products(matrix), plan.pca or _MATRIX_COORDINATES
        if products is matrix:
            projection = Projection.of_kernel(matrix, count)
        else:
            centre = products.mean(axis=0)
            centred = products - centre
            projection = replace(
                Projection.of_kernel((centred + centred.T) / 2, count), centre=centre
            )
        space = replace(space, projection=projection)
        return space, space._rows(features, matrix), plain_layout(projection)

    def _rows(self, features: Encoded, matrix: Array) -> Points:
        points = self.projection(self._inner_products(matrix))
        return rows_of(features, points, table=points, matrix=matrix)

    def __call__(self, features: Encoded) -> Points:
        return self._rows(features, self._matrix(features))
