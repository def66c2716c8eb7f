"""The stage that recalibrates suspicion by a reviewer's decisions."""

from dataclasses import replace

import polars as pl

from classmaps._fit.scores import with_suspicion
from classmaps._fit.tabulate import Fitted
from classmaps._review.recalibration import learn


def recalibrate(before: Fitted, after: Fitted, made: pl.DataFrame) -> Fitted:
    """Learn from the rows that were kept or relabelled one by one how the labels go wrong."""
    first, model, classes = (
        before.model.suspicion_model,
        after.model.suspicion_model,
        after.model.encoding.labels.classes,
    )
    findings = made.filter(~pl.col("bulk"), pl.col("decision") != "drop")
    rows = (
        before.scores.select("split", "row", "given", "least", before="odds")
        .with_columns(
            after=after.scores.select(
                pl.when(pl.col("standing").ne_missing("settled")).then("odds")
            ).to_series()
        )
        .join(
            findings.select("split", "row", wrong=pl.col("decision") == "relabel"),
            ["split", "row"],
            "left",
            maintain_order="left",
        )
        .filter(pl.col("before").is_not_null(), pl.col("given").is_in(classes))
    )
    if not (first and model and rows["wrong"].count() and rows["after"].count()):
        return after
    y = rows["given"].replace_strict(classes, range(len(classes))).to_numpy()
    odds = rows["before"].to_numpy(), rows["after"].to_numpy()
    wrong = rows["wrong"].cast(pl.Float64).to_numpy()
    curves, interval = learn(*odds, y, wrong, first.shift or 0, model.label_kind, len(classes))
    model = replace(model, recalibration=curves)
    batched = rows.drop_nulls("least")["wrong"]  # they tell how far batches are to be believed
    belief = 2 * (int(batched.sum()) + 1) / (batched.count() + 2)
    return replace(
        after,
        model=replace(after.model, suspicion_model=model),
        scores=with_suspicion(after.scores.with_columns(pl.col("least") * belief), model, classes),
        remaining=interval,
    )
