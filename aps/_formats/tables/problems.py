"""Runs the passes that turn sheets into a problem, and keeps what they recognised on the way."""

from collections import Counter, defaultdict
from typing import NamedTuple

from aps._formats.doubts import doubts
from aps._formats.tables import schema
from aps._formats.tables.assembly import assembled
from aps._formats.tables.cells import text_of
from aps._formats.tables.layouts import in_standard_layout
from aps._formats.tables.layouts.orders import rank_priorities
from aps._formats.tables.mapping import TableMapping
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.survey import Survey
from aps._formats.tables.rows import Tables, read_rows
from aps._formats.tables.sheet import Sheet
from aps._model.errors import InputError
from aps._model.limits import MAX_OPERATIONS, TOO_MANY_ORDERS
from aps._model.problem import Problem

_FEW_ORDERS = 2_000  # A shorter sheet is read quickly, so it needs no early check of its size.


class Understood(NamedTuple):
    """The outcome of reading tables. `problem` is None if `reading` has errors."""

    problem: Problem | None
    survey: Survey
    reading: Reading


def understood(sheets: list[Sheet], mapping: TableMapping) -> Understood:
    """Read the sheets as a problem. Errors in the tables are recorded in the outcome's `reading`.

    The orders are read last, so that the other tables can show early that there are too many.
    """
    reading = Reading()
    survey = Survey(sheets, mapping, reading)
    tables: Tables = defaultdict(list)
    for source in sorted(survey.sources, key=lambda source: source.table is schema.ORDERS):
        if source.table is schema.ORDERS:
            _refuse_too_many(source, tables)
        tables[source.table] += read_rows(source, reading)
    problem = None
    if survey.is_whole:
        for source in (source for source in survey.sources if source.table is schema.ORDERS):
            rank_priorities(source, tables[schema.ORDERS], reading)
        is_line_mapped = any("line" in s.choices for s in mapping.sections.get(schema.ORDERS, ()))
        tables = in_standard_layout(tables, reading, is_line_mapped=is_line_mapped)
        problem = assembled(tables, survey.settings, reading)
    if problem is not None:
        reading.warnings += doubts(problem)
    return Understood(problem, survey, reading)


def _refuse_too_many(orders: Source, tables: Tables) -> None:
    """Raise `InputError` if a lower bound on the orders' operations already exceeds the limit.

    The bound counts the raw cells of the item column, so a huge sheet is refused before it is read.
    """
    item_column, rows = orders.header.columns.get("item"), orders.sheet.rows
    if item_column is None or len(rows) < _FEW_ORDERS or orders.filters or orders.is_shared:
        return
    steps, components = defaultdict(set), defaultdict(set)
    for row in tables[schema.ROUTINGS]:
        steps[row.values["item"]].add(row.values.get("step", row.values.get("sequence")))
    for row in tables[schema.ITEMS]:
        if "lead time" in row.values:
            steps.setdefault(row.values["item"], {None})
    for row in tables[schema.BILL]:
        components[row.values.get("parent")].add(row.values["component"])
    at, operations = item_column.position, 0
    counts = Counter(row[at] for row in rows[orders.header.row + 1 :] if at < len(row))
    for cell, count in counts.items():
        parts, pending = set(), [text_of(cell)]
        while pending:
            parts.add(part := pending.pop())
            pending += components.get(part, set()) - parts
        is_order = bool(text_of(cell)) and text_of(cell) != item_column.heading
        operations += count * max(is_order, sum(len(steps.get(part, ())) for part in parts))
        if operations > MAX_OPERATIONS:
            raise InputError(TOO_MANY_ORDERS)
