"""Gives each routing row the time that suits its machine: that of a load, or that of a unit."""

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.rows import Row, Tables
from aps._formats.tables.schema import plain
from aps._model.errors import complaint

_PER_UNIT, _PER_LOAD, _CAPACITY = "hours per unit", "hours per load", "capacity per load"


def stand_in_for_hours(tables: Tables) -> None:
    """Let a row's hours per load stand for its hours per unit, until its machines are known."""
    for values in (row.values for row in tables[schema.ROUTINGS]):
        if _PER_LOAD in values and _PER_UNIT not in values:
            values |= {_PER_UNIT: values[_PER_LOAD], "is only per load": True}


def settle_hours(tables: Tables, reading: Reading) -> None:
    """Keep the hours per load only on batch machines, and report the times that suit no machine.

    A batch machine's row without hours per load has the time of a load as its hours per unit.
    """
    is_batch = {row.values["machine"]: _CAPACITY in row.values for row in tables[schema.MACHINES]}
    unused, per_piece = list[Row](), list[Row]()
    for row in (row for row in tables[schema.ROUTINGS] if row.values.get("machine") in is_batch):
        values, machine = row.values, row.values["machine"]
        if is_batch[machine] and _PER_LOAD not in values:
            if _is_divided(row):
                cause = f"is a batch machine, whose time is not per piece; give '{_PER_LOAD}'"
                reading.fail(row.at(_PER_UNIT), complaint(repr(machine), cause))
            elif _is_headed_per_piece(row):
                per_piece.append(row)
        elif not is_batch[machine] and "is only per load" in values:
            cause = (
                f"has no '{_CAPACITY}' in the machines table; give it one, or give '{_PER_UNIT}'"
            )
            reading.fail(row.at(_PER_LOAD), complaint(repr(machine), cause))
        elif not is_batch[machine] and values.pop(_PER_LOAD, None):
            unused.append(row)
    if unused:
        reading.warn(f"{unused[0].at(_PER_LOAD)}: is used only on a machine with a '{_CAPACITY}'")
    if per_piece:
        reading.warn(
            f"{per_piece[0].at(_PER_UNIT)}: is read as the time of a whole load, because "
            f"{per_piece[0].values['machine']!r} is a batch machine; if so, move it to a column "
            f"'{_PER_LOAD}'"
        )


def _is_divided(row: Row) -> bool:
    """Return whether the row's time was a rate or a time for several pieces."""
    match = row.header.columns.get(_PER_UNIT)
    return row.values.get("base quantity", 1) not in (0, 1) or bool(
        match and match.unit.counts_pieces
    )


def _is_headed_per_piece(row: Row) -> bool:
    match = row.header.columns.get(_PER_UNIT)
    return match is not None and any(
        word in plain(match.heading) for word in ("unit", "piece", "pc")
    )
