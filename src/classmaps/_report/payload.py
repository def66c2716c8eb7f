"""The scores as the page's scripts read them. `templates/types.d.ts` describes each field."""

from typing import Any

import numpy as np
import polars as pl

from classmaps._core.names import shortened
from classmaps._inputs.convert import places_among
from classmaps._report import label_maps
from classmaps._review import reasons, spot_checks, verdicts
from classmaps._review.digest import Digest
from classmaps._review.shortlist import Shortlist

_MOST_LOTS = 10_000  # nobody makes more spot checks than this by hand
_BRIEF = 26  # characters of a class's name on a card
_KEY = ["split", "row"]


def _codes(column: pl.Series, names: list[str]) -> list[int]:
    return places_among(column, names).to_list()


def _millionths(column: pl.Series) -> list[int]:
    """Rounded up, so that a value stays on its side of 0.5 or the cutoff. -1 is a gap."""
    return np.nan_to_num(np.ceil(column.to_numpy() * 1e6), nan=-1).astype(int).tolist()


def _of_classes(digest: Digest, names: list[str]) -> dict[str, Any]:
    shown = digest.shown
    by_class = digest.by_class().select("split", "given", "labelled", "disagreements")
    return {
        "names": names,
        "briefNames": shortened(names, _BRIEF),
        "byClass": [(split, names.index(name), *rest) for split, name, *rest in by_class.rows()],
        "likeliest": shown["likeliest"].to_numpy().ravel().tolist(),
        "percents": shown["percents"].to_numpy().ravel().tolist(),
        "sets": None,
    }


def of_objects(digest: Digest) -> dict[str, Any]:
    """An entry for each object shown, in rank order."""
    shown = digest.shown
    names = list(dict.fromkeys([*digest.classes, *shown["given"].drop_nulls().unique().sort()]))
    said = shown.select(
        suggestion=verdicts.suggestion(),
        other=pl.coalesce("suggested", "predicted"),
        reasons=reasons.explanation(of_sets=digest.by_label is not None),
    )
    explanations = said["reasons"].unique(maintain_order=True).to_list()
    found = shown["verdict"].unique(maintain_order=True).to_list()
    if digest.by_label is None:
        of_classes = _of_classes(digest, names)
    else:
        of_classes = label_maps.for_the_page(digest, names, _BRIEF)
    return {
        **of_classes,
        "classCount": len(digest.classes),
        "cutoff": digest.cutoff,
        "whole": digest.is_whole,
        "test": (shown["split"] == "test").cast(pl.Int8).to_list(),
        "row": shown["row"].to_list(),
        "id": shown["id"].to_list() if "id" in shown.columns else None,
        "checksum": shown["checksum"].to_list(),
        "given": _codes(shown["given"], names),
        "predicted": _codes(shown["predicted"], names),
        "suggestion": _codes(said["suggestion"], names),
        "other": _codes(said["other"], names),
        "verdictNames": found,
        "verdict": _codes(shown["verdict"], found),
        "reasonTexts": explanations,
        "reasons": _codes(said["reasons"], explanations),
        "outliers": shown["outlier"].arg_true().to_list(),
        "scores": {name: _millionths(shown[name]) for name in (*verdicts.RANKED_BY, "if_judged")},
    }


def of_spot_checks(digest: Digest, reviewed: Shortlist | None) -> dict[str, Any]:
    """The next spot checks, and what the interval needs to know of the list that they sample.

    `reviewed` is of the fit without corrections, and has the rows shown.
    """
    shown = digest.shown
    checks = spot_checks.spot_checks(shown).arg_true()
    next_checks = checks.gather(spot_checks.lots(shown["row"].gather(checks)).arg_sort()).to_list()
    if reviewed is None:
        return {"spotChecks": next_checks, "sampling": None}
    shortlist = reviewed.rows.with_columns(
        key=pl.format("{}:{}", *_KEY), is_assessed=pl.col("suspicion").is_not_null()
    )
    below = shortlist.filter("is_below").sort("lot", maintain_order=True)
    assessed = shortlist.filter("is_assessed")
    splits = assessed["split"].unique().sort().to_list()
    left_out = shortlist.filter(~pl.col("is_assessed"), pl.col("split").is_in(splits))
    sampling = {
        "splits": splits,
        "top": assessed.filter(~pl.col("is_below"))["key"].to_list(),
        "unassessed": left_out.join(shown, _KEY, "semi", maintain_order="left")["key"].to_list(),
        "below": below.height + reviewed.omitted,
        "lots": below.filter("is_drawn")["key"].head(_MOST_LOTS).to_list(),
        "fewest": spot_checks.FEWEST,
        "mostSkipped": spot_checks.MOST_SKIPPED,
        "outOfTurn": spot_checks.OUT_OF_TURN,
        "quantile": spot_checks.NORMAL_QUANTILE,
    }
    return {"spotChecks": next_checks, "sampling": sampling}
