"""Reads a plan from its table of operations, and from the dispatch list that repeats them."""

import contextlib
import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from itertools import pairwise
from typing import Any

from aps._formats.plan_edits import Edits, Entry, StatedValue, given
from aps._formats.plan_notes import (
    CHOICES,
    AsPlanned,
    DamagedNoteError,
    as_planned,
    noted_plan,
    plan_read,
)
from aps._formats.stores_notes import with_shown_orders
from aps._formats.tables import dates, schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.long_notes import with_whole_notes
from aps._formats.tables.name_lists import cell_of, names_in
from aps._formats.tables.numbers import CellError, marks_shown_by, number
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.headers import header_of
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.unsupported import refuse_headings
from aps._formats.tables.rows import Row, read_rows
from aps._formats.tables.schema.plans import CHOSEN_COLUMNS
from aps._formats.tables.sheet import Sheet
from aps._model.dates import hour_of
from aps._model.errors import InputError, shown
from aps._model.limits import MAX_LOTS
from aps._model.plan import Operation, OperationKey, Plan
from aps._model.text import code_key, counted


def is_plan(sheet: Sheet) -> bool:
    header = header_of(sheet, schema.PLAN)
    is_problem = any(table.is_called(sheet.name) for table in schema.TABLES)
    return header is not None and not header.lacks(schema.PLAN) and not is_problem


def plan_from(sheet: Sheet, dispatch: Sheet | None = None, orders: Sheet | None = None) -> Plan:
    """Return the plan in the `sheet` of operations, with any edits made there or in `dispatch`.

    Only a plan of release 0.1.0 needs the sheet of `orders`.
    """
    if header_of(sheet, schema.PLAN) is None:
        raise InputError(f"{sheet.title}: is empty, so it is no plan")
    sheet = with_whole_notes(sheet)
    reading = Reading(date_order=_date_order(sheet))
    foreign = _foreign_columns(sheet)
    rows = _rows(sheet, schema.PLAN, foreign, reading)
    dispatch_rows = _rows(dispatch, schema.DISPATCH, foreign, reading) if dispatch else []
    state = next((row for row in rows if "plan state" in row.values), None)
    noted = (state and _noted(state, "plan state", noted_plan, reading)) or noted_plan({})
    if rows and state is None and "plan state" in rows[0].header.columns:
        reading.warn(
            f"{rows[0].at('plan state')}: the rows that held the plan's start and `now` are gone"
        )
    notes = [_noted(row, "as planned", as_planned, reading) for row in rows]
    known = {name for note in notes if note for names in note.choices.values() for name in names}
    entries = [_entry(row, note, known, reading) for row, note in zip(rows, notes, strict=True)]
    index = {key(entry.key): at for key in (_loosely, tuple) for at, entry in enumerate(entries)}
    repeats = [(row, index.get(_key(row), index.get(_loosely(_key(row))))) for row in dispatch_rows]
    for row, at in repeats:
        if at is not None:
            entry = entries[at]
            lists = entry.machines, entry.starts, entry.ends
            for stated, repeated in zip(lists, _stated(row), strict=True):
                if stated or entry.planned:
                    stated.extend(repeated)
            for field, cells in _choices(row, entry.planned, known).items():
                entry.choices.setdefault(field, []).extend(cells)
            entry.loads.extend(_loads(row))
    if not reading.errors:
        edits = Edits(entries, noted.start, is_exact=False)
        reading.errors |= edits.errors
    if reading.errors:
        raise InputError(reading.details())
    plan = plan_read(noted, edits.operations, edits.origin, "table")
    for note in _unused_edits(repeats, plan) if dispatch_rows else ():
        reading.warn(f"{dispatch_rows[0].sheet.title}: {note}")
    reading.issue_warnings()
    return with_shown_orders(plan, _shown_orders(sheet, orders))


