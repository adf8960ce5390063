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

Work that limits or tanks tie together moves as a block, and so do the lots of a load. A lot may
also leave its load for a later one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial

from aps._engine.construct.greedy import least_of_successors
from aps._engine.construct.putting_off import put_off
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.slivers import gaps_after_pause
from aps._engine.instance.grid import DECIMAL_STEP
from aps._engine.interface import Rule
from aps._engine.rules.precedence import end_to_pass_on
from aps._engine.timing.sequences import Placement

_LENGTHS_A_COST = (100, 20)
"""Each backward pass has one entry. In that pass, the mean cost of an operation is worth a start
that is later by so many times the mean length of an operation."""
_LOTS_TRIED_A_LOAD = 200
"""In one pass, the tries to put off a whole load place about so many lots, or each lot once."""
_LARGEST_BLOCK_MOVED = 200
"""A load does not take a block of more operations along, since each of the block's loads would."""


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
        self._has_loads = Rule.LOADS in instance.rules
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
        plan, moved = self._plan, set[int]()
        for op in reversed(ops):
            if op in plan.blocks and self._is_turn_of_block(op):
                moved.update(self._put_off_together([op]))
            if self._has_loads and len(lots := self._timetable.load_of(plan.placed(op))) > 1:
                if self._is_turn_of_load(op, load := [lot.op for lot in lots]):
                    self._put_off_together(load)
            elif op in moved:
                continue
            end_by = plan.last_end(op, self._complete_by)
            if plan.is_movable[op] and end_by > plan.placed(op).end and self._has_time():
                saved = max(0, self._most_cost - self._timetable.cost())
                plan.reinsert(op, partial(self._later_places, end_by, saved), saved)

    def _is_turn_of_block(self, op: int) -> bool:
        """Return whether an operation's block is put off with it. That is so for its last
        operation, and for its first too if a shared lot ties the work of several orders."""
        block, order_of = self._plan.blocks[op], self._shop.order_of
        return op == block[-1] or (op == block[0] and order_of[op] != order_of[block[-1]])

    def _is_turn_of_load(self, op: int, load: list[int]) -> bool:
        """Return whether a load is put off with one of its lots. That is so for each lot of a small
        load and a few of a large one, unless a lot is in a very large block."""
        if any(len(self._plan.blocks.get(lot, ())) > _LARGEST_BLOCK_MOVED for lot in load):
            return False
        return sorted(load).index(op) % (1 + len(load) ** 2 // _LOTS_TRIED_A_LOAD) == 0

    def _put_off_together(self, ops: list[int]) -> Mapping[int, Placement]:
        """Put off an operation, or the lots of a load, with all that is tied to them. If no later
        gaps fit, try between the old neighbours. Return the old places of the work if it moves."""
        plan, timetable = self._plan, self._timetable
        if len(ops) > 1 and not all(plan.is_movable[op] for op in ops):
            return {}
        turns = plan.turns_with(ops)
        olds = {op: plan.placed(op) for turn in turns for op in turn}
        has_slack = [plan.last_end(op, self._complete_by) > old.end for op, old in olds.items()]
        if (any if len(olds) > len(ops) else all)(has_slack) and self._has_time():
            for stays_between in (False, True):
                fit = partial(self._latest_of_turn, stays_between=stays_between)
                if timetable.replace(olds, partial(put_off, timetable, turns, olds, fit)):
                    return olds
        return {}

    def _latest_of_turn(
        self, olds: list[Placement], start_by: int, end_by: int, *, stays_between: bool
    ) -> Placement | None:
        timetable, old = self._timetable, olds[0]
        end_by = min(end_by, *(self._plan.last_end(lot.op, self._complete_by) for lot in olds))
        end_by = min(end_by, timetable.follower_start(old)) if stays_between else end_by
        if len(olds) == 1:
            return next(self._later_places(end_by, 0, old, start_by), None)
        start_by = min(start_by, *(timetable.last_start(lot.op) for lot in olds))
        return next(self._later_gaps(end_by, [old.mode], old, start_by), None)

    def _later_places(
        self, end_by: int, saved: int, old: Placement, start_by: int | None = None
    ) -> Iterator[Placement]:
        """Yield the late places of an operation that has been taken out, the best first.

        A load with room beats a gap that is later by less than the lot's length, unless the lot
        completes an order. A lot does not leave its load for a gap if a further load costs money.
        """
        plan, timetable, modes = self._plan, self._timetable, self._plan.free_modes(old, saved)
        gaps, joined, slack = self._later_gaps(end_by, modes, old, start_by), None, 0
        if self._has_loads:
            last = end_by if start_by is None else start_by
            joined = timetable.latest_in_load(old.op, modes, old.start, end_by, last)
            if old.op not in plan.last_ops(self._shop.order_of[old.op]):
                slack = self._shop.mode_ticks[old.mode]
            if timetable.load_of(old) and plan.mode_cost(old.mode) > 0:
                gaps = iter(())
        for gap in gaps:
            if joined and joined.start + slack >= gap.start:
                yield joined
                joined = None
            yield gap
        if joined:
            yield joined

    def _later_gaps(
        self, end_by: int, modes: list[int], old: Placement, start_by: int | None
    ) -> Iterator[Placement]:
        """Yield the best late place in any gap, and then the latest between the old neighbours. The
        second serves where they need the operation between them, or where the search gives up."""
        plan, timetable = self._plan, self._timetable
        most_added = timetable.added_changeover(old) if plan.instance.rates.changeover else None
        latest = partial(
            timetable.latest_in_gap,
            old.op,
            not_before=old.start,
            most_added=most_added,
            start_by=start_by,
        )
        yield from self._tidy(partial(self._best_of, latest, modes), end_by)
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
        ops, flow, on_time = plan.work_of(order), plan.flow_ticks(order), shop.on_time[order]
        end_from = {op: end_to_pass_on(shop, op, on_time) for op in plan.last_ops(order)}
        for op in ops:
            if op in plan.blocks and op == plan.blocks[op][-1]:
                plan.reinsert_block(op, {}, end_from, self._is_sooner)
            if plan.is_movable[op]:
                plan.reinsert(op, partial(self._sooner_places, end_from.get(op, 0)))
        if (sooner := plan.completion(order)) < completion:
            is_cheaper = timetable.cost_change(before) < 0
            has_buffer = shop.on_time[order] != self._targets[order] and sooner < shop.due[order]
            self._complete_by[order] = self._last_completion(order)
            self._put_off(ops)
            if is_cheaper or has_buffer or plan.flow_ticks(order) <= flow:
                return
        timetable.undo(before)
        self._complete_by[order] = self._last_completion(order)

    def _is_sooner(self, olds: Mapping[int, Placement]) -> bool:
        gains = [old.end - self._plan.placed(op).end for op, old in olds.items()]
        return min(gains, default=0) >= 0 < max(gains, default=0)

    def _sooner_places(self, end_from: int, old: Placement) -> Iterator[Placement]:
        plan = self._plan
        first = plan.earliest(old.op, plan.free_modes(old), 0, end_from)
        is_sliver = end_from > 0 and plan.is_sliver(first, end_from)
        places = gaps_after_pause(plan, first) if is_sliver else [first]
        return (new for new in places if new.end < old.end)


def _count_over(pauses: list[tuple[int, int]], ticks: int) -> int:
    """Return the number of the pauses that last longer than so many ticks."""
    return sum(opens - closes > ticks for closes, opens in pauses)
