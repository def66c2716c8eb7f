"""fastText's and LIBSVM's files, in which each line starts with its label."""

import io
import re

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._messages import Notices

_FASTTEXT_LABEL = re.compile(r"(?<!\S)__label__(\S+)")
_FASTTEXT_LINE = re.compile(r"__label__[^\s,;]+ .*|[^,;\t]* __label__\S+")
_LIBSVM_LINE = re.compile(r"[-+]?[\d.]+(\s+qid:\d+)?(\s+\d+:[-+.\deE]+)+\s*(#.*)?")
_START = 2**16  # characters that tell the format
_FEATURE = re.compile(r"f(\d+)")


def _mostly(line: re.Pattern[str], text: str) -> bool:
    """Not every line need match, since one may have no label or no features."""
    lines = [each.strip() for each in text[:_START].split("\n") if each.strip()]
    return sum(bool(line.fullmatch(each)) for each in lines) > len(lines) / 2


def is_fasttext(text: str) -> bool:
    return "__label__" in text[:_START] and _mostly(_FASTTEXT_LINE, text)


def is_libsvm(text: str) -> bool:
    return _mostly(_LIBSVM_LINE, text)


def read_fasttext(text: str, header: bool, notices: Notices) -> pl.DataFrame:
    names = ["label", "text"] if header else ["x1", "x2"]
    rows = []
    for line in filter(str.strip, text.split("\n")):
        labels = sorted(set(_FASTTEXT_LABEL.findall(line)))
        rows.append((";".join(labels) or None, _FASTTEXT_LABEL.sub("", line).strip()))
    notices.warn(
        "fasttext",
        "Read as fastText's format, with the columns {label!r} and {text!r}.",
        label=names[0],
        text=names[1],
    )
    return pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")


def read_libsvm(text: str, header: bool, expected: list[str], notices: Notices) -> pl.DataFrame:
    """A feature that is `expected` but on no line is 0 throughout."""
    from sklearn.datasets import load_svmlight_file

    matrix, labels = load_svmlight_file(io.BytesIO(text.encode()), zero_based=True)
    wanted = [int(match[1]) for name in expected if (match := _FEATURE.fullmatch(name))]
    used = np.union1d(matrix.indices, wanted).astype(int)
    limits.check_table(len(labels), len(used))
    matrix.resize(len(labels), used[-1] + 1)
    label = "label" if header else "x1"
    notices.warn(
        "libsvm",
        "Read as LIBSVM's format, with the columns {label!r}, 'f{used}' and so on.",
        label=label,
        used=used[0],
    )
    features = pl.DataFrame(matrix[:, used].toarray(), [f"f{j}" for j in used], orient="row")
    return features.insert_column(0, pl.Series(label, labels))
