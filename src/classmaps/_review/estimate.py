"""How many labels are wrong, said no more surely than it is known."""

import polars as pl

# Sums over any rows of the scores. They can be added up over batches.
SUMS = {
    "suspected": pl.col("suspicion").count().cast(pl.Int64),
    "expected": pl.col("suspicion").sum(),
    "if_judged": pl.col("if_judged").sum(),
}


def estimate(sums: pl.DataFrame, label_kind: str | None, remaining: list[int] | None) -> str | None:
    """From `SUMS`. `remaining` is the interval that decisions have given."""
    rows, expected, judged = sums.select(*SUMS).sum().row(0)
    expected, judged = round(expected, 6), round(judged, 6)  # whatever the order of the sum
    if not rows:
        return None

    def about(count: float) -> str:
        return f"about {count:,.0f} ({count / rows:.1%})"

    if remaining:
        return (
            f"Going by your decisions, {about(expected)} of the labels are still wrong "
            f"(95% interval: {remaining[0]:,} to {remaining[1]:,})."
        )
    check = "decide the first 50 rows and the spot checks, and run again with --corrections."
    if label_kind == "measured":
        return (
            "The labels record outcomes, so an improbable one is mostly just rare. Even so, "
            f"{about(expected)} may be errors of recording."
        )
    if label_kind or round(judged) <= round(expected):
        return f"Wrong labels: {about(expected)}, as a rough estimate. For a firmer one, {check}"
    return (
        f"Wrong labels: {about(expected)} if the labels record an outcome, and {about(judged)} if "
        f"people or rules judged them. The data cannot tell which. Say so with "
        f"--label-kind, or {check}"
    )
