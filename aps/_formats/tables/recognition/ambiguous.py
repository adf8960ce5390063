"""Settles the headings that exports also use for things that must not change the plan.

A "Capacity" may be hours a day, a "Size" a thread, and an "Operator" whoever usually does the work.
Such a column is read only where the other tables leave no doubt. Otherwise it is left out, with
advice on the heading that would have it read. `batches.py` settles the capacities and the sizes.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from aps._formats.tables import schema
from aps._formats.tables.name_lists import amounts_in
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.columns import ignored
from aps._formats.tables.recognition.headers import MAPPED, SYNONYM, VAGUE, HeadingMatch
from aps._formats.tables.recognition.rosters import has_choices, names_under, skills_among
from aps._formats.tables.recognition.samples import comparable
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.spellings import column_called
from aps._formats.tables.schema import Column, plain
from aps._formats.tables.schema.common import CHOICE_COLUMNS, PERSON_SYNONYMS
from aps._formats.tables.sheet import says_none
from aps._formats.tables.units import REMARK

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
_NEEDS = Column(
    "needs skill",
    "name",
    "if it names the resources or skills that the work needs, it is the 'needs skill'",
    "needs",
)
_SETUP_NEEDS = Column(
    "setup needs skill",
    "name",
    "if it names the resources or skills that the setup needs, it is the 'setup needs skill'",
    "setup needs,setup skill,setup skills",
)
_ITEM_OPERATORS = Column(
    "operators",
    "name",
    "an item's operators each have a row in the routings, under 'eligible operator'",
)
_MAX_WAIT = Column(
    "max wait",
    "hours",
    "if the next operation must start within that time, it is the 'max wait'",
    "shelf life,hold time,holding time",
)
CAPACITY = Column(
    "capacity per load",
    "number",
    "open time comes from the shifts, like machines from 'count', and what an oven takes at once "
    "is its 'capacity per load'",
    "capacity,load capacity,batch capacity,oven capacity,furnace capacity,load size,max load,"
    "max batch size,units per load,pieces per load",
)
SIZE = Column(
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
_ABSENTEE = Column(
    "employee",
    "name",
    "a holiday closes a whole calendar, and one person's leave is 'resource down time'",
    f"{PERSON_SYNONYMS},resource",
)
_COLUMNS = {
    schema.HOLIDAYS: (_ABSENTEE,),
    schema.ROUTINGS: (_OPERATOR, _SKILL, _NEEDS, _SETUP_NEEDS, _MAX_WAIT),
    schema.MACHINES: (CAPACITY,),
    schema.ITEMS: (_MAX_WAIT, SIZE, _TANK, _NEEDS, _SETUP_NEEDS, _ITEM_OPERATORS),
}
_NAMING_TABLES = (schema.PINNED, schema.ACTUALS)  # These may name who does the work.


def _match(source: Source, position: int, column: Column) -> HeadingMatch | None:
    """Return the match if the heading and the values at `position` could be the column's.

    The heading of a capacity or a size may have a remark, such as "(kg)". Under the column's own
    name any values will do, so that a wrong cell is reported as such.
    """
    heading, sample = source.header.extra[position], source.sample(position)
    listed = column_called(
        REMARK.sub("", heading) if column.kind == "number" else heading, (column,)
    )
    if listed is None or not (sample.cells if listed.is_schema_name else sample.fit(column)):
        return None
    return HeadingMatch(position, heading, listed.unit, SYNONYM if listed.is_schema_name else VAGUE)


def unread(sources: list[Source], column: Column) -> Iterator[tuple[Source, HeadingMatch]]:
    """Yield each source that lacks the column, with its first unused heading that could be it."""
    for source in sources:
        if column in _COLUMNS.get(source.table, ()) and not source.header.has(column.name):
            taken = source.used() | ignored(source)
            matches = (_match(source, at, column) for at in source.header.extra if at not in taken)
            if (match := next(filter(None, matches), None)) and not source.matrix:
                yield source, match


def read_as(source: Source, column: Column, match: HeadingMatch) -> None:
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
            return column.help if sample.fit(column) else "some of its cells cannot be read"
    return None


def is_ambiguous(source: Source, heading: str) -> bool:
    """Return whether a heading is one that this module may leave out, and so is no misspelling."""
    columns = CHOICE_COLUMNS if source.table in _NAMING_TABLES else _COLUMNS.get(source.table, ())
    return column_called(heading, columns) is not None


def may_name_resources(source: Source) -> bool:
    """Return whether a sheet has a filled column such as "Operators" or "Needs"."""
    columns = (column for column in _COLUMNS.get(source.table, ()) if column.kind == "name")
    return any(any(unread([source], column)) for column in columns)


def has_alternative_operators(sources: list[Source]) -> bool:
    """Return whether an unread "Operator" of the routings tells rows of one machine apart."""
    return any(_are_alternatives(source, match) for source, match in unread(sources, _OPERATOR))


def _are_alternatives(source: Source, match: HeadingMatch) -> bool:
    steps = _operators_by_step(source, match.position)
    return any(len(names - {""}) > 1 for step in steps for names in step.values())


def settle_operators(sources: list[Source], reading: Reading) -> None:
    """Read a routing's "Operator" if it tells rows of one step and machine apart, or if it names
    only resources that have no other use. Under the field's own name, "operators", it is enough
    that the same work does not need them."""
    for source, match in unread(sources, _OPERATOR):
        may_repeat = source.is_shared or source.filters or reading.machines_are == "steps"
        if not may_repeat and _are_alternatives(source, match):
            read_as(source, _OPERATOR, match._replace(rank=SYNONYM))
            continue
        spare = names_under(sources, schema.RESOURCES, "resource")
        if plain(match.heading) != "operators" or _are_needed_too(source, match, sources):
            spare -= names_under(sources, schema.NEEDS, "resource")
        steps = (set[str]().union(*s.values()) for s in _operators_by_step(source, match.position))
        cells = set[str]().union(*(names for names in steps if names != {""}))
        if cells and all(_lists_only(cell, spare) for cell in cells):
            read_as(source, _OPERATOR, match)


def _are_needed_too(works: Source, match: HeadingMatch, sources: list[Source]) -> bool:
    """Return whether a row names a resource that the table of needs has for that work too."""
    needs = {
        row
        for source in sources
        if source.table is schema.NEEDS
        for row in zip(*map(source.texts_of, ("item", "step", "resource")), strict=True)
    }
    columns = *map(works.texts_of, ("item", "step", "sequence")), works.texts(match.position)
    return any(
        (item, step, name) in needs
        for item, *steps, cell in zip(*columns, strict=True)
        for step in ("", *steps)
        for name in (cell, *amounts_in(cell))
    )


def _lists_only(cell: str, names: set[str]) -> bool:
    parts = {comparable(name) for name in amounts_in(cell, names)}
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


def settle_needs(sources: list[Source]) -> None:
    """Read a column "needs" or "setup needs" if it names only resources and skills, and a column
    "skill" of the routings if it names only skills. Neither may repeat the table of needs."""
    for column in (_NEEDS, _SETUP_NEEDS, _SKILL):
        for source, match in unread(sources, column):
            known = skills_among(sources)
            if column is not _SKILL:
                known |= names_under(sources, schema.RESOURCES, "resource")
            cells = set(source.sample(match.position).texts)
            is_known = all(_lists_only(cell, known) for cell in cells)
            if is_known and not _are_needed_too(source, match, sources):
                read_as(source, column, match)


def settle_others(sources: list[Source]) -> None:
    """Read the shelf lives in a plant with tanks, and leave out the names in pins and actuals
    where the plan chooses no resources."""
    has_tanks = any(
        source.is_filled("resource" if source.table is schema.OCCUPIES else _TANK.name)
        for source in sources
    )
    for source, match in unread(sources, _MAX_WAIT) if has_tanks else ():
        if source.sample(match.position).fit(_MAX_WAIT):
            read_as(source, _MAX_WAIT, match)
    for source in sources:
        if source.table in _NAMING_TABLES:
            _leave_out_names(source, sources)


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
