"""Turns starts that are long fractions into short decimals, wherever that changes no cost."""

from __future__ import annotations

import math
from collections.abc import Container
from fractions import Fraction

from aps._engine import timing
from aps._engine.grid import PLAIN_STEP
from aps._engine.instance import Instance
from aps._engine.rates import completions, tardy_days
from aps._engine.retiming import sequence_of
from aps._engine.shop import Schedule, floats

_SIMPLE_DENOMINATOR = 10**6
_SECOND = Fraction(1, 3600)


def with_plain_starts(instance: Instance, schedule: Schedule, staying: Container[int]) -> Schedule:
    """Each start moves to the next decimal, unless it has no room to move at all."""
    grid, shop = instance.grid, instance.listed
    if not grid.is_wide:
        return schedule
    option, start, end = schedule.option.tolist(), schedule.start.tolist(), schedule.end.tolist()
    sequence = sequence_of(instance, schedule)
    latest = _latest_begins(instance, schedule, sequence, staying)
    step, an_hour = grid.up(PLAIN_STEP), grid.tick.denominator
    last_on: dict[int, int] = {}
    rank = [0] * instance.size
    for place, op in enumerate(sequence):
        machine, family = shop.option_machine[option[op]], shop.option_family[option[op]]
        arrival = max([start[op], *(end[pred] + shop.wait[pred] for pred in instance.preds(op))])
        begin = timing.open_time(shop, machine, arrival)
        if machine in last_on and machine != instance.no_machine:
            before = last_on[machine]
            apart = timing.changeover(shop, machine, shop.option_family[option[before]], family)
            begin = max(begin, timing.open_time(shop, machine, end[before]) + apart)
        time = timing.start_at(shop, machine, begin)
        if an_hour // math.gcd(time, an_hour) > _SIMPLE_DENOMINATOR:
            plain = timing.open_time(shop, machine, -(-time // step) * step)
            begin = plain if plain <= latest[op] else begin
        start[op] = timing.start_at(shop, machine, begin)
        end[op] = timing.end_at(shop, machine, begin, shop.option_ticks[option[op]])
        last_on[machine], rank[op] = op, place
    return Schedule(schedule.option, grid.array(start), grid.array(end), floats(rank))


def _latest_begins(
    instance: Instance, schedule: Schedule, sequence: list[int], staying: Container[int]
) -> list[int]:
    """In open time. No end passes a whole second, so none passes a closing or a due date."""
    grid, shop, rates = instance.grid, instance.listed, instance.rates
    option, end = schedule.option.tolist(), schedule.end.tolist()
    done = completions(instance.shop, schedule)
    limits = (instance.shop.due + instance.shop.day * tardy_days(instance.shop, done)).tolist()
    makespan = done.max() if rates.idle or rates.makespan else grid.never
    start, begins = schedule.start.tolist(), [0] * instance.size
    next_on: dict[int, int] = {}
    for op in reversed(sequence):
        machine, length = shop.option_machine[option[op]], shop.option_ticks[option[op]]
        order, wait = shop.order_of[op], shop.wait[op]
        ends = [shop.latest_end[op], *(start[succ] - wait for succ in instance.succs(op))]
        for lag in {0, wait}:
            seconds = math.ceil((end[op] + lag) * grid.tick / _SECOND)
            ends.append(grid.down(seconds * _SECOND) - lag)
        if op == instance.final(order):
            ends.append(min(limits[order], makespan) - wait)
        begin = timing.last_to_end_by(
            shop, machine, end[op] if op in staying else min(ends), length
        )
        if machine in next_on and machine != instance.no_machine:
            after = next_on[machine]
            families = shop.option_family[option[op]], shop.option_family[option[after]]
            begin = min(begin, begins[after] - timing.changeover(shop, machine, *families) - length)
        begins[op], start[op], next_on[machine] = begin, timing.start_at(shop, machine, begin), op
    return begins
