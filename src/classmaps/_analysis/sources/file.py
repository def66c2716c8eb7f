"""Rows in the user's files, read whole."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from classmaps._analysis.sources.base import Rows, corrected
from classmaps._decisions.corrected_table import write_corrected
from classmaps._decisions.made import Decisions
from classmaps._inputs import source
from classmaps._inputs.checksums import Cells, Renaming
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.files.read import Table
from classmaps._inputs.labels import Labels
from classmaps._inputs.source import Source
from classmaps._messages import Message, Notices


@dataclass(frozen=True)
class FileRows(Rows):
    files: Source

    @property
    def name(self) -> str:
        return self.files.table.name

    @property
    def has_all_cells(self) -> bool:
        return True

    @property
    def id_column(self) -> str | None:
        return self.files.roles.id

    @property
    def text_encoding(self) -> str | None:
        return self.files.reading.encoding

    def load(self, decisions: Decisions | None, sample: Table | None = None) -> Dataset:
        files = self.files
        roles = files.roles
        taken = (roles.label, roles.id, roles.group, roles.annotator)
        ignore = [name for name in files.columns.ignore or () if name not in taken]
        if roles.voted:
            notices = Notices()
            gathered = source.read_objects(files, notices)
            train = gathered["train"].objects
            test = gathered["test"].objects if files.test else None
            ignore += gathered["train"].of_votes
        else:
            train, test, notices = source.read(files, sample)
        options = replace(files.columns, ignore=None if files.features else ignore)
        return corrected(train, test, options, decisions, notices, precomputed=files.precomputed)

    def cells(self, split: str) -> Iterator[Cells]:
        yield source.summed_cells(source.table_of(self.files, split), self.files, split)

    def renamed(self, renaming: Renaming) -> Rows:
        return replace(self, files=replace(self.files, renaming=renaming))

    def write_corrected(self, folder: Path, decisions: Decisions, labels: Labels) -> list[Message]:
        return write_corrected(folder, self.files, decisions, labels, is_streamed=False)
