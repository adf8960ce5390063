"""Takes out the pauses that only serve to make an order complete later.

The first start at which an order is not early often lies before a night or a weekend, and leaves a
sliver of the work for the next shift. Where it costs the same, the work starts in that shift.
"""

from collections.abc import Callable, Container, Iterator
from functools import partial

from aps._engine.construct.reinsertion import Reinserter
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import end_to_pass_on
from aps._engine.timing.sequences import Placement

_MOST_PUSHED_WITH_RESOURCES = 300
"""Where resources can run short, a push places all later work with needs again. It is therefore
tried only in an instance of at most so many operations."""


def remove_slivers(
    plan: Reinserter, promised: Container[int], has_time: Callable[[], bool]
) -> None:
    """Start each sliver's operation after its pause, in a gap or else by pushing other work. The
    orders in `promised` complete no later than they did."""
    shop = plan.shop
    may_push = not shop.capacity or plan.instance.size <= _MOST_PUSHED_WITH_RESOURCES
    orders = [order for order, tick in enumerate(shop.on_time) if tick and order not in promised]
    for order in sorted(orders, key=plan.completion):
        for op in plan.last_ops(order):
            if not has_time():
                return
            end_from = end_to_pass_on(shop, op, same_day_from(shop, order, plan.completion(order)))
            if not (plan.is_movable[op] and plan.is_sliver(sliver := plan.placed(op), end_from)):
                continue
            if any(shop.order_of[join] in promised for join in plan.timetable.joins_after(op)):
                continue
            if not plan.reinsert(op, partial(gaps_after_pause, plan)) and may_push:
                _push_past_pause(plan, sliver, promised)


def gaps_after_pause(plan: Reinserter, sliver: Placement) -> Iterator[Placement]:
    """Yield the first gaps in which a sliver's operation, which has been taken out, can start after
    a pause and then pauses no longer."""
    modes, paused = plan.free_modes(sliver), plan.paused_ticks(sliver)
    for fresh in plan.fresh_starts(sliver):
        for choice in [modes, *([mode] for mode in modes if len(modes) > 1)]:
            if plan.paused_ticks(new := plan.earliest(sliver.op, choice, fresh.start)) <= paused:
                yield new


def _push_past_pause(plan: Reinserter, sliver: Placement, promised: Container[int]) -> None:
    timetable, order_of = plan.timetable, plan.shop.order_of
    before, paused = timetable.checkpoint(), plan.paused_ticks(sliver)

    def may_change(old: Placement) -> bool:
        if plan.placed(old.op).start == old.start:
            return True
        is_free = plan.is_movable[old.op] or old.op == plan.join_of(order_of[old.op])
        return is_free and order_of[old.op] not in promised

    for fresh in plan.fresh_starts(sliver):
        if (
            timetable.delay(sliver.op, fresh.start)
            and timetable.cost_change(before) <= 0
            and plan.paused_ticks(plan.placed(sliver.op)) <= paused
            and all(map(may_change, timetable.former_placements(before)))
        ):
            return
        timetable.undo(before)
