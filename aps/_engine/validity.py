"""Whether a schedule keeps the rules: a guard on every stage, quick enough for each offer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aps._engine.calendars import open_times
from aps._engine.instance import Instance
from aps._engine.shop import Ints, Schedule, machine_order
from aps._plan import label


class InvalidScheduleError(Exception):
    """A stage has made a schedule that breaks a rule."""


def require_valid(instance: Instance, schedule: Schedule) -> None:
    for rule, ops, holds in _rules(instance, schedule):
        if not holds.all():
            key = instance.keys[ops[np.argmin(holds)]]
            raise InvalidScheduleError(f"{label(key)} breaks the rule of {rule}")


def _rules(instance: Instance, schedule: Schedule) -> Iterator[tuple[str, Ints, NDArray[np.bool_]]]:
    shop, (option, start, end, _) = instance.shop, schedule
    ops = np.arange(instance.size)
    yield "eligibility", ops, (shop.option_at[:-1] <= option) & (option < shop.option_at[1:])
    machine, length = shop.option_machine[option], shop.option_ticks[option]
    yield "release", ops, start >= np.maximum(shop.release, shop.ready[machine])
    yield "pins and deadlines", ops, end <= shop.latest_end
    begin, after_first, before_last, done = open_times(
        shop, machine, np.stack([start, start + 1, np.maximum(start, end - 1), end])
    )
    yield "closed time", ops, after_first > begin
    ends_with_work = np.where(length > 0, before_last < done, start == end)
    yield "length", ops, (done - begin == length) & ends_with_work
    parents = np.repeat(ops, np.diff(shop.pred_at))
    yield "precedence", parents, start[parents] >= (end + shop.wait)[shop.preds]
    queues = machine_order(shop, schedule)
    first, second = queues[:-1], queues[1:]
    shared = (machine[first] == machine[second]) & (machine[first] != instance.no_machine)
    first, second = first[shared], second[shared]
    yield "one at a time", second, start[second] >= end[first]
    family, on = shop.option_family[option], machine[first]
    row = shop.changeover_at[on] + family[first] * shop.family_count[on]
    needed = shop.changeovers[row + family[second]]
    yield "changeovers", second, begin[second] - done[first] >= needed
