"""The record of how one table is read from one sheet."""

from functools import cached_property

from attrs import define, field

from aps._formats.tables.cells import text_of
from aps._formats.tables.mapping import Section
from aps._formats.tables.recognition.headers import Header
from aps._formats.tables.recognition.samples import Sample
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import ITEMS, Table
from aps._formats.tables.sheet import Sheet


@define(slots=False, eq=False)
class Source:
    """A sheet that was matched to a table. A table may have several sources, and so may a sheet."""

    table: Table
    sheet: Sheet
    header: Header
    section: Section = field(factory=Section)
    """This is what the mapping says about this sheet."""
    matrix: list[Header] = field(factory=list)
    """If the sheet is a matrix, this has a header for each column of figures."""
    filters: dict[int, tuple[frozenset[str], bool]] = field(factory=dict)
    """This maps a column's position to a set of values and a flag. With True, only the rows that
    have one of the values are kept. With False, those rows are dropped."""
    is_shared: bool = False
    """This is true if another table is read from the sheet too. A row may then repeat a record, or
    belong only to the other table."""
    labels: dict[str, int] = field(factory=dict)
    """This gives the position of each column that passes through as a label, by the label."""
    doubts: dict[int, str] = field(factory=dict)
    """This says, by position, why the other tables suggest that an unused column matters."""
    _samples: dict[tuple[int, int], Sample] = field(factory=dict)

    @property
    def headers(self) -> list[Header]:
        """The headers by which rows are read: one for each column of a matrix, or just one."""
        return self.matrix or [self.header]

    @property
    def is_usable(self) -> bool:
        """Whether the sheet has all of the table's required columns."""
        return not self.headers[0].lacks(self.table)

    @property
    def has_item_lead_times(self) -> bool:
        """Whether the sheet gives the lead times of items, as opposed to those of outside steps."""
        return self.table is ITEMS and self.header.has("lead time")

    @cached_property
    def is_nested(self) -> bool:
        """Whether the sheet has child rows beside each record, as ERPNext and Odoo export them."""
        cells = self.sheet.rows[self.header.row]
        return any(isinstance(cell, str) and words_of(cell).nested for cell in cells)

    def sample(self, position: int) -> Sample:
        if (key := (self.header.row, position)) not in self._samples:
            self._samples[key] = Sample(self.sheet, *key)
        return self._samples[key]

    def texts(self, position: int | None) -> list[str]:
        """Return the column's cell in every row as text. Without a position, every text is ""."""
        rows = self.sheet.rows[self.header.row + 1 :]
        return [
            text_of(r[position]) if position is not None and position < len(r) else "" for r in rows
        ]

    def texts_of(self, name: str) -> list[str]:
        """Return the text of every row in the table's column `name`, which the sheet may lack."""
        match, constant = self.header.columns.get(name), self.header.constants.get(name)
        texts = self.texts(None if match is None else match.position)
        return texts if constant is None else [text_of(constant)] * len(texts)

    def is_filled(self, name: str) -> bool:
        """Return whether any row has a value in the table's column `name`."""
        match = self.header.columns.get(name)
        return bool(self.sample(match.position).cells) if match else name in self.header.constants

    def at(self, position: int | None = None, heading: str = "") -> str:
        """Return the place of the heading row, or of the heading at `position`, for a message."""
        return self.sheet.at(self.header.row, position, heading)

    def used(self) -> set[int]:
        """Return the positions of the columns that are read, as units, filters and labels too."""
        matches = [match for header in self.headers for match in header.columns.values()]
        matches += [match for clash in self.header.clashes for match in clash]
        units = (match.unit_position for match in matches if match.unit_position is not None)
        return {
            *(match.position for match in matches),
            *units,
            *self.filters,
            *self.labels.values(),
        }
