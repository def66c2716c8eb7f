"""From log odds to chances, in Polars."""

import polars as pl


def chance_from(odds: pl.Expr) -> pl.Expr:
    return 1 / (1 + (-odds).exp())
