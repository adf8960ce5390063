"""Describes the values under a heading, as evidence of what the column is."""

import re
from collections.abc import Callable
from functools import cached_property
from itertools import islice
from typing import Any

from aps._formats.tables import dates, measures, numbers
from aps._formats.tables.cells import text_of
from aps._formats.tables.priorities import prevailing_scale
from aps._formats.tables.schema import Column
from aps._formats.tables.sheet import Broken, Sheet, is_blank, says_none
from aps._formats.tables.units import unit_in
from aps._model.text import code_key

_MOST_SAMPLED, _MOST_COMPARED = 60, 5_000
_MOSTLY = 0.8
_MONEY = re.compile(r"[$\u20ac\xa3\xa5\u20b9\u20ba]|USD|EUR|GBP|CHF")


class Sample:
    """The first filled cells of one column of a sheet.

    A test of their kind, such as `are_numbers`, asks only that most cells pass, so that a few wrong
    cells do not hide what the column is.
    """

    def __init__(self, sheet: Sheet, heading_row: int, position: int) -> None:
        self._sheet, self._first, self._position = sheet, heading_row + 1, position

    def _filled(self, most: int) -> list[Any]:
        rows, at = islice(self._sheet.rows, self._first, None), self._position
        cells = (row[at] for row in rows if at < len(row) and row[at] != "")
        usable = (c for c in cells if not (is_blank(c) or isinstance(c, Broken) or says_none(c)))
        return list(islice(usable, most))

    @cached_property
    def cells(self) -> list[Any]:
        """The column's first few filled cells, by which its kind is judged."""
        return self._filled(_MOST_SAMPLED)

    @cached_property
    def many_cells(self) -> list[Any]:
        """The column's first few thousand filled cells."""
        return self._filled(_MOST_COMPARED)

    @cached_property
    def texts(self) -> list[str]:
        """The column's first few thousand filled cells as text, for comparing names."""
        return [text_of(cell) for cell in self.many_cells]

    @cached_property
    def names(self) -> set[str]:
        """The distinct texts, in the form in which they are compared with another table's names."""
        return {comparable(text) for text in set(self.texts)}

    def _mostly(self, test: Callable[[Any], object]) -> bool:
        passed = sum(1 for cell in self.cells if test(cell))
        return bool(self.cells) and passed >= _MOSTLY * len(self.cells)

    @cached_property
    def are_numbers(self) -> bool:
        return self._mostly(lambda cell: _is_readable(numbers.number, cell))

    @cached_property
    def are_durations(self) -> bool:
        return self._mostly(lambda cell: _is_readable(numbers.duration, cell))

    @cached_property
    def are_dates(self) -> bool:
        return self._mostly(dates.looks_like_date)

    @cached_property
    def are_units_of_time(self) -> bool:
        return self._mostly(lambda cell: isinstance(cell, str) and unit_in(cell))

    @property
    def are_money(self) -> bool:
        return self._mostly(lambda cell: isinstance(cell, str) and _MONEY.search(cell))

    @property
    def are_distinct(self) -> bool:
        return len(set(self.texts)) == len(self.texts) > 0

    def are_all(self, *values: int) -> bool:
        """Return whether every text is one of these whole numbers."""
        texts = (re.sub(r"[.,]0*$", "", text) for text in set(self.texts))
        return all(text in map(str, values) for text in texts)

    def share_in(self, names: set[str]) -> float:
        """Return the share of the column's distinct names that are among `names`, from 0 to 1."""
        return len(self.names & names) / len(self.names) if names and self.names else 0.0

    def fit(self, column: Column) -> bool:
        """Return whether the values are of the kind that `column` takes."""
        match column.kind:
            case "number" if column.name == "priority":
                return prevailing_scale(self.texts) is not None
            case "number" if column.name in measures.MEASURED_COLUMNS:
                return self._mostly(lambda cell: _is_readable(measures.amount_in, cell))
            case "number":
                return self.are_numbers
            case "hours":
                return self.are_durations
            case "days":
                return self._mostly(lambda cell: _is_readable(numbers.days, cell))
            case "name" | "text":
                return bool(self.cells) and not self.are_dates
            case "clock":
                return bool(self.cells)
        return self.are_dates or self.are_durations


def comparable(text: str) -> str:
    """Return a name in a form that is the same for 007, 7 and 7.0."""
    return code_key(text) or text


def _is_readable(read: Callable[[Any, str], object], cell: Any) -> bool:
    try:
        read(cell, ".")
    except numbers.CellError:
        return False
    return True
