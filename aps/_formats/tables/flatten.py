"""Turns a problem into the rows of its tables, from which it can be read back unchanged."""

import re
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Any

from aps._formats.json_text import FORMAT
from aps._formats.tables import schema
from aps._formats.tables.name_lists import cell_of
from aps._formats.tables.names import EMPTY_TEXT, label_heading
from aps._formats.tables.schema import Table
from aps._formats.tables.schema.orders import LABEL_HELP
from aps._formats.tables.step_lists import cell_for
from aps._model.dates import is_day_and_month, shift_minutes
from aps._model.numbers import Number, exact
from aps._model.problem import Problem
from aps._model.records import Actual, Calendar, Item, Pin, Step

_LOOKS_LIKE_A_DATE_FROM = 36_000

Rows = list[tuple[Any, ...]]


def _with_unit(moment: Any, unit: str = "h") -> Any:
    """Return a moment for a cell, with its unit if the bare number could be read as a date.

    A large number could pass for a date's serial number, and a fraction for a day and a month.
    """
    if moment is None or isinstance(moment, date):
        return moment
    is_like_date = is_day_and_month(str(moment), may_be_fraction=False)
    return f"{moment} {unit}" if is_like_date or moment >= _LOOKS_LIKE_A_DATE_FROM else moment


class _LeadTimes:
    """Writes lead times with their units, if the problem counts any of them on a calendar.

    A bare 40 would not show that it is a week of open hours, and not two days on the clock.
    """

    def __init__(self, problem: Problem) -> None:
        used = {work.calendar for item in problem.items for _, work in _item_and_steps(item)}
        self._days = {
            name: _mean_day(calendar)
            for name, calendar in problem.calendars.items()
            if name in used
        }

    def cell(self, hours: Number | None, calendar: str | None) -> Any:
        """Return the cell for a lead time: whole working days of its calendar, or else hours."""
        if not (hours and self._days):
            return hours
        if (day := self._days.get(calendar or "")) and not exact(hours) % day:
            count = exact(hours) / day
            return f"{count} working {'day' if count == 1 else 'days'}"
        # With a fourth decimal, no reader can take the point for a thousands separator.
        return re.sub(r"\.\d{3}$", r"\g<0>0", str(hours)) + " h"


def _mean_day(calendar: Calendar) -> Fraction:
    """Return the mean open hours of the weekdays on which a shift begins, or 0 if there is none."""
    days = [shifts for shifts in calendar.days.values() if shifts]
    spans = (shift_minutes(shift) or (0, 0) for shifts in days for shift in shifts)
    return Fraction(sum(closes - opens for opens, closes in spans), 60 * len(days) or 1)


def labels_of(problem: Problem) -> list[str]:
    """Return the names of all the labels that the orders have."""
    return list(dict.fromkeys(name for order in problem.orders for name in order.labels))


def headings_of(table: Table, problem: Problem) -> dict[str, str]:
    """Return the headings under which a table is written, each with its explanation."""
    headings = {column.heading: column.help for column in table.columns}
    labels = labels_of(problem) if table is schema.ORDERS else []
    return headings | dict.fromkeys(map(label_heading, labels), LABEL_HELP)


