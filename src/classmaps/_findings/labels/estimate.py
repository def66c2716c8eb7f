"""How many labels are worth checking and how many are wrong, said no more surely than is known."""

from dataclasses import dataclass

import polars as pl

from classmaps._messages import Message, note, noun, phrase, series

MISLABELLED = "likely mislabelled"
WORTH_CHECKING = "worth checking"

_IS_ASSESSED = pl.col("suspicion").is_not_null() & pl.col("informative")
IS_UNCHECKED = pl.col("suspicion").is_not_null() & ~pl.col("informative")
# Sums over any rows of the scores with their verdicts. They can be added up over batches.
SUMS = {
    "assessed": _IS_ASSESSED.sum().cast(pl.Int64),
    "unchecked": (IS_UNCHECKED & ~pl.col("is_settled")).sum().cast(pl.Int64),
    "expected": pl.col("suspicion").filter("informative").sum(),
    "likely": (pl.col("verdict") == MISLABELLED).sum().cast(pl.Int64),
    "unsure": (pl.col("verdict") == WORTH_CHECKING).sum().cast(pl.Int64),
    "wrong_consensus": pl.col("consensus_doubt").sum(),
}
_RUN_AGAIN = phrase(
    "decide the first 50 rows and the spot checks, and run again with {--corrections}."
)
_REVIEW_HERE = phrase("review the first 50 rows and the spot checks.")


@dataclass(frozen=True)
class Estimate:
    """The first fields are the `SUMS`."""

    assessed: int
    unchecked: int
    expected: float
    likely: int
    unsure: int
    wrong_consensus: float
    label_kind: str | None
    remaining: list[int] | None  # the interval that spot checks have given

    @classmethod
    def of(cls, sums: pl.DataFrame, kind: str | None, remaining: list[int] | None) -> "Estimate":
        totals = sums.select(pl.col(*SUMS).sum().round(6))  # whatever the order of the sums
        return cls(**totals.row(0, named=True), label_kind=kind, remaining=remaining)

    @property
    def _has_count(self) -> bool:
        if not self.assessed:
            return bool(self.likely) and not self.remaining
        return self.label_kind != "measured"

    def _of_likely(self, none: str) -> str:
        some = f"{self.likely:,} of them {noun(self.likely, 'is', 'are')}"
        return f"{some if self.likely else f'{none} is'} likely mislabelled."

    def _of_labels(self, next_step: Message) -> Message | str | None:
        interval = self.remaining and "95% interval: {:,} to {:,}".format(*self.remaining)
        if not self.assessed and interval:
            return f"Your spot checks tell how many labels are still wrong ({interval})."
        if not self.assessed:
            return None
        about = f"about {self.expected:,.0f} ({self.expected / self.assessed:.1%})"
        if interval:
            return f"Going by your spot checks, {about} of the labels are still wrong ({interval})."
        if self.label_kind == "measured":
            return (
                "The labels record outcomes, so an improbable one is mostly just rare. Even so, "
                f"{about} may be errors of recording."
            )
        if not self.unsure:
            rough = f"Wrong labels: {about}, as a rough estimate. For a firmer one,"
            return series([rough, next_step])
        one, several = ("The other", "The others") if self.likely else ("It", "They")
        mistakes = noun(self.unsure, f"{one} is a mistake", f"{several} are people's mistakes")
        return phrase(
            "{mistakes} or an overlap of classes. The data cannot tell which. "
            "Say what the labels are with {--label-kind}, or {next_step}",
            mistakes=mistakes,
            next_step=next_step,
        )

    def after_the_count(self, next_step: Message = _RUN_AGAIN) -> Message:
        """For a reader who has just seen how many labels are worth checking."""
        parts = [self._of_labels(next_step)]
        # Where it is open whether people erred or the classes overlap, no count is given.
        if self.wrong_consensus and self.assessed and not self.unsure:
            parts.append(f"Wrong consensus labels: about {self.wrong_consensus:,.0f}.")
        if self.unchecked:
            labels = noun(self.unchecked, "label")
            parts.append(f"{self.unchecked:,} {labels} could not be checked.")
        return series(parts)

    def under_the_headline(self) -> Message:
        """For the page, whose headline does not say how many are likely mislabelled."""
        likely = self._of_likely("None")
        is_open = self._has_count and self.unsure
        return series([likely if is_open else None, self.after_the_count(_REVIEW_HERE)])

    def whole(self) -> Message:
        total = self.likely + self.unsure
        count = f"{total:,} {noun(total, 'label is', 'labels are')} worth checking"
        count += f", and {self._of_likely('none')}" if self.unsure else "."
        sentences = series([count if self._has_count else None, self.after_the_count()])
        return note("estimate", "{sentences}", sentences=sentences) if sentences else sentences
