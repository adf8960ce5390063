"""Recognises the sheets that list people, skills and tanks, and a matrix of skills.

An export may include its staff although no work refers to them. So such a sheet is read only if it
has a resource or a skill that the work asks for, and that the resources table lacks.
"""

from collections.abc import Iterator

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.name_lists import amounts_in
from aps._formats.tables.recognition.columns import ignored
from aps._formats.tables.recognition.headers import (
    KEYWORDS,
    Header,
    HeadingMatch,
    assigned,
    candidates,
    header_of,
)
from aps._formats.tables.recognition.samples import comparable
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.schema import Table, plain
from aps._formats.tables.schema.common import NEEDS_COLUMNS, PERSON_SYNONYMS
from aps._formats.tables.sheet import Sheet, says_none
from aps._model.text import loosely

_SKILL_SHEETS = (
    "skills,skill matrix,skills matrix,qualifications,qualification matrix,competency matrix,"
    "training matrix"
)
_NAME_COLUMN = schema.RESOURCES.column("resource")._replace(
    synonyms=f"name,resource name,crew,tool,{PERSON_SYNONYMS},staff,full name,tank,tank name,"
    "tank no,tank group,tank type,vessel,silo,id,code"
)
# These stand in for two tables of the schema while a sheet's headings are recognised. A "number"
# is no count here, because it may be an employee's.
_ROSTER = schema.RESOURCES._replace(
    synonyms="shared resources,crews,people,staff,personnel,employees,operators,workers,roster,"
    f"tanks,vessels,silos,{_SKILL_SHEETS}",
    columns=(
        _NAME_COLUMN,
        schema.RESOURCES.column("count")._replace(synonyms="quantity,qty,number of tanks"),
        schema.RESOURCES.column("calendar")._replace(synonyms="shift calendar,shift pattern"),
        schema.RESOURCES.column("skills"),
    ),
    read_only=(),
)
_ABSENCES = schema.RESOURCE_DOWN._replace(
    synonyms="absences,leave,time off,sick leave,vacation",
    columns=(_NAME_COLUMN, *schema.RESOURCE_DOWN.columns[1:]),
)
_DEMANDS = {
    schema.NEEDS: ("resource",),
    schema.OCCUPIES: ("resource",),
    schema.ROUTINGS: ("eligible operator", *NEEDS_COLUMNS),
    schema.ITEMS: ("occupies", *NEEDS_COLUMNS),
}
"""These are the columns in which the work asks for resources and skills."""
_YES = ("x", "yes", "y", "true", "ja", "\u2713", "\u2714", "\u221a", "\u25cf", "\u2022")
_NO = ("", "no", "n", "false", "nein")


def level_of(mark: str) -> int | None:
    """Return the level that a cell of a skills matrix shows, or None if it is no mark.

    A tick is 1, and an empty cell is 0.
    """
    text = comparable(mark).casefold()
    if text in _NO or says_none(text):
        return 0
    return 1 if text in _YES else int(text) if text in [*"0123456789"] else None


def names_under(sources: list[Source], table: Table, *columns: str) -> set[str]:
    """Return the names that the sources of a table have in these columns, in `comparable` form.

    A cell that may list several names counts both whole and in its parts.
    """
    cells = {
        text
        for source in sources
        for column in columns
        if source.table is table and source.is_filled(column)
        for text in source.texts_of(column)
    }
    return {comparable(name) for cell in cells for name in (cell, *amounts_in(cell))} - {""}


def has_choices(sources: list[Source]) -> bool:
    """Return whether any work has operators, or needs a skill."""
    if any(source.is_filled("eligible operator") for source in sources):
        return True
    skills = skills_among(sources)
    return bool(skills and skills & unlisted_names(sources))


def skills_among(sources: list[Source]) -> set[str]:
    """Return the skills of the resources, less any that is also a resource's name."""
    skills = set[str]().union(*(_skills_of(s) for s in sources if s.table is schema.RESOURCES))
    return skills and skills - names_under(sources, schema.RESOURCES, "resource")


def is_roster(sheet: Sheet) -> bool:
    """Return whether the sheet's name suggests that it lists people, skills or tanks."""
    return _ROSTER.is_called(sheet.name)


def unlisted_names(sources: list[Source]) -> set[str]:
    """Return the names that the work asks for and that are no resources of the `sources`."""
    asked = set().union(*(names_under(sources, t, *columns) for t, columns in _DEMANDS.items()))
    return asked - names_under(sources, schema.RESOURCES, "resource")


