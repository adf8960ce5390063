"""Settles the headings that exports also use for things that must not change the plan.

A "Capacity" may be hours a day, a "Size" a thread, and an "Operator" whoever usually does the work.
Such a column is read only where the other tables leave no doubt. Otherwise it is left out, with
advice on the heading that would have it read.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from aps._formats.tables import schema
from aps._formats.tables.name_lists import names_in
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.columns import ignored
from aps._formats.tables.recognition.headers import MAPPED, SYNONYM, VAGUE, HeadingMatch
from aps._formats.tables.recognition.rosters import has_choices, names_under
from aps._formats.tables.recognition.samples import comparable
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.spellings import REMARK, column_called
from aps._formats.tables.schema import Column
from aps._formats.tables.schema.common import CHOICE_COLUMNS, PERSON_SYNONYMS
from aps._formats.tables.sheet import says_none

# The help of each of these columns is the advice for a heading that is left out.
_OPERATOR = Column(
    "eligible operator",
    "name",
    "if each row's person is to be planned with its machine, it is the 'eligible operator'",
    f"{PERSON_SYNONYMS},operators,qualified operator,qualified operators",
)
_SKILL = Column(
    "needs skill",
    "name",
    "if a resource with that skill must do the step, it is the 'needs skill'",
    "skill,skills,required skill,required skills,skill required,skill needed,qualification",
)
_MAX_WAIT = Column(
    "max wait",
    "hours",
    "if the next operation must start within that time, it is the 'max wait'",
    "shelf life,hold time,holding time",
)
_CAPACITY = Column(
    "capacity per load",
    "number",
    "open time comes from the shifts, like machines from 'count', and what an oven takes at once "
    "is its 'capacity per load'",
    "capacity,load capacity,batch capacity,oven capacity,furnace capacity,load size,max load,"
    "max batch size,units per load,pieces per load",
)
_SIZE = Column(
    "size in load",
    "number",
    "the room that one unit takes in an oven is its 'size in load'",
    "size,unit size,size per unit,space,space per unit",
)
_TANK = Column(
    "occupies",
    "name",
    "if each lot takes up that resource until it is used, it is what the item 'occupies'",
    "tank,tanks,tank group,tank type,vessel,silo",
)
_COLUMNS = {
    schema.ROUTINGS: (_OPERATOR, _SKILL, _MAX_WAIT),
    schema.MACHINES: (_CAPACITY,),
    schema.ITEMS: (_MAX_WAIT, _SIZE, _TANK),
}
_NAMING_TABLES = (schema.PINNED, schema.ACTUALS)  # These may name who does the work.


def _match(source: Source, position: int, column: Column) -> HeadingMatch | None:
    """Return the match if the heading and the values at `position` could be the column's.

    The heading of a capacity or a size may have a remark, such as "(kg)".
    """
    heading, sample = source.header.extra[position], source.sample(position)
    listed = column_called(
        REMARK.sub("", heading) if column.kind == "number" else heading, (column,)
    )
    if listed is None or not sample.fit(column):
        return None
    return HeadingMatch(position, heading, listed.unit, SYNONYM if listed.is_schema_name else VAGUE)


def _unread(sources: list[Source], column: Column) -> Iterator[tuple[Source, HeadingMatch]]:
    """Yield each source that lacks the column, with its first unused heading that could be it."""
    for source in sources:
        if column in _COLUMNS.get(source.table, ()) and not source.header.has(column.name):
            taken = source.used() | ignored(source)
            matches = (_match(source, at, column) for at in source.header.extra if at not in taken)
            if (match := next(filter(None, matches), None)) and not source.matrix:
                yield source, match


def _read(source: Source, column: Column, match: HeadingMatch) -> None:
    source.header.columns[column.name] = match
    del source.header.extra[match.position]


def advice_on(source: Source, position: int) -> str | None:
    """Return the advice for an unused column that has one of the ambiguous headings, or None."""
    sample = source.sample(position)
    for column in _COLUMNS.get(source.table, ()):
        if column.kind == "name":
            is_neutral = sample.are_numbers  # These count the operators or the tanks.
        else:
            is_neutral = sample.are_all(0) or (column.kind == "number" and sample.are_all(1))
        if position in source.header.extra and not is_neutral and _match(source, position, column):
            return column.help
    return None


def is_ambiguous(source: Source, heading: str) -> bool:
    """Return whether a heading is one that this module may leave out, and so is no misspelling."""
    columns = CHOICE_COLUMNS if source.table in _NAMING_TABLES else _COLUMNS.get(source.table, ())
    return column_called(heading, columns) is not None


def has_alternative_operators(sources: list[Source]) -> bool:
    """Return whether an unread "Operator" of the routings tells rows of one machine apart."""
    return any(_are_alternatives(source, match) for source, match in _unread(sources, _OPERATOR))


def _are_alternatives(source: Source, match: HeadingMatch) -> bool:
    steps = _operators_by_step(source, match.position)
    return any(len(names - {""}) > 1 for step in steps for names in step.values())


def settle_operators(sources: list[Source], reading: Reading) -> None:
    """Read a routing's "Operator" if it tells rows of one step and machine apart, or if it names
    only resources that have no other use."""
    for source, match in _unread(sources, _OPERATOR):
        may_repeat = source.is_shared or source.filters or reading.machines_are == "steps"
        if not may_repeat and _are_alternatives(source, match):
            _read(source, _OPERATOR, match._replace(rank=SYNONYM))
            continue
        spare = names_under(sources, schema.RESOURCES, "resource")
        spare -= names_under(sources, schema.NEEDS, "resource")
        steps = (set[str]().union(*s.values()) for s in _operators_by_step(source, match.position))
        cells = set[str]().union(*(names for names in steps if names != {""}))
        if cells and all(_lists_only(cell, spare) for cell in cells):
            _read(source, _OPERATOR, match)


def _lists_only(cell: str, names: set[str]) -> bool:
    parts = {comparable(name) for name in names_in(cell, names)}
    return bool(parts) and parts <= names


def _operators_by_step(source: Source, position: int) -> Iterator[dict[str, set[str]]]:
    """Yield the cells at `position` by machine, for each run of rows with one item and step."""
    keys = zip(*map(source.texts_of, ("item", "step", "sequence")), strict=True)
    rows = zip(keys, source.texts_of("machine"), source.texts(position), strict=True)
    for _, run in groupby(rows, itemgetter(0)):
        by_machine = defaultdict(set)
        for _, machine, cell in (row for row in run if row[1]):
            by_machine[machine].add("" if says_none(cell) else cell)
        yield by_machine


def settle_others(sources: list[Source]) -> None:
    """Read the capacities, sizes and shelf lives, and leave out the names in pins and actuals
    where the plan chooses no resources."""
    routings = [source for source in sources if source.table is schema.ROUTINGS]
    for source, match in _unread(sources, _CAPACITY):
        # A capacity is that of a load if only the machines with hours per load have one.
        batch_machines = set[str]().union(*map(_with_only_hours_per_load, routings))
        having = _machines_with(source, source.texts(match.position))
        if match.rank < VAGUE or (having and having <= batch_machines):
            _read(source, _CAPACITY, match._replace(rank=SYNONYM))
    has_loads = any(source.is_filled(_CAPACITY.name) for source in sources)
    has_tanks = any(
        source.is_filled("resource" if source.table is schema.OCCUPIES else _TANK.name)
        for source in sources
    )
    for column, is_likely in ((_SIZE, has_loads), (_MAX_WAIT, has_tanks)):
        for source, match in _unread(sources, column) if is_likely else ():
            _read(source, column, match)
    for source in sources:
        if source.table in _NAMING_TABLES:
            _leave_out_names(source, sources)


def _machines_with(source: Source, cells: list[str]) -> set[str]:
    """Return the machines of the rows whose entry in `cells` is a figure other than 0."""
    pairs = zip(source.texts_of("machine"), cells, strict=True)
    return {comparable(name) for name, cell in pairs if cell.strip("0.,") and not says_none(cell)}


def _with_only_hours_per_load(routings: Source) -> set[str]:
    pairs = zip(*map(routings.texts_of, ("hours per load", "hours per unit")), strict=True)
    return _machines_with(routings, ["" if per_unit else per_load for per_load, per_unit in pairs])


def _leave_out_names(source: Source, sources: list[Source]) -> None:
    """Leave out a column such as "Operator" of the pins or actuals, if no work has a choice.

    Under the heading that aps writes, the column stays if it names resources.
    """
    for column in (column for column in CHOICE_COLUMNS if column.name in source.header.columns):
        match = source.header.columns[column.name]
        if match.rank == MAPPED or not source.is_filled(column.name) or has_choices(sources):
            continue
        resources = names_under(sources, schema.RESOURCES, "resource")
        cells = filter(None, source.texts(match.position))
        if match.heading != column.heading or not any(_lists_only(c, resources) for c in cells):
            source.header.extra[match.position] = source.header.columns.pop(column.name).heading