def _shown_orders(operations: Sheet, orders: Sheet | None) -> Iterator[tuple[Any, Any, Any]]:
    """Yield each order's name, quantity and completion. A workbook has a sheet for these figures,
    and a CSV file repeats them beside each operation."""
    sheet, prefix = (operations, "order_") if orders is None else (orders, "")
    wanted, rows = ["order", f"{prefix}quantity", f"{prefix}completion"], iter(sheet.rows)
    headings = next((row for row in rows if all(name in row for name in wanted)), None)
    if headings is None:
        return
    columns = [headings.index(name) for name in wanted]
    listed = [[row[at] for at in columns] for row in rows if len(row) > max(columns)]
    marks = marks_shown_by(figure for _, *figures in listed for figure in figures)
    mark = "," if marks == {","} else "."
    for name, quantity, completion in listed:
        with contextlib.suppress(CellError):
            yield text_of(name), number(quantity, mark), number(completion, mark)


def _foreign_columns(sheet: Sheet) -> list[str]:
    """Return the `CHOSEN_COLUMNS` that aps has not written, as the plan's notes show.

    In a plan that chooses no resources and has no loads, a heading such as "operator" or "load"
    belongs to a label of the orders or to the planner's own remarks.
    """
    header = header_of(sheet, schema.PLAN)
    if header is None or (match := header.columns.get("as planned")) is None:
        return []
    cells = (row[match.position] for row in sheet.rows if len(row) > match.position)
    notes = "".join(cell for cell in cells if isinstance(cell, str) and "{" in cell)
    keys = {
        column.name: "load" if column.name == "load" else "resources" for column in CHOSEN_COLUMNS
    }
    return [name for name, key in keys.items() if notes and not re.search(rf'{key}\\?":', notes)]


def _rows(sheet: Sheet, table: schema.Table, foreign: list[str], reading: Reading) -> list[Row]:
    """Return the rows of a table of the plan, without the `foreign` columns."""
    if (header := header_of(sheet, table)) is None:
        return []
    refuse_headings(source := Source(table, sheet, header), reading)
    for column in CHOSEN_COLUMNS:
        match = header.columns.get(column.name)
        if match and (column.name in foreign or source.sample(match.position).are_dates):
            del header.columns[column.name]
    return read_rows(source, reading)


