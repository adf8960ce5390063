"""Takes out the pauses that only serve to make an order complete later.

The first start at which an order is not early often lies before a night or a weekend, and leaves a
sliver of the work for the next shift. Where it costs the same, the work starts in that shift.
Where that shift is full, the sliver saves a real charge, and goes only if savings pay for it. The
first start from which the next step keeps a `max_wait` can leave such a sliver too.
"""

from collections.abc import Callable, Container, Iterator
from fractions import Fraction
from functools import partial
from itertools import chain

from aps._engine.construct.reinsertion import Reinserter
from aps._engine.rules import spans
from aps._engine.rules.cost import same_day_from
from aps._engine.rules.precedence import end_to_pass_on
from aps._engine.timing.sequences import Placement

_MOST_PUSHED_WITH_RESOURCES = 300
"""Where resources can run short, a push places all later work with needs again. It is therefore
tried only in an instance of at most so many operations."""


def slivers_in(plan: Reinserter) -> Iterator[int]:
    """Yield the operations that are slivers, the first to complete first. The plan may change
    between one and the next."""
    shop = plan.shop
    orders = [order for order, tick in enumerate(shop.on_time) if tick]
    for order in sorted(orders, key=plan.completion):
        for op in plan.last_ops(order):
            end_from = end_to_pass_on(shop, op, same_day_from(shop, order, plan.completion(order)))
            if plan.is_movable[op] and plan.is_sliver(plan.placed(op), end_from):
                yield op


def _slivers_before_limits(plan: Reinserter) -> Iterator[int]:
    """Yield the operations that pause only so that the next step is within their `max_wait`."""
    for op in plan.blocks:
        if plan.is_movable[op] and plan.is_sliver(plan.placed(op), plan.timetable.first_end(op)):
            yield op


def start_without_sliver(plan: Reinserter, order: int, op: int) -> int | None:
    """Return the start that avoids the sliver which an order's last operation would leave if it
    were postponed in its present mode. Return None if it would leave none, or has to."""
    shop, mode = plan.shop, plan.placed(op).mode
    if not (shop.on_time[order] and plan.is_movable[op]):
        return None
    end_from = end_to_pass_on(shop, op, same_day_from(shop, order, plan.completion(order)))
    start, _ = spans.span(shop, mode, max(0, spans.begin_to_end_from(shop, mode, end_from)))
    postponed = plan.timetable.placement_at(op, mode, start)
    places = plan.fresh_starts(postponed) if postponed else []
    return min((new.start for new in places if new.end < end_from + shop.day), default=None)


def remove_slivers(
    plan: Reinserter, promised: Container[int], has_time: Callable[[], bool]
) -> None:
    """Start each sliver's operation after its pause, in a gap or else by pushing other work. The
    orders in `promised` complete no later than they did."""
    shop = plan.shop
    may_push = not shop.capacity or plan.instance.size <= _MOST_PUSHED_WITH_RESOURCES
    for op in chain(_slivers_before_limits(plan), slivers_in(plan)):
        if not has_time():
            return
        if any(shop.order_of[last] in promised for last in (op, *plan.timetable.joins_after(op))):
            continue
        if plan.reinsert(op, partial(gaps_after_pause, plan)):
            continue
        if op in plan.blocks and _hold_block_back(plan, plan.placed(op), promised):
            continue
        if may_push:
            _push_past_pause(plan, plan.placed(op), promised)


def buy_out_slivers(plan: Reinserter, most_cost: Fraction, has_time: Callable[[], bool]) -> None:
    """Spend what the plan costs less than `most_cost` on the slivers that save money. Such an
    operation starts after its pause on a dearer machine, or else ends before the pause."""
    timetable, most = plan.timetable, most_cost // plan.instance.quantum
    for op in slivers_in(plan):
        if (saved := most - timetable.cost()) <= 0 or not has_time():
            return
        if not plan.reinsert(op, partial(gaps_after_pause, plan, budget=saved), saved):
            sliver, before = plan.placed(op), timetable.checkpoint()
            closes, _ = plan.pauses(sliver)[-1]
            sooner = timetable.latest_in_gap(timetable.take_out(op).op, [sliver.mode], 0, closes)
            if not (sooner and timetable.place_instead(sooner, sliver)) or timetable.cost() > most:
                timetable.undo(before)


def gaps_after_pause(plan: Reinserter, sliver: Placement, budget: int = 0) -> Iterator[Placement]:
    """Yield the first gaps in which a sliver's operation, which has been taken out, can start after
    a pause and then pauses no longer. Its mode may cost `budget` quanta more."""
    modes, paused = plan.free_modes(sliver, budget), plan.paused_ticks(sliver)
    for fresh in plan.fresh_starts(sliver):
        for choice in [modes, *([mode] for mode in modes if len(modes) > 1)]:
            if plan.paused_ticks(new := plan.earliest(sliver.op, choice, fresh.start)) <= paused:
                yield new


def _hold_block_back(plan: Reinserter, sliver: Placement, promised: Container[int]) -> bool:
    """Start a sliver's operation after a pause, with the work that is tied to it."""
    block, paused = plan.blocks[sliver.op], plan.paused_ticks(sliver)
    if any(plan.shop.order_of[op] in promised for op in block):
        return False
    starts = {op: plan.placed(op).start for op in block}
    return any(
        plan.reinsert_block(
            sliver.op,
            starts | {sliver.op: fresh.start},
            {},
            lambda _: plan.paused_ticks(plan.placed(sliver.op)) <= paused,
        )
        for fresh in plan.fresh_starts(sliver)
    )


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
