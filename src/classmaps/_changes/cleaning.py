"""Whether the decisions helped: the fit with them beside the fit without."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from classmaps._changes.paired import BETTER, CANNOT_TELL, WORSE, Paired
from classmaps._messages import Message, noun, phrase, series
from classmaps._review.digest import total

_VERDICTS = {
    BETTER: "Your decisions made the fit better",
    WORSE: "Your decisions made the fit worse",
    CANNOT_TELL: "We cannot tell whether your decisions helped",
}
_COUNTED = {"mislabelled": "Likely mislabelled", "disagreements": "Predicted as another class"}


@dataclass(frozen=True)
class Effect:
    """On the test rows."""

    as_given: Paired
    # If the decisions changed test labels. The first fit picked those, so they favour it.
    as_corrected: Paired | None

    @classmethod
    def of(cls, before: pl.DataFrame, now: pl.DataFrame) -> "Effect | None":
        """From the two fits' scores. None if no test row has a label of theirs."""
        before = before.filter(split="test")
        now = now.filter(split="test")
        known = pl.when(pl.col("pac").is_not_null()).then("given")
        given, corrected = (each.select(known).to_series() for each in (before, now))
        if not given.count():
            return None
        predictions = before["predicted"], now["predicted"]
        has_changes = corrected.count() and not corrected.equals(given)
        as_corrected = Paired.on(corrected, *predictions) if has_changes else None
        return cls(Paired.on(given, *predictions), as_corrected)

    @property
    def verdict(self) -> str:
        """It must hold on both sets of labels."""
        verdicts = {each.verdict for each in (self.as_given, self.as_corrected) if each}
        return verdicts.pop() if len(verdicts) == 1 else CANNOT_TELL

    def __str__(self) -> str:
        rows = self.as_given.rows
        words = (
            f"{_VERDICTS[self.verdict]}: the test error went {self.as_given}, on the same "
            f"{rows:,} {noun(rows, 'label')}."
        )
        if self.as_corrected is None:
            return words
        return (
            f"{words} Those are as your table has them. On the test labels as you corrected "
            f"them, which favour the first fit, it went {self.as_corrected}."
        )

    def listed(self) -> dict[str, Any]:
        return self.as_given.listed() | {"verdict": self.verdict}


def how_to_learn(has_own_probabilities: bool, in_python: bool) -> Message:
    """For a report that has no `Effect`."""
    if has_own_probabilities:
        return phrase("To learn whether they helped, train your model again and test it.")
    if in_python:
        return phrase("To learn whether they helped, give test rows to `effect_of_corrections`.")
    return phrase("To learn whether they helped, give labelled test rows with {--test}.")


def counts(
    made: pl.DataFrame, as_shown: pl.DataFrame, before: pl.DataFrame, now: pl.DataFrame
) -> Message:
    """From totals. The first fit's are given `as_shown`, and `before` on the scale of `now`."""
    among = " among the training rows" if now.height > 1 else ""
    as_shown, before, now = (each.filter(split="train") for each in (as_shown, before, now))
    changed = made.filter(pl.col("decision") != "keep")
    in_bulk = f", {changed['bulk'].sum():,} of them in bulk" if changed["bulk"].any() else ""
    sentences = [
        f"Your decisions corrected {changed.height:,} {noun(changed.height, 'label')}{in_bulk}."
    ]
    for column, title in _COUNTED.items():
        old = total(before, column)
        new = total(now, column)
        if old is not None and new is not None:
            sentences.append(f"{title}{among}: {old:,} before, {new:,} now.")
    first = total(as_shown, "mislabelled")
    if first is not None and first != total(before, "mislabelled"):
        sentences.append(
            f"The first report called {first:,} likely mislabelled. Your spot checks have since "
            "shown how many labels are wrong, and both counts here go by them."
        )
    sentences.append("Falling counts prove nothing: they fall whichever suggestions you accept.")
    return series(sentences)