def _date_order(sheet: Sheet) -> str | None:
    """Return whether the sheet's dates put the day or the month first, or None if they are not
    text.

    A spreadsheet program may save dates that read both ways. The right reading keeps each date in
    step with the hour beside it.
    """
    header = header_of(sheet, schema.PLAN)
    if header is None or not {"start", "start time"} <= header.columns.keys():
        return None
    at = [header.columns[name].position for name in ("start", "start time")]
    pairs = [[row[i] for i in at] for row in sheet.rows[header.row + 1 :] if len(row) > max(at)]
    texts = [
        (hour, text) for hour, text in pairs[:: 1 + len(pairs) // 200] if isinstance(text, str)
    ]
    stated = _stated_origin(sheet, header.columns.get("plan state"), header.row)

    def offsets_with(order: str) -> list[int]:
        """Return the whole hours by which each date, read in this order, lies after its row's
        hour."""
        offsets = []
        for hour, text in texts:
            try:
                if moment := dates.date_in(text, order):
                    since = hour_of(moment, stated or datetime(2000, 1, 1))
                    offsets.append(round(float(since) - float(str(hour).replace(",", "."))))
            except ValueError:
                continue
        return offsets

    def agreement(order: str) -> int:
        offsets = offsets_with(order)
        return offsets.count(0) if stated else max(map(offsets.count, set(offsets)), default=0)

    return max((dates.DAY_FIRST, dates.MONTH_FIRST), key=agreement) if texts else None


def _stated_origin(sheet: Sheet, column: Any, below: int) -> Any:
    """Return the plan's `start` from the first readable `plan_state` below the row `below`, or
    None."""
    for row in sheet.rows[below + 1 :] if column else ():
        try:
            return noted_plan(json.loads(row[column.position])).start
        except (ValueError, TypeError, IndexError):
            continue
    return None


def _noted(row: Row, column: str, read: Any, reading: Reading) -> Any:
    """Return the row's note in the column as `read` parses it, or None if it is absent or
    damaged."""
    try:
        return read(json.loads(row.values[column])) if column in row.values else None
    except (ValueError, RecursionError):
        reading.fail(row.at(column), str(DamagedNoteError()))
        return None


def _key(row: Row) -> OperationKey:
    """Return the key of the row's operation.

    A `lot` that is not a valid lot number is ignored, because a user may have added a column of
    that name for batch codes.
    """
    lot = _serial_number(row.values.get("lot", ""))
    return OperationKey(row.values["order"], row.values["item"], row.values.get("step"), lot)


def _serial_number(text: str) -> int | None:
    """Return the number of a lot or a load, or None if the text cannot be one."""
    return int(text) if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= MAX_LOTS else None


def _loosely(key: OperationKey) -> tuple[Any, ...]:
    """Return a key that matches rows of two sheets even if one sheet's codes have lost their
    leading zeros."""
    names = key.order, key.item, key.step
    return (*(name and (code_key(name) or name) for name in names), str(key.lot or 1))


def _stated(row: Row) -> tuple[list[StatedValue], list[StatedValue], list[StatedValue]]:
    """Return the row's cells that state a machine, a start and an end."""

    def cells(*columns: str) -> list[StatedValue]:
        return [StatedValue(row.at(column), row.values.get(column)) for column in columns]

    return cells("machine"), given(cells("start", "start time")), given(cells("end", "end time"))


def _choices(
    row: Row, planned: AsPlanned | None, known: Collection[str]
) -> dict[str, list[StatedValue]]:
    """Return what the row states of the chosen resources. An empty cell states that there are none,
    and a missing column states nothing. `known` has the resources that the plan's notes name."""
    choices = {}
    for field in CHOICES:
        if (column := field.replace("_", " ")) in row.header.columns:
            text, names = row.values.get(column), planned.choices.get(field, ()) if planned else ()
            if text != cell_of(names):
                names = tuple(names_in(text or "", known))
            choices[field] = [StatedValue(row.at(column), names)]
    return choices


def _loads(row: Row) -> list[StatedValue]:
    """Return the row's load, if it is a number. The column may be a user's own, for lorries."""
    load = _serial_number(row.values.get("load", ""))
    return [] if load is None else [StatedValue(row.at("load"), load)]


def _entry(row: Row, planned: AsPlanned | None, known: Collection[str], reading: Reading) -> Entry:
    machines, starts, ends = _stated(row)
    if not starts:
        reading.fail(row.at("start"), "is empty")
    ends = ends if planned or "end" in row.values else []
    choices = _choices(row, planned, known)
    return Entry(_key(row), planned, machines, starts, ends, choices, _loads(row))


def _unused_edits(repeats: list[tuple[Row, int | None]], plan: Plan) -> Iterator[str]:
    """Yield a warning for each kind of change to the dispatch list that has no effect on the plan.

    Only a changed machine or time counts as an edit; adding, deleting or reordering rows does not.
    `repeats` has each row of the list with the position of its operation in the plan, or with None.
    """
    unfinished = {
        at
        for at, op in enumerate(plan.operations)
        if op.machine is not None and not (op.started and op.end <= (plan.now or 0))
    }
    if extra := sum(at is None for _, at in repeats):
        yield f"{counted(extra, 'row')} not among the operations, and so not used"
    if gone := len(unfinished - {at for _, at in repeats}):
        yield f"{counted(gone, 'operation')} taken out here, but still in the plan"
    queues: dict[Any, list[tuple[Row, Operation]]] = defaultdict(list)
    for row, at in repeats:
        if at is not None and not (op := plan.operations[at]).carried.typed_as:
            queues[op.machine].append((row, op))
    for machine, queue in queues.items():
        by_position = sorted(queue, key=lambda pair: pair[0].values.get("position", 0))
        positions = [row.values["position"] for row, _ in queue if "position" in row.values]
        is_changed = any(
            first.start > second.start
            for rows in (queue, by_position)
            for (_, first), (_, second) in pairwise(rows)
        )
        if is_changed or len(set(positions)) < len(positions):
            yield (
                f"the rows or positions of {shown(machine)} are not in the order of their starts, "
                "which is not used; to move an operation, type its new start"
            )
