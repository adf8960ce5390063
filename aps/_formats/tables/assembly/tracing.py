"""Takes values from rows, and records the cell that each place in the problem came from."""

from typing import Any

from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._model.errors import Complaint, ErrorDetail, Place, shown, unknown

Fields = dict[str, Any]
"""These are the keyword arguments of a record that is being assembled."""

Origins = dict[Place, tuple[Row, str | tuple[str, str] | None] | str]
"""This is the origin of each place in the problem: a row and its column, or a setting's place as
text. An entry of a dict has two columns, one for its key and one for its value."""

PLANT = -1
"""If a changeover applies to every machine, its place has this value as the machine's position."""

_FIELDS = {"capacity per load": "capacity", "size in load": "size"}
"""These columns are not named after their fields, because exports use those names otherwise."""

_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")


class TracingAssembly:
    """The base of the assemblies, which share one record of origins, `cells`."""

    def __init__(self, tables: Tables, reading: Reading, cells: Origins) -> None:
        self.tables, self.reading, self.cells = tables, reading, cells

    def cell_of(self, error: ErrorDetail) -> str:
        """Return the cell behind a validation error's place, or behind an enclosing place."""
        for length in range(len(error.place), 0, -1):
            place = error.place[:length]
            origin = self.cells.get(place) or self.cells.get((place[0], PLANT, *place[2:]))
            if origin is not None:
                if isinstance(origin, str):
                    return origin
                row, column = origin
                if isinstance(column, tuple):
                    key_column, value_column = column
                    is_about_key = error.kind in ("unknown name", "cycle")
                    column = key_column if is_about_key else value_column
                is_absent = error.kind == "missing" and column not in row.header.columns
                return f"{row.at(column)}, {column}" if is_absent else row.at(column)
        return "settings" if error.place[0] in ("costs", "start", "now") else str(error.place[0])

    def fields(self, row: Row, place: Place, *columns: str, name: str | None = None) -> Fields:
        """Return the row's values in `columns` as the fields of the record at `place`.

        The column that `name` names becomes the field "name". Each field's cell is recorded.
        """
        self.cells.setdefault(place, (row, name))
        fields = {}
        for column in (*columns, *filter(None, [name])):
            key = "name" if column == name else _FIELDS.get(column, column.replace(" ", "_"))
            if column in row.values:
                fields[key] = row.values[column]
            if column in row.values or (*place, key) not in self.cells:
                self.cells[*place, key] = row, column
        return fields

    def put(self, into: Fields, place: Place, row: Row, key: str, value: str) -> None:
        """Add an entry to the dict `into` at `place`, from the row's columns `key` and `value`.

        A key that is there already is an error.
        """
        if row.values[key] in into:
            first: Any = self.cells[*place, row.values[key]]
            number = first[0].number + row.sheet.first_row
            message = f"repeats row {number}; keep one of the two, or add them up"
            self.reading.fail(row.at(key), Complaint(message, "repeated key"))
            return
        into[row.values[key]] = row.values[value]
        self.cells.setdefault(place, (row, key))
        self.cells[*place, row.values[key]] = row, (key, value)

    def position_named(self, row: Row, column: str, index: dict[str, int]) -> int | None:
        """Return the position of the record that the row names in `column`.

        An unknown name is an error, and gives None. After 50 errors, no similar name is suggested.
        """
        if (position := index.get(row.values[column])) is None:
            kind = column.replace("parent", "item")
            known = index if len(self.reading.errors) < 50 else ()
            self.reading.fail(row.at(column), unknown(kind, row.values[column], known))
        return position

    def flag(self, row: Row, column: str, *, default: bool) -> bool:
        """Return a cell of "yes" or "no" as a boolean. Any other text is an error."""
        text = str(row.values.get(column, default)).casefold()
        if text not in _YES + _NO:
            self.reading.fail(
                row.at(column), f'must be "yes" or "no", not {shown(row.values[column])}'
            )
        return text in _YES


def index_of(records: list[Fields]) -> dict[str, int]:
    """Return each record's position by its name."""
    return {fields["name"]: at for at, fields in enumerate(records)}
