"""A sheet as one table is read from it."""

from functools import cached_property

from attrs import define, field

from aps._formats.tables.mapping import Section
from aps._formats.tables.recognition.headers import Header
from aps._formats.tables.recognition.samples import Sample
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import Table
from aps._formats.tables.sheet import Sheet


@define(slots=False, eq=False)
class Source:
    table: Table
    sheet: Sheet
    header: Header
    section: Section = field(factory=Section)
    matrix: list[Header] = field(factory=list)
    """If the headings are names: a header for each such column, which is a table of its own."""
    filters: dict[int, tuple[frozenset[str], bool]] = field(factory=dict)
    """By position: values, and whether a row with one of them is kept."""
    is_shared: bool = False
    """Another table is read from the sheet too, so its rows may repeat or be another's."""
    _samples: dict[tuple[int, int], Sample] = field(factory=dict)

    @property
    def headers(self) -> list[Header]:
        return self.matrix or [self.header]

    @property
    def is_usable(self) -> bool:
        return not self.headers[0].lacks(self.table)

    @cached_property
    def is_nested(self) -> bool:
        cells = self.sheet.rows[self.header.row]
        return any(isinstance(cell, str) and words_of(cell).nested for cell in cells)

    def sample(self, position: int) -> Sample:
        if (key := (self.header.row, position)) not in self._samples:
            self._samples[key] = Sample(self.sheet, *key)
        return self._samples[key]

    def at(self, position: int | None = None, heading: str = "") -> str:
        return self.sheet.at(self.header.row, position, heading)

    def used(self) -> set[int]:
        """The positions of the columns that are read."""
        found = [own for header in self.headers for own in header.columns.values()]
        found += [own for clash in self.header.clashes for own in clash]
        units = (own.unit_position for own in found if own.unit_position is not None)
        return {*(own.position for own in found), *units, *self.filters}
