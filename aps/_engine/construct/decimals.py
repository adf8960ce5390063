"""Turns starts that are long fractions into short decimals, wherever that changes no cost."""

import math
from collections.abc import Container
from fractions import Fraction

from aps._engine.arrays import ALL, Schedule, as_lists
from aps._engine.construct.retiming import retime, sequence_of
from aps._engine.instance.grid import DECIMAL_STEP
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import last_to_end_by, open_time, start_at
from aps._engine.rules.changeovers import begin_before
from aps._engine.rules.cost import last_as_tardy, tardy_days
from aps._engine.rules.precedence import completions, end_to_pass_on, needed_by, passed_on

_SIMPLE_DENOMINATOR = 10**6
_SECOND = Fraction(1, 3600)


def with_decimal_starts(
    instance: Instance, schedule: Schedule, staying: Container[int]
) -> Schedule:
    """Each start moves to the next decimal, unless it has no room to move at all."""
    grid, shop = instance.grid, instance.listed
    if not grid.is_wide:
        return schedule
    mode, start, _, _ = as_lists(schedule)
    sequence = sequence_of(instance, schedule)
    latest = _latest_begins(instance, schedule, sequence, staying)
    step, an_hour = grid.up(DECIMAL_STEP), grid.tick.denominator

    def to_decimal(op: int, begin: int) -> int:
        machine = shop.mode_machine[mode[op]]
        time = start_at(shop, machine, begin)
        if an_hour // math.gcd(time, an_hour) <= _SIMPLE_DENOMINATOR:
            return begin
        decimal = open_time(shop, machine, -(-time // step) * step)
        return decimal if decimal <= latest[op] else begin

    timed = retime(instance, mode, sequence, None, dict(enumerate(start)), to_decimal)
    if timed is None or timed.overdue is not None:
        return schedule
    # The latest begins know nothing of resources.
    return timed.schedule if instance.cost(timed.schedule) <= instance.cost(schedule) else schedule


def _latest_begins(
    instance: Instance, schedule: Schedule, sequence: list[int], staying: Container[int]
) -> list[int]:
    """In open time. No end passes a whole second, so none passes a closing or a due date."""
    grid, shop, rates = instance.grid, instance.listed, instance.rates
    mode, start, end, _ = as_lists(schedule)
    done = completions(instance.shop, schedule.end)
    limits = last_as_tardy(instance.shop, ALL, tardy_days(instance.shop, ALL, done)).tolist()
    makespan = done.max() if rates.idle or rates.makespan else grid.never

    def whole_second(time: int) -> int:
        return grid.down(math.ceil(time * grid.tick / _SECOND) * _SECOND)

    begins = [0] * instance.size
    next_on: dict[int, int] = {}
    for op in reversed(sequence):
        machine, length = shop.mode_machine[mode[op]], shop.mode_ticks[mode[op]]
        passes = whole_second(passed_on(shop, op, end[op]))
        if op == instance.final(order := shop.order_of[op]):
            passes = min(passes, limits[order], makespan)
        last = min(shop.latest_end[op], whole_second(end[op]), end_to_pass_on(shop, op, passes))
        last = end[op] if op in staying else needed_by(shop, start, op, last)
        begin = last_to_end_by(shop, machine, last, length)
        if (after := next_on.get(machine)) is not None and machine != instance.no_machine:
            family = shop.mode_family[mode[after]]
            begin = min(begin, begin_before(shop, mode[op], start[after], family))
        begins[op], start[op], next_on[machine] = begin, start_at(shop, machine, begin), op
    return begins
