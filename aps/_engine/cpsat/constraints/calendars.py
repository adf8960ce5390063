"""Work pauses while its machine is closed. `assignment` takes its intervals from here."""

from collections import defaultdict
from typing import Any

from ortools.sat.python import cp_model

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.calendars import end_at, open_time, windows_between


def pausing_interval(variables: Variables, op: int, option: int, present: Any) -> tuple[Any, Any]:
    """One choice for each stretch of starts over which the closed time inside is the same."""
    shop, model, known = variables.shop, variables.model, variables.known
    machine, start, end = shop.option_machine[option], variables.start[op], variables.end[op]
    needs_open_time = shop.family_count[machine] > 0
    stretches: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
    for first, last, size, closed in _stretches(variables, op, option):
        stretches[size, closed if needs_open_time else 0].append([first, last])
    here = bool(known) and known.option[op] == option
    choices = []
    for spans in stretches.values():
        hint = here and any(first <= known.start[op] <= last for first, last in spans)
        choices.append(variables.boolean(hint))
        domain = cp_model.Domain.from_intervals(spans)
        model.add_linear_expression_in_domain(start, domain).only_enforce_if(choices[-1])
    model.add(cp_model.LinearExpr.sum(choices) == present)
    length = shop.option_ticks[option]
    pauses = [size - length for size, _ in stretches]
    hint = known.end[op] - known.start[op] if here else length
    size = variables.integer(length, length + max(pauses, default=0), hint)
    model.add(size == length + cp_model.LinearExpr.weighted_sum(choices, pauses))
    begin = None
    if needs_open_time:
        closed_before = [closed for _, closed in stretches]
        hint = known and (open_time(shop, machine, known.start[op]) if here else known.start[op])
        begin = variables.integer(0, max(variables.lowest[op], variables.highest[op]), hint)
        model.add(begin == start - cp_model.LinearExpr.weighted_sum(choices, closed_before))
    return model.new_optional_interval_var(start, size, end, present, ""), begin


def _stretches(variables: Variables, op: int, option: int) -> list[tuple[int, int, int, int]]:
    """First and last start, time taken, and closed time before the start."""
    shop = variables.shop
    machine, length = shop.option_machine[option], shop.option_ticks[option]
    high = variables.highest[op]
    stretches: list[tuple[int, int, int, int]] = []
    for first, closes in windows_between(shop, machine, variables.lowest[op], high + 1):
        variables.check_time()
        while first < closes:
            begin = open_time(shop, machine, first)
            end = end_at(shop, machine, begin, length)
            if end > high:
                return stretches
            _, next_close = next(windows_between(shop, machine, end - min(length, 1), high + 1))
            last = min(closes - 1, first + min(next_close, high) - end)
            stretches.append((first, last, end - first, first - begin))
            first = last + 1
    return stretches
