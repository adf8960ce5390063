"""A grid of cells from any source, and the place of each for errors."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

MAX_CELLS = 20_000_000
DASHES = ("-", "\u2013", "\u2014")  # typed for "none"


class Broken(NamedTuple):
    """A cell that holds no usable value, such as #REF!."""

    reason: str

    @classmethod
    def by_error(cls, error: str) -> "Broken":
        return cls(f"holds the error {error}")


UNCALCULATED = Broken(
    "holds a formula that was never calculated; recalculate the workbook and save it"
)


class Sheet(NamedTuple):
    name: str
    title: str
    """As errors name it: sheet 'orders', or orders.csv."""
    rows: Sequence[Sequence[Any]]
    delimiter: str = ""
    first_row: int = 1
    is_inline: bool = False  # its rows stand in the mapping

    @property
    def is_empty(self) -> bool:
        return all(all(map(is_blank, row)) for row in self.rows)

    def at(self, row: int, column: int | None = None, heading: str = "") -> str:
        where = f"{self.title}, row {row + self.first_row}"
        if column is not None:
            where += f", column {letters(column)}" + (f" ({heading})" if heading else "")
        return where


def letters(column: int) -> str:
    text = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        text, column = chr(ord("A") + letter) + text, column - 1
    return text


def fill_merged(rows: list[list[Any]], merged: Iterable[tuple[int, int, int]]) -> None:
    """A cell that is merged down the rows holds for each. Each is its top, bottom and column."""
    for top, bottom, left in merged:
        if top < len(rows) and left < len(rows[top]):
            for cells in rows[top + 1 : bottom + 1]:
                if any(cell != "" for cell in cells):
                    cells += [""] * (left + 1 - len(cells))
                    cells[left] = rows[top][left]


def says_none(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in (*DASHES, "n/a", "none")


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
