"""Work pauses while its machine or its needs are closed. `assignment` takes its visits here."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from aps._engine.cpsat.variables import Variables, Visit
from aps._engine.rules.calendars import closing_after, end_at, open_time, windows_between
from aps._engine.rules.spans import setup_calendar_of, setup_ticks, work_calendar_of


class _Shape(NamedTuple):
    """What is the same for a stretch of starts. The last two matter only to changeovers."""

    size: int
    setup_size: int
    closed_before: int  # of its machine's time, before its start
    closed_by_end: int


def pausing_visit(variables: Variables, op: int, mode: int, present: Any) -> Visit:
    """One choice for each shape that it can take."""
    shop, model, known = variables.shop, variables.model, variables.known
    start, end = variables.start[op], variables.end[op]
    stretches: dict[_Shape, list[list[int]]] = defaultdict(list)
    for first, last, shape in _stretches(variables, op, mode):
        stretches[shape].append([first, last])
    here, taken = bool(known) and known.mode[op] == mode, None
    choices = []
    for shape, spans in stretches.items():
        hint = here and any(first <= known.start[op] <= last for first, last in spans)
        taken = shape if hint else taken
        choices.append(variables.boolean(hint))
        domain = cp_model.Domain.from_intervals(spans)
        model.add_linear_expression_in_domain(start, domain).only_enforce_if(choices[-1])
    model.add(cp_model.LinearExpr.sum(choices) == present)

    def chosen(field: str, least: int = 0) -> Any:
        values = [getattr(shape, field) - least for shape in stretches]
        return least + cp_model.LinearExpr.weighted_sum(choices, values)

    def size_of(field: str, least: int) -> Any:
        most = max((getattr(shape, field) for shape in stretches), default=least)
        size = variables.integer(least, most, getattr(taken, field, least))
        model.add(size == chosen(field, least))
        return size

    def time_of(value: Any, hint: Any) -> Any:
        time = variables.integer(0, max(variables.lowest[op], variables.highest[op]) + ticks, hint)
        model.add(time == value)
        return time

    size, ticks = size_of("size", shop.mode_ticks[mode]), setup_ticks(shop, mode)
    begin = done = setup = None
    was = taken or _Shape(0, ticks, 0, 0)
    if shop.family_count[shop.mode_machine[mode]]:
        hint = known and known.start[op] - was.closed_before
        begin = time_of(start - chosen("closed_before"), hint)
        if shop.mode_needs[mode] >= 0:
            done = time_of(
                end - chosen("closed_by_end"), known and known.end[op] - was.closed_by_end
            )
    if ticks:
        setup_size = size_of("setup_size", ticks)
        set_up = time_of(start + setup_size, known and known.start[op] + was.setup_size)
        setup = model.new_optional_interval_var(start, setup_size, set_up, present, "")
    interval = model.new_optional_interval_var(start, size, end, present, "")
    return Visit(op, mode, present, interval, begin, done, setup)


def _stretches(variables: Variables, op: int, mode: int) -> Iterator[tuple[int, int, _Shape]]:
    """The first and the last start of each."""
    shop, high = variables.shop, variables.highest[op]
    machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
    setting, running = setup_calendar_of(shop, mode), work_calendar_of(shop, mode)
    needs, setup = shop.mode_needs[mode], setup_ticks(shop, mode)
    changes_over, is_unbroken = (
        shop.family_count[machine] > 0,
        needs >= 0 and shop.is_unbroken[needs],
    )

    def room_after(hours: int, end: int) -> int:
        if shop.calendar_at[hours] < 0:
            return high - end
        return closing_after(shop, hours, end - min(length, 1)) - end

    for first, closes in windows_between(shop, setting, variables.lowest[op], high + 1):
        variables.check_time()
        while first < closes:
            end = set_up = end_at(shop, setting, open_time(shop, setting, first), setup)
            room = min(closes - 1 - first, room_after(setting, set_up) if setup else high)
            if length > setup or not setup:
                end = end_at(shop, running, open_time(shop, running, set_up), length - setup)
                room = min(room, room_after(running, end))
            if end > high:
                return
            last = first + min(room, high - end)
            before = first - open_time(shop, machine, first) if changes_over else 0
            by_end = end - open_time(shop, machine, end) if changes_over and needs >= 0 else 0
            if end - first == length or not is_unbroken:
                yield first, last, _Shape(end - first, set_up - first, before, by_end)
            first = last + 1