def tables_of(problem: Problem) -> dict[Table, Rows]:
    """Return the rows of each table that is written, with cells in the order of its headings."""
    machines, items, orders, costs = problem.machines, problem.items, problem.orders, problem.costs
    settings = (
        *(costs.idle_per_hour, costs.tardy_per_day, costs.early_per_day, costs.makespan_per_hour),
        *(costs.per_move or None, costs.changeover_per_hour or None, costs.per_late_order or None),
        *(problem.timing, problem.buffer, problem.shared_days),
        None if problem.start else problem.hours_per_day,
        *(problem.start, _with_unit(problem.now), None, None, FORMAT),
    )
    labels, lead_times = labels_of(problem), _LeadTimes(problem)
    has_sizes = any(item.size != 1 for item in items)
    batch_machines = {machine.name for machine in machines if machine.capacity is not None}
    return {
        schema.ORDERS: [
            (
                o.name,
                o.item,
                o.quantity,
                _with_unit(o.due, "days"),
                _with_unit(o.release or None),
                o.tardy_per_day,
                o.early_per_day,
                _with_unit(o.deadline, "days"),
                o.priority or None,
                o.per_late_order,
                *(EMPTY_TEXT if (text := o.labels.get(name)) == "" else text for name in labels),
            )
            for o in orders
        ],
        schema.BILL: [
            (item.name, *link, step)
            for item in items
            for step, work in _item_and_steps(item)
            for link in work.components.items()
        ],
        schema.ROUTINGS: [
            row for item in items for row in _routing_rows(item, lead_times, batch_machines)
        ],
        schema.MACHINES: [
            (m.name, _with_unit(m.ready), m.cost_per_hour or None, m.calendar, m.family, m.capacity)
            for m in machines
        ],
        schema.SETTINGS: [
            (c.name, value) for c, value in zip(schema.SETTING_NAMES, settings, strict=True)
        ],
        schema.ITEMS: [
            (
                *(i.name, lead_times.cell(i.lead_time, i.calendar), i.family),
                None if i.hours or i.operators else i.wait or None,
                *(i.stock or None, i.scrap or None, i.lot_multiple, i.max_lot, _pauses_cell(i)),
                *(i.min_lot, i.calendar, i.shared_days, i.max_wait),
                i.size if has_sizes else None,
            )
            for i in items
        ],
        schema.ORDER_HOURS: [
            (order.name, item, *row)
            for order in orders
            for item, entries in order.hours.items()
            for key, value in entries.items()
            for row in (
                [(key, *pair) for pair in value.items()]
                if isinstance(value, dict)
                else [(None, key, value)]
            )
        ],
        schema.CHANGEOVERS: [
            (m.name, source, *pair)
            for m in machines
            for source, row in m.changeovers.items()
            for pair in row.items()
        ],
        schema.DOWN: [(m.name, *map(_with_unit, span)) for m in machines for span in m.down],
        schema.SHIFTS: [
            (name, day, *_clock_times(shift))
            for name, calendar in problem.calendars.items()
            for day, shifts in calendar.days.items()
            for shift in shifts
        ],
        schema.HOLIDAYS: [
            (name, day) for name, c in problem.calendars.items() for day in c.holidays
        ],
        schema.PINNED: [
            (p.order, p.item, p.step, p.machine, _with_unit(p.start), p.lot, *_chosen(p))
            for p in problem.pinned
        ],
        schema.ACTUALS: [
            (
                a.order,
                a.item,
                a.step,
                a.lot,
                a.machine,
                *map(_with_unit, (a.start, a.end)),
                a.remaining,
                a.done,
                a.quantity,
                *_chosen(a),
            )
            for a in problem.actuals
        ],
        schema.RECEIPTS: [
            (i.name, r.quantity, _with_unit(r.at)) for i in items for r in i.receipts
        ],
        schema.RESOURCES: [
            (r.name, r.count, r.calendar, cell_of(r.skills)) for r in problem.resources
        ],
        schema.NEEDS: [
            (item.name, step, *pair, for_setup)
            for item in items
            for step, work in _item_and_steps(item)
            for needs, for_setup in ((work.needs, None), (work.setup_needs, "yes"))
            for pair in needs.items()
        ],
        schema.OCCUPIES: [(i.name, *pair) for i in items for pair in i.occupies.items()],
        schema.RESOURCE_DOWN: [
            (r.name, *map(_with_unit, span)) for r in problem.resources for span in r.down
        ],
        schema.DATED_SHIFTS: [
            (name, day, *times)
            for name, calendar in problem.calendars.items()
            for day, shifts in calendar.dates.items()
            for times in (map(_clock_times, shifts) if shifts else [(None, None)])
        ],
    }


def _item_and_steps(item: Item) -> list[tuple[str | None, Item | Step]]:
    """Return the item under the step name None, followed by each of its steps under its name."""
    return [(None, item), *((step.name, step) for step in item.steps)]


def _pauses_cell(work: Item | Step) -> str | None:
    return None if work.pauses else "no"


def _chosen(entry: Pin | Actual) -> tuple[str | None, str | None]:
    return cell_of(entry.resources), cell_of(entry.setup_resources)


def _routing_rows(
    item: Item, lead_times: _LeadTimes, batch_machines: set[str]
) -> Iterator[tuple[Any, ...]]:
    """Yield the item's rows of the routings table, one for each step, machine and operator.

    An outside step has one row, without a machine.
    """
    names = {step.name for step in item.steps}
    works: tuple[Item | Step, ...] = item.steps or (item,)
    for number, work in enumerate(works, 1):
        # An item without steps has its details in the items table.
        step: tuple[Any, ...] = None, None
        details: tuple[Any, ...] = (None,) * 5
        by_operator = [(None, work.hours), *work.operators.items()]
        ways = [(name, *pair) for name, hours in by_operator for pair in hours.items()]
        if isinstance(work, Step):
            after = None if work.after is None else cell_for(work.after, names)
            lead_time = lead_times.cell(work.lead_time, work.calendar or item.calendar)
            step = 10 * number, work.name
            details = _pauses_cell(work), after, lead_time, work.calendar, work.max_wait
            if not ways:
                yield item.name, *step, None, None, None, work.wait or None, *details, None, None
        for operator, machine, hours in ways:
            per_unit, per_load = (None, hours) if machine in batch_machines else (hours, None)
            times = per_unit, work.setup.get(machine), work.wait or None
            yield item.name, *step, machine, *times, *details, per_load, operator


def _clock_times(shift: str) -> list[str]:
    """Return the start and the end of a shift such as "22:00-06:00" as two times of day."""
    minutes = shift_minutes(shift) or ()
    return ["{:02}:{:02}".format(*divmod(m if m <= 1440 else m - 1440, 60)) for m in minutes]
