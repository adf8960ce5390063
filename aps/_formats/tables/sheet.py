"""A grid of cells from any source, and the place of each for errors."""

from collections.abc import Sequence
from typing import Any, NamedTuple

MAX_CELLS = 20_000_000


class Broken(NamedTuple):
    """A cell that holds no usable value, such as #REF!."""

    reason: str


class Sheet(NamedTuple):
    name: str
    title: str
    """As errors name it: sheet 'orders', or orders.csv."""
    rows: Sequence[Sequence[Any]]
    delimiter: str = ""
    first_row: int = 1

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


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
