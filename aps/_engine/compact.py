"""Takes out the waiting that gains nothing, which CP-SAT is free to leave in."""

from __future__ import annotations

from collections.abc import Container

from aps._engine import timing
from aps._engine.instance import Instance
from aps._engine.shop import Schedule, floats, running_order


def shift_left(instance: Instance, schedule: Schedule, staying: Container[int] = ()) -> Schedule:
    """Every other operation as early as it can be in its queue, with no order a day earlier."""
    shop = instance.listed
    option, start, end, rank = (array.tolist() for array in schedule)
    last_on = [-1] * len(instance.machines)
    for place, op in enumerate(running_order(schedule).tolist()):
        machine, length = shop.option_machine[option[op]], shop.option_ticks[option[op]]
        before, rank[op] = last_on[machine], place
        if machine != instance.no_machine:
            last_on[machine] = op
        if op in staying:
            continue
        arrivals = (end[pred] + shop.wait[pred] for pred in instance.preds(op))
        begin = timing.open_time(
            shop, machine, max(shop.release[op], shop.ready[machine], *arrivals)
        )
        if before >= 0:
            families = shop.option_family[option[before]], shop.option_family[option[op]]
            free = timing.open_time(shop, machine, end[before])
            begin = max(begin, free + timing.changeover(shop, machine, *families))
        order = shop.order_of[op]
        if shop.on_time[order] and op == instance.final(order):
            on_time, day = shop.on_time[order] - shop.wait[op], shop.day[order]
            hold = on_time + day * min(0, (end[op] - on_time) // day)
            begin = max(begin, timing.first_to_end_from(shop, machine, hold, length))
        start[op] = timing.start_at(shop, machine, begin)
        end[op] = timing.end_at(shop, machine, begin, length)
    array = instance.grid.array
    return Schedule(schedule.option, array(start), array(end), floats(rank))
