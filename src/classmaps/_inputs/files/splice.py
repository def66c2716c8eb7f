"""Changing some cells and rows of a text table, and leaving every other character as it is."""

import re
from collections.abc import Iterator, Mapping

from classmaps._inputs.files.delimited import Parsed, lines_of
from classmaps._inputs.files.spreadsheet import SIGN

# A signed number, or a sign alone, is no formula.
_FORMULA = re.compile(rf"\s*(?![-+][\d.,' ]*([eE][-+]?\d+)?[ %$€£]*$){SIGN}")
_QUOTED = {"backslash": r'"(?:[^"\\]|\\.|"")*+"', "none": "(?!)"}


class Splicer:
    """`guarded` counts the cells that got an apostrophe, so that no spreadsheet runs them."""

    def __init__(self, parsed: Parsed) -> None:
        self.parsed, self.guarded, mark = parsed, 0, re.escape(parsed.separator)
        quoted = _QUOTED.get(parsed.quoting, r'"(?:[^"]|"")*+"')
        self._cell = re.compile(rf"( *)(?:({quoted})( *?)|([^{mark}]*))({mark}|\Z)", re.DOTALL)
        self._risky = re.compile(rf'(^|{mark})[\s"]*{SIGN}')

    def _written(self, label: str, quoted: bool) -> str:
        quoting = self.parsed.quoting
        if quoting == "none" or not (quoted or set(label) & set(f'{self.parsed.separator}"\r\n')):
            return label
        return '"' + label.replace('"', '\\"' if quoting == "backslash" else '""') + '"'

    def _guard(self, cell: str) -> str:
        quote = '"' * (len(cell) > 1 and cell[0] == cell[-1] == '"')
        if not _FORMULA.match(cell[1:-1] if quote else cell):
            return cell
        self.guarded += 1
        return f"{quote}'{cell[len(quote) :]}"

    def _record(self, record: str, labels: dict[int, str]) -> str:
        """`labels` are the new cells by their places."""
        if not labels and not self._risky.search(record):
            return record
        body, cells = record.rstrip("\r\n"), []
        for found in self._cell.finditer(body):
            cells.append([found[1], found[2] or found[4], (found[3] or "") + found[5]])
            if not found[5]:
                break
        for place, label in labels.items():
            cells += [[self.parsed.separator, "", ""] for _ in range(place + 1 - len(cells))]
            cells[place][1] = self._written(label, cells[place][1].startswith('"'))
        return "".join(a + self._guard(cell) + b for a, cell, b in cells) + record[len(body) :]

    def records(self, changes: Mapping[int, dict[int, str] | None]) -> Iterator[str]:
        """`changes` has a row's new cells by column, or None to drop the row."""
        lines = list(lines_of(self.parsed.text))
        at = 0
        for row, (start, end) in enumerate(self.parsed.spans.tolist()):
            yield from (self._record(line, {}) for line in lines[at:start])
            if (cells := changes.get(row, {})) is not None:
                labels = {self.parsed.places[column]: cell for column, cell in cells.items()}
                yield self._record("".join(lines[start:end]), labels)
            at = end
        yield from (self._record(line, {}) for line in lines[at:])
