"""Work pauses while its machine or one of its resources is closed.

The time from start to end then depends on the start, but it is constant over whole ranges of
starts. The model has one literal for each distinct `_Shape`, which confines the start to that
shape's ranges. `assignment.py` calls this module for the modes that have a calendar.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from aps._engine.cpsat.variables import Variables, Visit
from aps._engine.rules.calendars import closing_after, end_at, open_time, windows_between
from aps._engine.rules.spans import setup_calendar_of, setup_ticks, work_calendar_of


class _Shape(NamedTuple):
    """The durations, in ticks, that are the same for a range of starts."""

    size: int
    """The operation lasts so long, including its pauses."""
    setup_size: int
    """The setup lasts so long, including its pauses."""
    closed_before: int
    """The machine is closed for so long before the start. Without changeovers this is left at 0."""
    closed_by_end: int
    """The machine is closed for so long before the end. This is left at 0 unless the machine has
    changeovers and the mode has needs."""


def pausing_visit(variables: Variables, op: int, modes: tuple[int, ...], present: Any) -> Visit:
    """Return the visit of modes that have one pace and a calendar. If it is present, it takes
    exactly one shape."""
    shop, model, known = variables.shop, variables.model, variables.known
    mode, start, end = modes[0], variables.start[op], variables.own_end[op]
    ranges: dict[_Shape, list[list[int]]] = defaultdict(list)
    for first, last, shape in _start_ranges(variables, op, mode):
        ranges[shape].append([first, last])
    is_known_mode, known_shape = bool(known) and known.mode[op] in modes, None
    choices = []
    for shape, spans in ranges.items():
        is_known = is_known_mode and any(first <= known.start[op] <= last for first, last in spans)
        known_shape = shape if is_known else known_shape
        choices.append(variables.boolean(is_known))
        domain = cp_model.Domain.from_intervals(spans)
        model.add_linear_expression_in_domain(start, domain).only_enforce_if(choices[-1])
    model.add(cp_model.LinearExpr.sum(choices) == present)

    def chosen(field: str, least: int = 0) -> Any:
        """Return a field of the chosen shape as an expression, which is `least` if the visit is
        absent."""
        values = [getattr(shape, field) - least for shape in ranges]
        return least + cp_model.LinearExpr.weighted_sum(choices, values)

    def size_of(field: str, least: int) -> Any:
        most = max((getattr(shape, field) for shape in ranges), default=least)
        size = variables.integer(least, most, getattr(known_shape, field, least))
        model.add(size == chosen(field, least))
        return size

    def time_of(value: Any, hint: Any) -> Any:
        latest = max(variables.min_start[op], variables.max_end[op]) + ticks
        time = variables.integer(0, latest, hint)
        model.add(time == value)
        return time

    size, ticks = size_of("size", shop.mode_ticks[mode]), setup_ticks(shop, mode)
    begin = done = setup = None
    hinted = known_shape or _Shape(0, ticks, 0, 0)
    if shop.family_count[shop.mode_machine[mode]]:
        hint = known and known.start[op] - hinted.closed_before
        begin = time_of(start - chosen("closed_before"), hint)
        if shop.mode_needs[mode] >= 0:
            hint = known and variables.known_own_end(op) - hinted.closed_by_end
            done = time_of(end - chosen("closed_by_end"), hint)
    if ticks:
        setup_size = size_of("setup_size", ticks)
        set_up = time_of(start + setup_size, known and known.start[op] + hinted.setup_size)
        setup = model.new_optional_interval_var(start, setup_size, set_up, present, "")
    interval = model.new_optional_interval_var(start, size, end, present, "")
    return Visit(op, modes, present, interval, begin, done, setup)


def _start_ranges(variables: Variables, op: int, mode: int) -> Iterator[tuple[int, int, _Shape]]:
    """Yield the first start, the last start and the shape of each range of starts that has one
    shape."""
    shop, high = variables.shop, variables.max_end[op]
    machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
    for_setup, for_work = setup_calendar_of(shop, mode), work_calendar_of(shop, mode)
    needs, setup = shop.mode_needs[mode], setup_ticks(shop, mode)
    changes_over = shop.family_count[machine] > 0
    is_unbroken = needs >= 0 and shop.is_unbroken[needs]

    def room_after(calendar: int, end: int) -> int:
        """Return the ticks by which an end can move later before its calendar closes."""
        if shop.calendar_at[calendar] < 0:
            return high - end
        return closing_after(shop, calendar, end - min(length, 1)) - end

    last_start = min(high, shop.latest_start[op])
    for first, closes in windows_between(shop, for_setup, variables.min_start[op], last_start + 1):
        variables.check_time()
        while first < closes:
            end = set_up = end_at(shop, for_setup, open_time(shop, for_setup, first), setup)
            room = min(closes - 1 - first, room_after(for_setup, set_up) if setup else high)
            if length > setup or not setup:
                end = end_at(shop, for_work, open_time(shop, for_work, set_up), length - setup)
                room = min(room, room_after(for_work, end))
            if end > high:
                return
            last = first + min(room, high - end)
            before = first - open_time(shop, machine, first) if changes_over else 0
            by_end = end - open_time(shop, machine, end) if changes_over and needs >= 0 else 0
            if end - first == length or not is_unbroken:
                yield first, last, _Shape(end - first, set_up - first, before, by_end)
            first = last + 1
