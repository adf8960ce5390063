"""Takes values from rows, and notes the cell that each place in the problem came from."""

from typing import Any

from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.errors import ErrorDetail, Place, shown, unknown

Fields = dict[str, Any]
Cells = dict[Place, tuple[Row, str | tuple[str, str] | None] | str]

PLANT = -1  # in place of a machine's position

_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")


class Tracing:
    def __init__(self, tables: Tables, reading: Reading, cells: Cells) -> None:
        self.tables, self.reading, self.cells = tables, reading, cells

    def cell_of(self, fault: ErrorDetail) -> str:
        for length in range(len(fault.place), 0, -1):
            place = fault.place[:length]
            found = self.cells.get(place) or self.cells.get((place[0], PLANT, *place[2:]))
            if found is not None:
                if isinstance(found, str):
                    return found
                row, column = found
                if isinstance(column, tuple):  # an entry of a map: its key's cell, then its value's
                    column = column[fault.kind not in ("unknown name", "cycle")]
                is_absent = fault.kind == "missing" and column not in row.header.columns
                return row.at(column) + f", {column}" * is_absent
        return "settings" if fault.place[0] in ("costs", "start", "now") else str(fault.place[0])

    def fields(self, row: Row, place: Place, *columns: str, name: str | None = None) -> Fields:
        """The row's values for these columns under their JSON names, with their cells noted."""
        self.cells.setdefault(place, (row, name))
        fields = {}
        for column in (*columns, *filter(None, [name])):
            key = "name" if column == name else column.replace(" ", "_")
            if column in row.values:
                fields[key] = row.values[column]
            if column in row.values or (*place, key) not in self.cells:
                self.cells[*place, key] = row, column
        return fields

    def put(self, into: Fields, place: Place, row: Row, key: str, value: str) -> None:
        if row.values[key] in into:
            first: Any = self.cells[*place, row.values[key]]
            number = first[0].number + row.sheet.first_row
            self.reading.fail(
                row.at(key), f"repeats row {number}; keep one of the two, or add them up"
            )
            return
        into[row.values[key]] = row.values[value]
        self.cells.setdefault(place, (row, key))
        self.cells[*place, row.values[key]] = row, (key, value)

    def owner(self, row: Row, column: str, index: dict[str, int]) -> int | None:
        if (found := index.get(row.values[column])) is None:
            kind = column.replace("parent", "item")
            known = index if len(self.reading.errors) < 50 else ()
            self.reading.fail(row.at(column), unknown(kind, row.values[column], known))
        return found

    def flag(self, row: Row, column: str, *, default: bool) -> bool:
        text = str(row.values.get(column, default)).casefold()
        if text not in _YES + _NO:
            self.reading.fail(
                row.at(column), f'must be "yes" or "no", not {shown(row.values[column])}'
            )
        return text in _YES


def index_of(records: list[Fields]) -> dict[str, int]:
    return {fields["name"]: at for at, fields in enumerate(records)}
