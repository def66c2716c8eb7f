"""The few facts about a data set from which a plan is made."""

from dataclasses import dataclass

import numpy as np

from classmaps._inputs.dataset import Dataset


@dataclass(frozen=True)
class Shape:
    sizes: dict[str, int]  # labelled training rows by class
    width: int  # about how many coordinates the columns make
    kinds: list[str]
    gaps: bool
    weighted: bool
    precomputed: str | None
    supplied: bool
    from_probabilities: bool
    tested: bool  # there are test rows

    @classmethod
    def of(cls, data: Dataset) -> "Shape":
        encoding, features = data.encoding, data.train.features
        columns = [column for column in encoding.schema.columns if column.kind != "constant"]
        widths = [
            100
            if c.kind == "text"
            else min(50, len(c.levels) - 1)
            if c.kind == "nominal"
            else c.width
            for c in columns
        ]
        return cls(
            dict(zip(encoding.labels.classes, encoding.sizes.tolist(), strict=False)),
            sum(widths),
            sorted({column.kind for column in columns}),
            bool(features.values.size and np.isnan(features.values.min())),
            any(column.weight != 1 for column in columns),
            encoding.schema.precomputed,
            features.supplied is not None,
            encoding.from_probabilities,
            data.test is not None,
        )

    @property
    def rows(self) -> int:
        return sum(self.sizes.values())

    @property
    def mixed(self) -> bool:
        return self.weighted or bool({"nominal", "ordinal", "asymmetric"} & set(self.kinds))

    @property
    def dense(self) -> bool:
        """Some columns are embeddings, which only make sense together."""
        return bool({"embedding", "text"} & set(self.kinds))
