"""Late timing: each order's work starts as late as the order's target allows.

Shifting work to the right in the same sequences gains almost nothing, because each machine's last
urgent operation holds back all that is ahead of it. A backward pass therefore takes each operation
out, from an order's last operation to its first, and puts it into the latest gap that is free of
cost. That empties the near future, so a forward pass then brings forward the orders that complete
after their targets. A second backward pass uses the gaps that have opened meanwhile.

Cheap machines are full in a good plan, and their work has to start long before it is needed. What
the passes save, mostly by finding room on a cheaper machine, is therefore spent on taking such work
to a dearer one. After every reinsertion the schedule is valid and within its budget, so the work
may stop at any time. Only `overdraw` spends more, which `run/timing_annealing.py` has to win back.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

from aps._engine.construct.greedy import least_of_successors
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.slivers import gaps_after_pause
from aps._engine.instance.grid import DECIMAL_STEP
from aps._engine.rules.precedence import end_to_pass_on
from aps._engine.timing.sequences import Placement

_LENGTHS_A_COST = (100, 20)
"""Each backward pass has one entry. In that pass, the mean cost of an operation is worth a start
that is later by so many times the mean length of an operation."""


class LateTiming:
    """The passes of late timing over one schedule."""

    def __init__(
        self, plan: Reinserter, targets: Sequence[int | None], has_time: Callable[[], bool]
    ) -> None:
        """`targets` has the tick at which each order should complete. An order that has None is not
        delayed, and only its earlier steps close up to its last."""
        self._plan, self._shop, self._timetable = plan, plan.shop, plan.timetable
        self._targets, self._has_time, instance = targets, has_time, plan.instance
        self._orders, self._most_cost = range(len(targets)), plan.timetable.cost()
        self._last_free = instance.grid.never
        """No order is delayed past this tick, from which the makespan would cost more."""
        self._complete_by: list[int] = []
        """In the present pass, each order completes by this tick."""
        costs = sum(abs(plan.mode_cost(plan.placed(op).mode)) for op in range(instance.size))
        self._cost_a_tick = Fraction(costs or 1, sum(instance.shortest) or 1)
        self._price = Fraction(0)
        """In the present pass, a start that is a tick later is worth so many quanta."""

    def run(self, has_spare_time: Callable[[], bool]) -> bool:
        """Make the first backward pass, which gains most, and the others in the spare time. Return
        whether the first was completed."""
        plan, soonest = self._plan, self._plan.instance.earliest_completions
        self._begin_pass(self._cost_a_tick / _LENGTHS_A_COST[0])
        for _, ops in self._last_order_first():
            self._put_off(ops)
        is_timed, self._has_time = self._has_time(), has_spare_time
        for order in sorted(self._orders, key=plan.completion):
            target = self._targets[order]
            is_behind = target is not None and plan.completion(order) > max(target, soonest[order])
            if is_behind and self._has_time():
                self._bring_forward(order)
        if self._has_time():  # In running order, a whole queue closes up in one pass.
            self._begin_pass(self._cost_a_tick / _LENGTHS_A_COST[1])
            self._put_off(sorted(range(plan.instance.size), key=lambda op: plan.placed(op)[:2]))
        return is_timed

    def overdraw(self, per_day: Fraction) -> None:
        """Make a backward pass that may raise the cost, by up to so much money for each day by
        which an order's flow time gets shorter."""
        plan, timetable = self._plan, self._timetable
        self._begin_pass(per_day / plan.instance.quantum / self._shop.day)
        for order, ops in self._last_order_first():
            before, flow = timetable.checkpoint(), plan.flow_ticks(order)
            self._most_cost = before.cost + int(self._price * flow)
            self._put_off(ops)
            if timetable.cost_change(before) > self._price * max(0, flow - plan.flow_ticks(order)):
                timetable.undo(before)

    def _begin_pass(self, price: Fraction) -> None:
        instance, self._price = self._plan.instance, price
        if instance.rates.makespan or (instance.rates.idle and instance.no_machine):
            self._last_free = max(map(self._plan.completion, self._orders))
        self._complete_by = [*map(self._last_completion, self._orders)]

    def _last_completion(self, order: int) -> int:
        target = min(self._targets[order] or 0, self._last_free)
        return max(self._plan.completion(order), target)

    def _last_order_first(self) -> list[tuple[int, list[int]]]:
        """Return the orders from the last to complete to the first, each with its operations. A
        shared lot comes with the first order to complete that waits for it, and so after all its
        users."""
        orders = sorted(self._orders, key=self._complete_by.__getitem__)
        turn_of = {order: turn for turn, order in enumerate(orders)}
        turns = [turn_of[order] for order in self._shop.order_of]
        ops: list[list[int]] = [[] for _ in orders]
        for op, turn in enumerate(least_of_successors(self._plan.instance, turns)):
            ops[turn].append(op)
        return [*zip(orders, ops, strict=True)][::-1]

    def _put_off(self, ops: list[int]) -> None:
        """Give each of the operations its latest place, from the last of them to the first."""
        plan = self._plan
        for op in reversed(ops):
            end_by = plan.last_end(op, self._complete_by)
            if plan.is_movable[op] and end_by > plan.placed(op).end and self._has_time():
                saved = max(0, self._most_cost - self._timetable.cost())
                plan.reinsert(op, partial(self._later_places, end_by, saved), saved)

    def _later_places(self, end_by: int, saved: int, old: Placement) -> Iterator[Placement]:
        """Yield the best late place in any gap, and then the latest between the old neighbours. The
        second serves where they need the operation between them, or where the search gives up."""
        plan, timetable = self._plan, self._timetable
        most_added = timetable.added_changeover(old) if plan.instance.rates.changeover else None
        latest = partial(
            timetable.latest_in_gap, old.op, not_before=old.start, most_added=most_added
        )
        yield from self._tidy(partial(self._best_of, latest, plan.free_modes(old, saved)), end_by)
        if (follower := timetable.follower_start(old)) < end_by:
            yield from self._tidy(partial(latest, [old.mode]), follower)

    def _best_of(
        self, latest: Callable[..., Placement | None], modes: list[int], end_by: int
    ) -> Placement | None:
        """Return the one of the modes' latest places that starts last, with its cost counted as
        time."""

        def worth(place: Placement) -> int:
            cost = self._plan.mode_cost(place.mode)
            return place.start * self._price.numerator - cost * self._price.denominator

        places = filter(None, (latest([mode], end_by=end_by) for mode in modes))
        return max(places, key=worth, default=None)

    def _tidy(self, latest: Callable[..., Placement | None], end_by: int) -> Iterator[Placement]:
        """Yield the latest place that ends by a tick, but before it one with no needless pause."""
        places, new = [], latest(end_by=end_by)
        while new is not None:
            places.append(new)
            new = self._with_a_pause_less(new, latest)
        for place in reversed(places):
            yield from self._at_a_decimal(place)
            yield place

    def _with_a_pause_less(
        self, placement: Placement, latest: Callable[..., Placement | None]
    ) -> Placement | None:
        """Return the latest place that ends before a needless pause, if there is such a pause.

        A pause is needless if it ends on the work's last day, lasts longer than the work that is
        left after it, and is not merely exchanged for another such pause by an earlier start. A
        break within a shift is thus seldom needless, and a night mostly is.
        """
        pauses, worked_until, left = self._plan.pauses(placement), placement.end, 0
        for closes, opens in reversed(pauses):
            left, worked_until = left + worked_until - opens, closes
            if placement.end - opens >= self._shop.day:
                break
            if opens - closes > left:
                sooner = latest(end_by=closes)
                remaining = pauses if sooner is None else self._plan.pauses(sooner)
                is_gain = _count_over(remaining, left) < _count_over(pauses, left)
                return sooner if is_gain else None
        return None

    def _at_a_decimal(self, placement: Placement) -> Iterator[Placement]:
        """On a wide grid, yield the place that starts at the short decimal just before this one."""
        grid, timetable = self._plan.instance.grid, self._timetable
        if grid.is_wide and (excess := placement.start % grid.up(DECIMAL_STEP)):
            new = timetable.placement_at(placement.op, placement.mode, placement.start - excess)
            if new and timetable.has_room(new):
                yield new

    def _bring_forward(self, order: int) -> None:
        """Put an order's work into the earliest gaps, and close its steps up again. Keep that only
        if the order completes sooner, and has gained money, buffer or flow time by it."""
        plan, shop, timetable = self._plan, self._shop, self._timetable
        before, completion = timetable.checkpoint(), plan.completion(order)
        ops, last_ops, flow = plan.work_of(order), set(plan.last_ops(order)), plan.flow_ticks(order)
        for op in ops:
            if plan.is_movable[op]:
                end_from = end_to_pass_on(shop, op, shop.on_time[order]) if op in last_ops else 0
                plan.reinsert(op, partial(self._sooner_places, end_from))
        if (sooner := plan.completion(order)) < completion:
            is_cheaper = timetable.cost_change(before) < 0
            has_buffer = shop.on_time[order] != self._targets[order] and sooner < shop.due[order]
            self._complete_by[order] = self._last_completion(order)
            self._put_off(ops)
            if is_cheaper or has_buffer or plan.flow_ticks(order) <= flow:
                return
        timetable.undo(before)
        self._complete_by[order] = self._last_completion(order)

    def _sooner_places(self, end_from: int, old: Placement) -> Iterator[Placement]:
        plan = self._plan
        first = plan.earliest(old.op, plan.free_modes(old), 0, end_from)
        is_sliver = end_from > 0 and plan.is_sliver(first, end_from)
        places = gaps_after_pause(plan, first) if is_sliver else [first]
        return (new for new in places if new.end < old.end)


def _count_over(pauses: list[tuple[int, int]], ticks: int) -> int:
    """Return the number of the pauses that last longer than so many ticks."""
    return sum(opens - closes > ticks for closes, opens in pauses)
