"""Judges which table a sheet could be, by the words of its name and by its headings."""

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.names import label_in
from aps._formats.tables.recognition.ambiguous import may_name_resources
from aps._formats.tables.recognition.headers import KEYWORDS, header_of
from aps._formats.tables.recognition.matrices import corner_of
from aps._formats.tables.recognition.rosters import names_under
from aps._formats.tables.recognition.samples import Sample, comparable
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import Table, plain
from aps._formats.tables.schema.common import CHOICE_COLUMNS, NEEDS_COLUMNS
from aps._formats.tables.sheet import Sheet

# A sheet's name suggests the first table here for which it has all the words of one phrase.
NAME_PHRASES = {
    schema.CHANGEOVERS: ("changeover", "setup matrix"),
    schema.HOLIDAYS: ("holiday",),
    schema.SHIFTS: ("shift",),
    schema.DOWN: ("down",),
    schema.ROUTINGS: ("routing", "step", "run time"),
    schema.BILL: ("bom",),
    schema.ORDERS: ("order", "sale line", "mrp production"),
    schema.MACHINES: ("machine", "centre"),
    schema.ITEMS: ("item",),
}
_GENERAL = {"list", "master", "export", "data", "table", "all", "mrp", "template", "card"}
_NOT_CURRENT = {"purchase", "old", "backup", "copy", "archive", "history", "closed", "plan"}
_CLEANING = {"setup", "cleaning", "clean", "wash", "washout", "transition", "switch"}
_BOUGHT = {"purchase", "purchased", "purchasing", "bought", "buy", "raw", "supplier", "lead"}
_IDENTIFYING_COLUMN = {
    schema.CHANGEOVERS: "machine",
    schema.SHIFTS: "calendar",
    schema.HOLIDAYS: "calendar",
}
"""A sheet is recognised as one of these tables by its headings alone only if it also has this
optional column."""


def table_suggested_by(name: str) -> Table | None:
    """Return the table that the words of a sheet's name suggest, as "BOM export" does, or None."""
    words = {word for word in words_of(name).words if not word.isdecimal()}
    if words & _NOT_CURRENT:
        return None
    for table, keys in NAME_PHRASES.items():
        for key in (set(key.split()) for key in keys):
            # The machines and items must be listed in full. A further word in the name, as in
            # "spare machines", suggests that the sheet lists only some of them.
            must_be_complete = table in (schema.MACHINES, schema.ITEMS)
            if key <= words and not (
                must_be_complete and words - key - _GENERAL - {"machine", "centre"}
            ):
                return table
    return None


def fits(sheet: Sheet, table: Table) -> bool:
    """Return whether the sheet has the table's required columns, or is a matrix of changeovers."""
    header = header_of(sheet, table)
    is_whole = header is not None and not header.lacks(table)
    return is_whole or (table is schema.CHANGEOVERS and corner_of(sheet) is not None)


def asks_for_resources(sheet: Sheet) -> bool:
    """Return whether a sheet of routings or items has a column of operators, skills or tanks."""
    names = ("eligible operator", "occupies", *NEEDS_COLUMNS)
    return any(source.is_filled(name) for source in _works_in([sheet]) for name in names)


def lists_people(sheet: Sheet, others: list[Sheet]) -> bool:
    """Return whether a sheet called "resources" has none of the routings' machines, while it has
    skills, or a heading of the `others` could name people."""
    works = _works_in(others)
    machines = names_under(works, schema.ROUTINGS, "machine")
    header = header_of(sheet, schema.RESOURCES)
    if not (header and machines and (header.has("skills") or any(map(may_name_resources, works)))):
        return False
    return not any(comparable(text_of(cell)) in machines for row in sheet.rows for cell in row)


def _works_in(sheets: list[Sheet]) -> list[Source]:
    """Return a provisional source for each sheet that is called the routings or the items."""
    return [
        Source(table, sheet, header)
        for sheet in sheets
        for table in (schema.ROUTINGS, schema.ITEMS)
        if table.is_called(sheet.name) and (header := header_of(sheet, table))
    ]


def is_cleaning_matrix(sheet: Sheet) -> bool:
    words = words_of(sheet.name).words
    return bool(words & _CLEANING) and not words & _NOT_CURRENT and corner_of(sheet) is not None


def lists_bought_parts(sheet: Sheet) -> bool:
    words = words_of(sheet.name).words
    if not words & _BOUGHT or words & (_NOT_CURRENT - _BOUGHT | {"order"}):
        return False
    header = header_of(sheet, schema.ITEMS)
    if header is None or not (header.has("item") and header.has("lead time")):
        return False
    return Sample(sheet, header.row, header.columns["item"].position).are_distinct


def clearly_fits(sheet: Sheet, table: Table) -> bool:
    """Return whether the sheet has the table's required columns under telling headings.

    A heading such as "No.", which any table has, is not enough. Nor does a sheet count if its name
    suggests an old copy.
    """
    header = header_of(sheet, table)
    if header is None or header.lacks(table) or words_of(sheet.name).words & _NOT_CURRENT:
        return False
    names = [header.columns.get(c.name) for c in table.columns if c.required and c.kind == "name"]
    return all(match is None or words_of(match.heading).words - {"code"} for match in names)


def table_by_listed_headings(sheet: Sheet) -> Table | None:
    """Return the one table whose listed spellings best cover the sheet's headings, or None.

    The spellings must cover the table's required columns, and more than half of the headings.
    """
    merits = {}
    for table in schema.TABLES:
        if table in schema.BY_NAME_ONLY:
            continue
        if (header := header_of(sheet, table)) is None:
            continue
        listed = {name: match for name, match in header.columns.items() if match.rank < KEYWORDS}
        others = [heading for heading in header.extra.values() if label_in(heading) is None]
        needed = {
            c.name for c in table.columns if c.required or c.name == _IDENTIFYING_COLUMN.get(table)
        }
        listed = {n: f for n, f in listed.items() if not words_of(f.heading).nested}
        for column in CHOICE_COLUMNS:  # A plan or a time sheet has these just as well.
            listed.pop(column.name, None)
        if needed <= listed.keys() and 2 * len(listed) > len(header.columns) + len(others):
            distance = sum(match.rank > 0 for match in listed.values())
            merits[table] = plain(table.name) in plain(sheet.name), len(listed), -distance
    best = [table for table, merit in merits.items() if merit == max(merits.values())]
    return best[0] if len(best) == 1 else None
