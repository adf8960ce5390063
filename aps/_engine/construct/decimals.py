"""Turns starts that are long fractions of an hour into short decimals, at no cost.

A backward pass moves every operation as late as it can go, but by less than a second. A forward
pass then gives each operation its earliest start again, and rounds the start up to a decimal if the
backward pass has left room.
"""

import math
from collections.abc import Container

import numpy as np

from aps._engine.arrays import ALL, Ints, Schedule, floats
from aps._engine.construct.retiming import sequence_of
from aps._engine.instance.blocks import blocks_of
from aps._engine.instance.grid import DECIMAL_STEP
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.rules.cost import last_as_tardy, tardy_days
from aps._engine.rules.precedence import completions, end_to_pass_on, passed_on
from aps._engine.timing.timetable import Timetable

_SIMPLE_DENOMINATOR = 10**6


def with_decimal_starts(
    instance: Instance, schedule: Schedule, staying: Container[int]
) -> Schedule:
    """Move each start to the next decimal if there is room. The operations in `staying` stay."""
    if not instance.grid.is_wide:
        return schedule
    step, an_hour = instance.grid.up(DECIMAL_STEP), instance.grid.tick.denominator
    rank = floats(np.argsort(sequence_of(instance, schedule)))
    timetable = Timetable(instance, schedule._replace(rank=rank))
    movable = sorted(old for old in timetable.placements if old and old.op not in staying)
    if instance.rules & Rule.PROCESS:  # Work that is tied to other work keeps its exact start.
        shop, blocks = instance.listed, blocks_of(instance)
        tied = {op for block in blocks if len(block) > 1 for op in block}
        tied.update(shop.members, instance.committed)
        movable = [old for old in movable if old.op not in tied and not shop.mode_volume[old.mode]]
    last_ends = _last_ends(instance, schedule)
    for old in reversed(movable):
        op, ahead = old.op, timetable.ahead_of(timetable.remove(old.op))
        latest = timetable.latest_behind(op, old.mode, ahead, old.start, last_ends[op], step)
        timetable.place(latest or old)
    for old in movable:
        op, ahead = old.op, timetable.ahead_of(latest := timetable.remove(old.op))
        new, _ = timetable.earliest_behind(op, old.mode, ahead, old.start)
        if an_hour // math.gcd(new.start, an_hour) > _SIMPLE_DENOMINATOR:
            decimal, _ = timetable.earliest_behind(
                op, old.mode, ahead, -(-new.start // step) * step
            )
            new = decimal if decimal.start <= latest.start else new
        timetable.place(new)
    return min(timetable.schedule(), schedule, key=instance.cost)


def _last_ends(instance: Instance, schedule: Schedule) -> list[int]:
    """Return the latest end of each operation that costs nothing more. No end passes a whole
    second, so none passes a closing time."""
    shop, rates, an_hour = instance.shop, instance.rates, instance.grid.tick.denominator

    def whole_second(ticks: Ints) -> Ints:
        return -(-ticks * 3600 // an_hour) * an_hour // 3600

    done, finals = completions(shop, schedule.end), shop.order_at[1:] - 1
    makespan = done.max() if rates.idle or rates.makespan else shop.never
    passes = whole_second(passed_on(shop, ALL, schedule.end))
    limits = np.minimum(last_as_tardy(shop, ALL, tardy_days(shop, ALL, done)), makespan)
    passes[finals] = np.minimum(passes[finals], limits)
    ends: list[int] = np.minimum(
        whole_second(schedule.end), end_to_pass_on(shop, ALL, passes)
    ).tolist()
    return ends