def add_rosters(sources: list[Source], sheets: list[Sheet]) -> list[Sheet]:
    """Add a source for each of the unmatched `sheets` that lists resources which the work asks
    for, or their absences. Return the sheets that are left."""
    listed = [source for source in sources if source.table is schema.RESOURCES]
    if not (sheets or any(source.header.extra for source in listed)):
        return sheets
    wanted = unlisted_names(sources)
    for source in listed:
        _as_skills_matrix(source, wanted)
    known = wanted.union(*map(_people_of, listed))
    # The people who have a wanted skill may have their shifts on another sheet.
    skilled = [s for s in (*listed, *_rosters(sheets, wanted, known)) if _skills_of(s) & wanted]
    people = set[str]().union(*map(_people_of, skilled))
    rosters = {s: _people_of(s) | _skills_of(s) for s in _rosters(sheets, wanted, known | people)}
    found = set[str]().union(*rosters.values(), *map(_skills_of, listed), *map(_people_of, listed))
    # If a name is nowhere to be found, every sheet is read, so that the error can suggest one.
    is_short = any(not {*map(comparable, amounts_in(n, found))} <= found for n in wanted - found)
    added = [s for s, names in rosters.items() if is_short or names & (wanted | people)]
    sources += added
    has_people = added or has_choices(sources)
    if has_people and all(s.table is not schema.RESOURCE_DOWN for s in sources):
        known = known.union(*(_people_of(s) for s in sources if s.table is schema.RESOURCES))
        absences = _sources_among(sheets, _ABSENCES, schema.RESOURCE_DOWN, known)
        sources += [s for s in absences if s.is_usable]
    return [sheet for sheet in sheets if all(source.sheet is not sheet for source in sources)]


def _rosters(sheets: list[Sheet], wanted: set[str], known: set[str]) -> Iterator[Source]:
    """Yield the sheets that could be read as resources, if any names are `wanted`."""
    for source in _sources_among(sheets, _ROSTER, schema.RESOURCES, known) if wanted else ():
        _as_skills_matrix(source, wanted)
        if source.is_usable:
            yield source


def _sources_among(
    sheets: list[Sheet], wording: Table, table: Table, known: set[str]
) -> Iterator[Source]:
    """Yield each sheet that has one of the names of `wording` as a source of `table`.

    Of several columns that could name the resources, the one with the most `known` names does. An
    empty column counts only if it is required and has no filled rival.
    """
    for sheet in sheets:
        if wording.is_called(sheet.name) and (header := header_of(sheet, wording)):
            source, cells = Source(table, sheet, header), sheet.rows[header.row]
            every = candidates(cells, wording)
            ranked = [c for c in every if source.sample(c.match.position).cells]
            ranked += [c for c in every if c not in ranked and c.column.required]
            names = [c for c in ranked if c.column is _NAME_COLUMN]
            names.sort(key=lambda c: -len(source.sample(c.match.position).names & known))
            others = [c for c in ranked if c.column is not _NAME_COLUMN]
            source.header = assigned(header.row, cells, names[:1] + others)
            yield source


def _people_of(source: Source) -> set[str]:
    across = {header.constants.get("resource", "") for header in source.matrix}
    return {comparable(name) for name in across.union(source.texts_of("resource"))} - {""}


def _skills_of(source: Source) -> set[str]:
    across = {comparable(text_of(header.constants.get("skills"))) for header in source.matrix}
    return (across - {""}) | names_under([source], schema.RESOURCES, "skills")


def _as_skills_matrix(source: Source, wanted: set[str]) -> None:
    """Fill `source.matrix` if the sheet has resources down and skills across, or the reverse.

    One of the skills must be `wanted`, unless the sheet is named after skills. The column of any
    other skill counts only if it has ticks, since digits could also be a shift or a grade.
    """
    header = source.header
    free = {at: heading for at, heading in header.extra.items() if at not in ignored(source)}
    is_transposed = header.has("skills") and not header.has("resource")
    spellings = {loosely(name) for name in wanted}
    asked = {at for at, heading in free.items() if loosely(comparable(heading)) in spellings}
    is_called_so = bool(wanted) and plain(source.sheet.name) in map(plain, _SKILL_SHEETS.split(","))
    if not (is_called_so or (_skills_of(source) & wanted if is_transposed else asked)):
        return
    if not (is_transposed or header.has("resource")):  # The corner of a matrix is often empty.
        if 0 in asked or not source.sample(0).are_distinct:
            return
        header.columns["resource"] = HeadingMatch(0, header.extra.pop(0, ""), rank=KEYWORDS)
        free.pop(0, None)
    for at, heading in free.items():
        levels = set(map(level_of, source.sample(at).texts))
        is_a_person = is_transposed and levels - {None}
        if at in asked or is_a_person or (levels <= {0, 1} and (levels or is_transposed)):
            marks = HeadingMatch(at, heading, rank=KEYWORDS)
            columns = {**header.columns, "has skill": marks}
            across = {"resource": heading} if is_transposed else {"skills": _spelt(heading, wanted)}
            if not is_transposed:
                columns.pop("skills", None)
            source.matrix.append(Header(header.row, columns, constants=header.constants | across))
    if header.has("skills") and not is_transposed:
        source.matrix.append(header)


def _spelt(heading: str, wanted: set[str]) -> str:
    """Return the skill of a heading. A heading may have capitals that the work's name lacks."""
    alike = sorted(name for name in wanted if loosely(name) == loosely(heading))
    return alike[0] if alike and comparable(heading) not in wanted else heading
