"""Gives each duration its unit: from the mapping, or from a column that holds one for each row."""

from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.columns import ignored
from aps._formats.tables.recognition.headers import Found
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.units import Unit

_UNIT_WORDS = {"uom", "piece", "code", "time", "un"}
_DURATIONS = {"run", "setup", "wait", "move", "queue", "lead", "labor", "labour"}


def attach_units(source: Source, reading: Reading) -> None:
    header, choices = source.header, source.section.choices
    for name, choice in choices.items():
        if choice.unit is not None and name in header.columns:
            header.columns[name] = header.columns[name]._replace(unit=choice.unit)
    bare = {
        name: found
        for name, found in header.columns.items()
        if source.table.column(name).kind == "hours"
        and not (found.unit.name or found.unit_position is not None)
    }
    closed = source.used() | ignored(source)
    units = [at for at in header.extra if bare and at not in closed and _holds_units(source, at)]
    for name, found in bare.items():
        if (at := _unit_position(source, found, units)) is not None:
            header.columns[name] = found._replace(unit_position=at)
        elif words_of(found.heading).nested == "operations":
            header.columns[name] = found._replace(unit=Unit("min"))
            where = source.at(found.position, found.heading)
            reading.warn(f"{where}: read as minutes, as ERPNext and Odoo export them")


def _holds_units(source: Source, position: int) -> bool:
    words, sample = words_of(source.header.extra[position]).words, source.sample(position)
    is_named = "time" in words and bool(words & {"uom", "piece"}) and not sample.are_durations
    return sample.are_units_of_time or (is_named and bool(sample.cells))


def _unit_position(source: Source, found: Found, units: list[int]) -> int | None:
    """The one that names the duration; or else the next, or the only one, that names none."""
    own = words_of(found.heading).words - _UNIT_WORDS
    subjects = {at: words_of(source.header.extra[at]).words - _UNIT_WORDS for at in units}
    if named := [at for at in units if subjects[at] and subjects[at] <= own]:
        return named[0]
    general = [at for at in units if not subjects[at]]
    if found.position + 1 in units and (len(units) > 1 or not general):
        return found.position + 1 if not subjects[found.position + 1] & _DURATIONS else None
    return general[0] if len(units) == len(general) == 1 else None
