"""The grid of cells that every kind of file is read into, and how messages name a cell."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from aps._model.errors import NamedPlace, Place

MAX_CELLS = 20_000_000
DASHES = ("-", "\u2013", "\u2014")  # People type a dash for "none".


class Broken(NamedTuple):
    """A cell without a usable value, such as #REF!. It is an error only if the cell is read."""

    reason: str

    @classmethod
    def by_error(cls, error: str) -> "Broken":
        return cls(f"holds the error {error}")


UNCALCULATED = Broken(
    "holds a formula that was never calculated; recalculate the workbook and save it"
)


class RowPlace(NamedPlace):
    """The words with which a message names a row or one of its cells, together with their parts."""

    sheet: str
    """This is the sheet's title."""
    row: int
    """This is the number by which the user knows the row."""
    column: str
    """These words name the column. They are empty if the place is a whole row."""

    def __new__(cls, sheet: str, row: int, column: str, path: Place) -> Self:
        text = f"{sheet}, row {row}" + (f", column {column}" if column else "")
        place = super().__new__(cls, text, path)
        place.sheet, place.row, place.column = sheet, row, column
        return place

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.sheet, self.row, self.column, self.path)


class Sheet(NamedTuple):
    """A worksheet, CSV file or DataFrame as rows of raw cells. The rows may differ in length."""

    name: str
    title: str
    """This is how messages name the sheet, such as "sheet 'orders'" or "orders.csv"."""
    rows: Sequence[Sequence[Any]]
    delimiter: str = ""
    """This is the character between the cells of a CSV file. It is empty for any other source."""
    first_row: int = 1
    """This is the number by which the user knows `rows[0]`."""
    is_inline: bool = False
    """This says whether the rows are written in the mapping itself."""

    @property
    def is_empty(self) -> bool:
        return all(all(map(is_blank, row)) for row in self.rows)

    @property
    def is_in_memory(self) -> bool:
        """Whether the sheet is a DataFrame or a list of dicts, whose headings are no row."""
        return self.first_row == 0

    def at(self, row: int, column: int | None = None, heading: str = "") -> RowPlace:
        """Return the place of a row or cell for a message. Both indices count from 0.

        The path has a file's row by its number, and a row in memory by its index from 0.
        """
        named = "" if column is None else letters(column) + (f" ({heading})" if heading else "")
        index = [row + self.first_row] if not self.is_in_memory else [row - 1] if row else []
        cell = [] if column is None else [heading or letters(column)]
        path: Place = (self.name, *index, *cell)
        return RowPlace(self.title, row + self.first_row, named, path)


def letters(column: int) -> str:
    """Return a spreadsheet's letters for a column index: "A" for 0, and "AA" for 26."""
    text = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        text, column = chr(ord("A") + letter) + text, column - 1
    return text


def fill_merged(rows: list[list[Any]], merged: Iterable[tuple[int, int, int]]) -> None:
    """Copy the value of each merged range into those of its rows that are not empty.

    A range is given as its top row, its bottom row and its left column.
    """
    for top, bottom, left in merged:
        if top < len(rows) and left < len(rows[top]):
            for cells in rows[top + 1 : bottom + 1]:
                if any(cell != "" for cell in cells):
                    cells += [""] * (left + 1 - len(cells))
                    cells[left] = rows[top][left]


def says_none(cell: Any) -> bool:
    """Return whether the cell is a dash or a word that people type for "no value"."""
    return isinstance(cell, str) and cell.strip().lower() in (*DASHES, "n/a", "none")


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
