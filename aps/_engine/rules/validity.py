"""Whether a schedule keeps the rules: a guard on every stage, quick enough for each offer."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aps._engine.arrays import Ints, Schedule, Shop, machine_order
from aps._engine.rules.calendars import open_times
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.precedence import link_targets, passed_on


def checks(shop: Shop, schedule: Schedule) -> Iterator[tuple[str, Ints, NDArray[np.bool_]]]:
    """Each rule, the operations that it concerns, and whether each keeps it."""
    option, start, end, _ = schedule
    ops = np.arange(len(shop.wait))
    yield "eligibility", ops, (shop.option_at[:-1] <= option) & (option < shop.option_at[1:])
    machine, length = shop.option_machine[option], shop.option_ticks[option]
    yield "release", ops, start >= np.maximum(shop.earliest_start, shop.ready[machine])
    yield "pins and deadlines", ops, end <= shop.latest_end
    begin, after_first, before_last, done = open_times(
        shop, machine, np.stack([start, start + 1, np.maximum(start, end - 1), end])
    )
    yield "closed time", ops, after_first > begin
    ends_with_work = np.where(length > 0, before_last < done, start == end)
    yield "length", ops, (done - begin == length) & ends_with_work
    parents = link_targets(shop)
    yield "precedence", parents, start[parents] >= passed_on(shop, shop.preds, end[shop.preds])
    queues = machine_order(shop, schedule)
    first, second = queues[:-1], queues[1:]
    shared = (machine[first] == machine[second]) & (machine[first] != len(shop.ready) - 1)
    first, second = first[shared], second[shared]
    yield "one at a time", second, start[second] >= end[first]
    family = shop.option_family[option]
    needed = changeover(shop, machine[first], family[first], family[second])
    yield "changeovers", second, begin[second] - done[first] >= needed
    if shop.first_family.any():
        leading = np.setdiff1d(ops, second)
        on = machine[leading]
        needed = changeover(shop, on, shop.first_family[on], family[leading])
        yield (
            "changeovers",
            leading,
            begin[leading] - open_times(shop, on, shop.ready[on]) >= needed,
        )
