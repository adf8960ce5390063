"""Puts the capacities and the sizes into one unit, and warns of the sizes that are missing."""

from aps._formats.tables import schema
from aps._formats.tables.measures import CAPACITY, PIECES, SIZE, Measure, measure_of_heading
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.headers import VAGUE
from aps._formats.tables.rows import Row, Tables
from aps._model.numbers import exact, tidy
from aps._model.text import listed


def convert_to_one_unit(tables: Tables, reading: Reading) -> Measure | None:
    """Turn each capacity and size into a number, in the first unit that any of them states.

    Return the unit of the capacities, or None if they state none.
    """
    capacities = _with_units(tables[schema.MACHINES], CAPACITY, reading)
    sizes = _with_units(tables[schema.ITEMS], SIZE, reading)
    stated = [(row, CAPACITY, unit) for row, unit in capacities]
    stated += [(row, SIZE, unit) for row, unit in sizes if unit.kind != PIECES]
    bases: dict[str, Measure] = {}
    for row, column, unit in stated:
        if bases and unit.kind not in bases:
            first_row, first_column, first = stated[0]
            reading.warn(
                f"{row.at(column)}: is in {unit.word!r}, but {first_row.at(first_column)} is in "
                f"{first.word!r}; the figures are compared as they stand, so give all capacities "
                "and sizes in one unit"
            )
        base = bases.setdefault(unit.kind, unit)
        row.values[column] = tidy(exact(row.values[column]) * unit.amount / base.amount)
    return capacities[0][1] if capacities else None


def _with_units(rows: list[Row], column: str, reading: Reading) -> list[tuple[Row, Measure]]:
    """Leave only the figure in each row's `column`, and return the rows whose unit is known.

    A bare figure has its heading's unit, or else the one unit that the other cells have.
    """
    rows = [row for row in rows if column in row.values]
    in_cells = {(u.kind, u.amount): u for row in rows if (u := row.values[column].measure)}
    known = []
    for row in rows:
        (figure, unit), match = row.values.pop(column), row.header.columns.get(column)
        # An ERP system writes 0 for "none". Only under its own heading is a size of 0 an error.
        if figure == 0 and (column == CAPACITY or (match and match.rank >= VAGUE)):
            continue
        row.values[column] = figure
        unit = unit or (measure_of_heading(match.heading) if match else None)
        if unit is None and len(in_cells) > 1:
            units = listed(repr(other.word) for other in in_cells.values())
            reading.fail(row.at(column), f"needs a unit, because other cells are in {units}")
        elif unit := unit or next(iter(in_cells.values()), None):
            known.append((row, unit))
    return known


def warn_of_missing(tables: Tables, unit: Measure | None, reading: Reading) -> None:
    """Warn of the items on batch machines that have no size, if other items have one, or if the
    capacities are in a `unit` other than pieces."""
    ovens = {
        row.values["machine"]: row for row in tables[schema.MACHINES] if CAPACITY in row.values
    }
    items = {row.values["item"]: row for row in tables[schema.ITEMS]} if ovens else {}
    sized = {name: row for name, row in items.items() if SIZE in row.values}
    loaded = (r.values["item"] for r in tables[schema.ROUTINGS] if r.values.get("machine") in ovens)
    is_measured = unit is not None and unit.kind != PIECES
    if not (lacking := [name for name in loaded if name not in sized]) or not (
        sized or is_measured
    ):
        return
    if sized:
        row = items.get(lacking[0])
        place = row.at(SIZE) if row else next(iter(sized.values())).sheet.title
    else:
        place = next(iter(ovens.values())).at(CAPACITY)
    one = f"1 {unit.word}" if unit and is_measured else "1"
    reading.warn(
        f"{place}: no {SIZE!r} is given for {listed(map(repr, lacking))}, so each unit counts as "
        f"{one} in a load; give the size in the items table, even if it is 1"
    )
