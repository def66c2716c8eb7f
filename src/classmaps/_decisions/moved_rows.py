"""Signs that rows have moved, for decisions that know their rows by number alone."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from classmaps._core.label_scores import by_object
from classmaps._decisions.file import Entry, Sheet
from classmaps._decisions.locating import REVIEW_AGAIN
from classmaps._decisions.made import Decisions
from classmaps._errors import InputError
from classmaps._inputs.files.numbers import plain
from classmaps._inputs.files.resaved import may_stand_for
from classmaps._messages import listed, phrase

# Equal labels vouch for the rows' order only if neighbours differ at least this often, compared
# with a shuffled table. In a table that is sorted by class, rows can move without a trace.
_WELL_MIXED = 0.5
# A PAC that falls from above the first to below the second is no matter of another classifier.
_DISPUTED = 0.9
_UNDISPUTED = 0.1
_MAY_HAVE_MOVED = phrase(
    "It knows its rows by number alone, and the table has changed since the report in the output "
    "folder was made, so rows may have moved. {review_again} If the numbers are those of today's "
    "table, give another {--out}.",
    review_again=REVIEW_AGAIN,
)


@dataclass(frozen=True)
class EarlierReport:
    """The report in the output folder, if it was made from other contents than today's."""

    scores: Path
    splits: list[str]  # those whose file is not as it was
    same_name: bool  # of its table and today's


def _are_well_mixed(labels: pl.Series) -> bool:
    shares = labels.alias("label").value_counts(normalize=True)["proportion"].to_numpy()
    changes = labels[1:].ne_missing(labels[:-1]).sum()
    return bool(changes >= _WELL_MIXED * (1 - shares @ shares) * len(labels))


def check_against_report(
    entries: list[Entry], labels: pl.Series | None, earlier: EarlierReport
) -> None:
    """`entries` are of one split. `labels` are that split's today, unless there are too many."""
    split = entries[0].split
    if split not in earlier.splits:
        return
    if labels is None:
        raise InputError(_MAY_HAVE_MOVED)
    scores = by_object(pl.scan_parquet(earlier.scores, glob=False).filter(split=split))
    then = scores.sort("row").select("given").collect().to_series()

    def fits(entry: Entry) -> bool:
        """The earlier report may have had these corrections already."""
        if entry.row is None or entry.row >= len(then):
            return False
        if not entry.states_given:
            return earlier.same_name
        return any(may_stand_for(name, then[entry.row]) for name in (entry.given, entry.new_label))

    if not all(map(fits, entries)):
        return  # they were not made on that report
    if len(then) <= len(labels) and _are_well_mixed(then):
        differing = set(then.ne_missing(labels[: len(then)]).arg_true())
        if differing <= {entry.row for entry in entries if entry.decision != "keep"}:
            return  # at most, cells were edited or rows added at the end
    raise InputError(_MAY_HAVE_MOVED)


def opposed_among(entries: list[Entry], sheet: Sheet | None) -> pl.DataFrame:
    """For `Decisions.opposed`. A filled-in review.csv has each row's PAC."""
    name = sheet.path.name if sheet and sheet.path else None
    lines = [(name, entry.split, entry.row) for entry in entries]
    schema = {"file": pl.String, "split": pl.String, "row": pl.Int64}
    written = pl.Series([entry.pac for entry in entries], dtype=pl.String)
    pac = plain(written.str.replace(",", "."))
    return pl.DataFrame(lines, schema, orient="row").filter(pac > _DISPUTED)


def check_against_fit(decisions: Decisions, scores: pl.LazyFrame) -> None:
    """`scores` are the `split`, `row` and `pac` of today's uncorrected rows."""
    for (file, split), lines in decisions.opposed.group_by("file", "split", maintain_order=True):
        rows = lines["row"]
        is_calm = pl.col("row").is_in(rows.implode()) & (pl.col("pac") < _UNDISPUTED)
        of_split = scores.filter(split=split)
        calm = of_split.filter(is_calm).collect(engine="streaming")["row"].sort()
        opposed = of_split.select((pl.col("pac") > 0.5).sum()).collect(engine="streaming").item()
        # A classifier that has learnt its labels by heart disputes none, wherever the rows are.
        if len(calm) > max(1, len(rows) / 2) and opposed >= len(calm):
            raise InputError(
                f"{file + ': ' if file else ''}It knows its rows by number alone, and they seem to "
                f"have moved: row {listed(calm)} had a PAC near 1 at the review, and has one near "
                f"0 now. {REVIEW_AGAIN} If you are sure that no row has moved, remove the column "
                "'pac' from the decisions."
            )
