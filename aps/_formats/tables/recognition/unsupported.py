"""Reports headings that cannot be read, and names the unsupported layout that they suggest."""

import re
from collections import Counter

from aps._formats.tables import dates, schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.spellings import column_called
from aps._formats.tables.schema import Column, plain
from aps._formats.tables.sheet import letters
from aps._model.text import listed

_PERIOD = re.compile(r"(w|wk|cw|kw|week|period|month|day)\W*\d+|\d{4}\W+(w?\d\d?)", re.IGNORECASE)
_MACHINE = (schema.ROUTINGS.column("machine"),)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b", re.IGNORECASE)


def refuse_headings(source: Source, reading: Reading) -> None:
    """Record an error for two headings that mean one column, and for missing required columns."""
    header, table = source.headers[0], source.table
    for first, second in source.header.clashes:
        reading.fail(
            source.at(second.position, second.heading),
            f"means the same as column {letters(first.position)} ({first.heading}); rename or "
            "remove one, or name the right one in a mapping",
        )
    named = {name for name, choice in source.section.choices.items() if choice.column}
    if lacking := [column for column in header.lacks(table) if column.name not in named]:
        names = ", ".join(repr(c.name) + _misspelling_hint(c, source) for c in lacking)
        reading.fail(source.at(), f"the headings lack {names}; {_advice(source, lacking[0])}")


def _misspelling_hint(column: Column, source: Source) -> str:
    heading = source.header.unused_heading_like([plain(column.name)], cutoff=0.6)
    return "" if heading is None else f" (is it {heading!r}?)"


def _advice(source: Source, column: Column) -> str:
    """Return what the user can do about a required column that is missing."""
    table, key = source.table, column.name.replace(" ", "_")
    if table.is_of_problem and (layout := _layout_advice(source, column)):
        return layout
    if not table.is_of_problem:
        return "is it a plan?"
    unused = listed(map(repr, source.header.extra.values()), 12)
    entry = f'{key} = "HEADING" under [{table.key}]'
    return f"rename a column, or write {entry} in a mapping" + (unused and f". Unused: {unused}")


def _layout_advice(source: Source, lacking: Column) -> str | None:
    """Return advice if the sheet seems to have a familiar layout that cannot be read, or None."""
    table, sheet = source.table, source.sheet
    headings = [text_of(cell) for cell in sheet.rows[source.header.row]]
    stems = Counter(plain(re.sub(r"\d+", "", h)) for h in headings if re.search(r"\D.*\d", h))
    down = {column_called(row[0], table.columns) for row in sheet.rows[:20] if row} - {None}
    if len(down) > 2:
        return "the headings seem to run down the first column; turn the table, a record to a row"
    if table is schema.ORDERS:
        if sum(bool(_PERIOD.fullmatch(h) or dates.looks_like_date(h)) for h in headings) > 1:
            return "it looks like demand with a column for each period; list an order on each row"
        if lacking.name in ("item", "quantity") and "order" in source.header.columns:
            order_heading = source.header.columns["order"].heading
            if source.is_shared or any(column_called(h, _MACHINE) for h in headings):
                return (
                    "it looks like a list of jobs and their operations; in a mapping, give it as "
                    f'the `sheet` of [orders] and of [routings], with item = "{order_heading}" '
                    "under both and quantity = { value = 1 } under [orders]"
                )
    if table is schema.SHIFTS and any(
        sum(bool(_WEEKDAY.match(text_of(cell))) for cell in row) > 2 for row in sheet.rows[:20]
    ):
        return "it seems to have a column for each weekday; list a shift on each row"
    if table is schema.BILL and max(stems.values(), default=0) > 1:
        return "it seems to have a column for each level or component; list a component on each row"
    if table is schema.BILL and lacking.name in ("parent", "component") and len(headings) < 4:
        return "if indenting alone shows the levels, add a column 'level' that numbers them"
    if table is schema.ROUTINGS and max(stems.values(), default=0) > 1:
        return (
            "it seems to have columns for each step; list a step on each row, or in a mapping "
            "write [[routings]] for each, with its columns and step = { value = 10 }, 20 and so on"
        )
    return None
