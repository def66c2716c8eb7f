"""From labels as they are written to classes."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._core.names import natural
from classmaps._core.store import stored
from classmaps._errors import InputError, refusal
from classmaps._inputs import answers, probabilities
from classmaps._inputs.files.spreadsheet import unguarded
from classmaps._inputs.spellings import caseless, is_stray
from classmaps._messages import Message, Notices, alert, listed, note, phrase, series

_LIKE_A_GAP = {"na", "n/a", "nan", "none", "null", "#n/a", "?", "abstain"}


def _plainly(name: str) -> str:
    """1.0 and +1 are 1, and a no-break space is a space. 007 is not 7."""
    return re.sub(
        r"^(?:\+(?=\d{1,3}(?:\.|$)))?(-?\d+)(?:\.0+)?$", r"\1", re.sub("[\u00a0\u202f]", " ", name)
    )


def spelling_key(name: str) -> str:
    """The same for labels that may be spellings of one class."""
    return caseless(_plainly(name))


def _note_lists(classes: list[str], of_lists: set[str], notices: Notices) -> None:
    """`of_lists` are the labels that were written as lists or records."""
    known = {*classes, *(part for name in of_lists for part in name.split(";"))}
    parts = {
        name: {part.strip() for part in re.split(r"[;,|#]", name.strip("[]"))} for name in classes
    }
    if lists := [name for name in classes if len(parts[name]) > 1 and parts[name] <= known]:
        notices.warn(
            "several-labels",
            "The label {lists} looks like several. Each row has one class here, so it counts "
            "as a class of its own. To check each label by itself, give {--multi-label}.",
            lists=listed(lists),
        )


def note_minus_one(classes: list[str], notices: Notices) -> None:
    """Labelling rules abstain with -1, and scikit-learn marks unlabelled rows so."""
    others = [name for name in classes if _plainly(name) != "-1"]
    if 2 <= len(others) < len(classes) and not any(name.startswith("-") for name in others):
        notices.warn(
            "minus-one-as-class",
            "Took '-1' for a class. If it means no label, as when a rule abstains, give "
            "{--unlabelled -1}.",
        )


def codes_of(names: list[str]) -> dict[str, str | None]:
    """Hugging Face's convention. Names that are other classes' codes would be ambiguous."""
    codes = {str(code): name for code, name in enumerate(names)}
    clear = all(codes.get(name, name) == name for name in names) and len(set(names)) == len(names)
    return {**(codes if clear else {}), "-1": None}


def _is_measurement(counts: dict[str, int]) -> bool:
    """Many numbers, some rare: fractions, signed ones, or ones that thin out at both ends."""
    values = pl.Series(list(counts)).str.replace(",", ".").cast(pl.Float64, strict=False)
    if values.null_count() or len(values) <= 10:
        return False
    sizes = np.array(list(counts.values()))[values.arg_sort()]
    if (values != values.round()).any():
        return bool(sizes.min() == 1 or len(sizes) > 30)
    low, middle, high = map(np.median, np.array_split(sizes, 3))
    unlike_codes = (values < 0).sum() > 2 or middle > 3 * max(low, high)
    return bool(len(sizes) > 20 and sizes.min() <= 2 and unlike_codes)


def unlabelled_notice(count: int) -> Message:
    template = "Rows that have no label are scored, but not fitted: {count:,}."
    return note("unlabelled", template, count=count)


def _refuse_unfit(counts: dict[str, int], rows: int) -> None:
    if not counts:
        raise refusal("No row has a label. Check {--label}, or fill in the labels.")
    if len(counts) == 1:
        raise refusal(
            "Every labelled row is of the one class {name!r}. A class map needs two classes or "
            "more: check {--label}.",
            name=next(iter(counts)),
        )
    alone = sum(count == 1 for count in counts.values())
    unique = alone == rows or (alone > rows / 2 and len(counts) > 10)
    if (measured := _is_measurement(counts)) or unique:
        cause = (
            f"The labels look like {'a measurement' if measured else 'an id'}, not like classes: "
            f"{len(counts):,} different values in {rows:,} rows, such as "
            f"{listed(list(counts)[:3])}."
        )
        codes = "If they are codes, put a letter before them." if measured else None
        raise InputError(series([cause, phrase("Give {--label} a column of classes."), codes]))
    limits.at_most(
        len(counts), limits.CLASSES, "classes", phrase("Check {--label}, or group them.")
    )


@stored
class Labels:
    classes: list[str]  # first those with training rows, then those with only a probability
    spellings: str
    unlabelled: list[str]
    usual: dict[str, str]  # the commonest class for each spelling, without case and spaces
    codes: dict[str, str | None] | None = None  # of a table that stores classes as numbers
    lists_are_votes: bool = False  # and not several labels of one object

    @property
    def names(self) -> list[str]:
        """The labels that users know."""
        return self.classes

    def named(self, written: pl.Series) -> pl.Series:
        written = answers.plain_labels(written, self.lists_are_votes, self.classes)
        return written.replace(self.codes) if self.codes else written

    def with_named_columns(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.rename({k: v for k, v in (self.codes or {}).items() if v}, strict=False)

    def cleaned(self, written: pl.Series) -> pl.Series:
        """Null where there is no label. Spellings are not yet joined."""
        gap = written.str.strip_chars().is_in(self.unlabelled).fill_null(True)
        written = self.named(written)
        trimmed = written.str.strip_chars()
        gap |= trimmed.is_in(["", *self.unlabelled]).fill_null(True)
        return (written if self.spellings == "keep" else trimmed).set(gap, None)

    @classmethod
    def learn(
        cls,
        written: pl.Series,
        spellings: str,
        unlabelled: list[str],
        notices: Notices,
        codes: dict[str, str | None] | None = None,
    ) -> "Labels":
        answers.refuse_one_hot(written)
        lists_are_votes = answers.lists_hold_votes(written)
        empty = cls([], spellings, unlabelled, {}, codes, lists_are_votes)
        plain = answers.plain_labels(written, lists_are_votes)
        answers.note_votes(written, plain, notices)
        of_lists = set(plain.filter(plain != written).unique())
        cleaned, written = empty.cleaned(plain), empty.named(plain)
        if len(padded := written.filter(written != cleaned).unique().sort()):
            notices.note(
                "trimmed-labels",
                "Trimmed the spaces around the labels {padded}. {--spellings keep} leaves them.",
                padded=listed(padded),
            )
        counts: dict[str, int] = dict(cleaned.drop_nulls().value_counts(name="n").rows())
        variants = defaultdict(list)
        for name in sorted(counts, key=lambda name: (-counts[name], name)):
            variants[spelling_key(name)].append(name)
        joined, apart = [], []
        for common, *others in variants.values():
            for name in others:
                same = _plainly(name) == _plainly(common)
                stray = spellings == "auto" and (same or is_stray(counts[name], counts[common]))
                if stray or spellings == "merge":
                    joined.append(f"{name!r} ({counts[name]}) to {common!r}")
                    counts[common] += counts.pop(name)
                else:
                    apart.append(f"{name!r} and {common!r}")
        if joined:
            notices.note(
                "joined-labels",
                "Joined the spellings {joined}. {--spellings keep} leaves them apart.",
                joined=listed(joined, quote=False),
            )
        if apart:
            notices.warn(
                "similar-labels",
                "Kept {apart} as separate classes. {--spellings merge} joins them.",
                apart=listed(apart, quote=False),
            )
        classes = sorted(counts, key=natural)
        _refuse_unfit({name: counts[name] for name in classes}, cleaned.count())
        if odd := [name for name in classes if name.casefold() in _LIKE_A_GAP]:
            notices.warn(
                "gap-as-class",
                "Took {odd} for a class. If it means no label, give it to {--unlabelled}.",
                odd=listed(odd),
            )
        if list(map(_plainly, classes)) != ["-1", "0", "1"]:  # single labels on a scale
            note_minus_one(classes, notices)
        if cleaned.null_count():
            notices.append(unlabelled_notice(cleaned.null_count()))
        usual = {} if spellings == "keep" else {k: v[0] for k, v in sorted(variants.items())}
        for whole in [key for key in usual if re.fullmatch(r"-?\d+", key)]:
            usual |= {f"{whole}.{'0' * zeros}": usual[whole] for zeros in range(1, 19)}
            usual.setdefault(f"+{whole}", usual[whole])
        _note_lists(classes, of_lists, notices)
        return cls(classes, spellings, unlabelled, usual, codes, lists_are_votes)

    def encode(self, written: pl.Series) -> tuple[pl.Series, Array]:
        """The labels as they are reported, and their classes' numbers; -1 where there is none."""
        cleaned = self.cleaned(written)
        number = {name: g for g, name in enumerate(self.classes)}
        names = cleaned.drop_nulls().unique()
        for name, bare in zip(names, unguarded(names), strict=True):
            usual = self.usual.get(caseless(name), self.usual.get(caseless(bare), bare))
            number.setdefault(name, number.get(usual, -1))
        y = cleaned.replace_strict(number, default=-1, return_dtype=pl.Int64).fill_null(-1)
        known = pl.Series(self.classes, dtype=pl.String).gather(np.maximum(y.to_numpy(), 0))
        return known.zip_with(y >= 0, cleaned), y.to_numpy()

    def read(
        self, written: pl.Series, codes: dict[str, str | None] | None, notices: Notices, new: bool
    ) -> tuple[pl.Series, Array]:
        """As `encode`, with notices. `codes` are those of the rows' own table."""
        if new and codes and codes != self.codes:
            written = written.replace(codes)
        names, y = self.encode(written)
        if new:
            answers.note_votes(written, names, notices)
        if len(unseen := names.filter(y < 0).drop_nulls().unique().sort()):
            template = "Training never saw the label {names}: scored as unlabelled."
            notices.append(alert("unknown-label", template, names=listed(unseen)))
        if new and len(strays := written.filter(self.named(written) != names).unique().sort()):
            notices.warn(
                "stray-labels",
                "Took {strays} for other spellings of known labels.",
                strays=listed(strays),
            )
        return names, y

    def log_probabilities(self, given: Any, order: list[str] | None, rows: Array | None) -> Array:
        """(rows, classes). An array's columns are in `order`. `rows` has their numbers."""
        frame = self.with_named_columns(probabilities.named(given, order or self.classes))
        return probabilities.logarithms(frame, self.classes, rows)

    def tally(self, sizes: Array, given: dict[str, int]) -> tuple[list[str], Array, Array]:
        """Names, with their counts in training and among new rows that are `given` these labels."""
        classes = self.classes[: len(sizes)]
        known = [given.get(name, 0) for name in classes]
        names = [*map(repr, classes), "of a new label"]
        return names, np.append(sizes, 0), np.array([*known, sum(given.values()) - sum(known)])
