"""What every source of posteriors provides."""

from collections.abc import Sequence
from typing import ClassVar, Self

from classmaps._core.arrays import Array
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Rows, Training
from classmaps._core.store import stored


@stored
class Posteriors:
    log: Array  # [object, class]
    nearness: Array | None = None  # of equal posteriors, the class with the least of this wins
    distances: Array | None = None  # to each class, if they were computed on the way


class Classifier:
    """A subclass is `@stored`, and is named in `CLASSIFIERS` and in `Method.classifier`."""

    title: ClassVar[str]
    distance: ClassVar[str | None] = None  # its default; None lets the data's shape decide

    @classmethod
    def fit(cls, training: Training, plan: ClassifierPlan) -> Self:
        raise NotImplementedError

    def predict(self, rows: Rows, own: Array | None = None) -> Posteriors:
        """`own` has the classes of `rows` if they are the training rows."""
        raise NotImplementedError

    def column_weights(self) -> Array | None:
        """Weights for Gower's dissimilarity, if the classifier ranks the columns."""
        return None

    def remarks(self) -> Sequence[str]:
        """Notices about the fit."""
        return ()
