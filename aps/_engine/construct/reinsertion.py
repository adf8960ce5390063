"""Takes an operation, or tied work, out of a valid schedule and puts it into other gaps, at no
cost."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice, pairwise

from aps._engine.arrays import Schedule
from aps._engine.construct.holding_back import HoldingBack, turns_of
from aps._engine.construct.placing import first_to_end
from aps._engine.instance.blocks import tied_blocks
from aps._engine.instance.explosion import JOIN
from aps._engine.instance.instance import Instance
from aps._engine.rules import precedence, spans
from aps._engine.rules.cost import work_cost
from aps._engine.timing.capacity import Fit
from aps._engine.timing.sequences import Placement
from aps._engine.timing.timetable import Timetable

_MOST_STRETCHES = 40
"""Only so many stretches of an operation are looked at when its pauses are weighed."""


class Reinserter:
    """A timetable that is valid after every reinsertion, and is never dearer than at first."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance, self.shop = instance, instance.listed
        self.timetable = Timetable(instance, instance.with_cheapest_ties(schedule))
        self.is_movable = [
            not (op in instance.pins or spec.is_bought_part or spec.lot == JOIN)
            for op, spec in enumerate(instance.specs)
        ]
        """A purchase follows its users when the plan is written, and a join follows its lots."""
        self.blocks = tied_blocks(instance)
        """An operation that is listed here can seldom move without the rest of its block."""

    def fix(self, ops: Iterable[int]) -> None:
        """Make some operations keep their places from now on, as pins do."""
        for op in ops:
            self.is_movable[op] = False

    def placed(self, op: int) -> Placement:
        return self.timetable.placed(op)

    def passes_on(self, op: int) -> int:
        return int(precedence.passed_on(self.shop, op, self.placed(op).end))

    def join_of(self, order: int) -> int | None:
        final = self.instance.final(order)
        return final if self.instance.specs[final].lot == JOIN else None

    def last_ops(self, order: int) -> list[int]:
        """Return the operation that completes an order, or else those that its join waits for."""
        join = self.join_of(order)
        return [self.instance.final(order)] if join is None else self.instance.preds(join)

    def work_of(self, order: int) -> list[int]:
        """Return all that an order waits for, shared lots included, in order of precedence."""
        found, unvisited = set(), [self.instance.final(order)]
        while unvisited:
            if (op := unvisited.pop()) not in found:
                found.add(op)
                unvisited += self.instance.preds(op)
        return sorted(found)

    def completion(self, order: int) -> int:
        if (join := self.join_of(order)) is None:
            return self.passes_on(self.instance.final(order))
        return self.timetable.arrival(join)[0]

    def own_work(self, order: int) -> list[int]:
        """Return the operations that count for an order's flow time: those on machines, and the
        outside steps."""
        shop, instance = self.shop, self.instance
        return [
            op
            for op in range(shop.order_at[order], shop.order_at[order + 1])
            if shop.mode_machine[shop.mode_at[op]] != instance.no_machine
            or (instance.shortest[op] and not instance.specs[op].is_bought_part)
        ]

    def flow_ticks(self, order: int) -> int:
        """Return the ticks from the start of an order's first work to its completion."""
        done = self.completion(order)
        return done - min((self.placed(op).start for op in self.own_work(order)), default=done)

    def last_end(self, op: int, complete_by: Sequence[int]) -> int:
        """Return the last end that keeps an operation's deadline, lets the work that waits for it
        keep its starts, and lets each order complete by its tick in `complete_by`."""
        shop, limit = self.shop, complete_by[self.shop.order_of[op]]
        for succ in shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]:
            if self.instance.specs[succ].lot == JOIN:
                limit = min(limit, complete_by[shop.order_of[succ]], shop.latest_end[succ])
            else:
                limit = min(limit, self.placed(succ).start)
        return int(min(shop.latest_end[op], precedence.end_to_pass_on(shop, op, limit)))

    def mode_cost(self, mode: int) -> int:
        return int(work_cost(self.shop, self.instance.rates, mode))

    def free_modes(self, old: Placement, budget: int = 0) -> list[int]:
        """Return an operation's present mode, and then the others that cost at most `budget` quanta
        more to run."""
        shop, rates, modes = self.shop, self.instance.rates, self.instance.modes(old.op)
        if len(modes) == 1:
            return [old.mode]
        most = work_cost(shop, rates, old.mode) + budget
        return [
            old.mode,
            *(m for m in modes if m != old.mode and work_cost(shop, rates, m) <= most),
        ]

    def reinsert(
        self, op: int, candidates: Callable[[Placement], Iterable[Placement]], budget: int = 0
    ) -> bool:
        """Take an operation out, and give it the first of its candidate places that keeps every
        rule and costs no more, except for up to `budget` quanta in a dearer mode. Return whether it
        has moved.

        `candidates` gets the old placement, and yields placements that have room. The operation
        stays if its old place comes up first.
        """
        timetable = self.timetable
        before, old = timetable.checkpoint(), timetable.take_out(op)
        for new in candidates(old):
            if (new.mode, new.start) == (old.mode, old.start):
                break
            if timetable.is_in_window(new) and timetable.place_instead(new, old):
                dearer = self.mode_cost(new.mode) - self.mode_cost(old.mode)
                if timetable.cost_change(before) <= max(0, min(budget, dearer)):
                    return True
                timetable.take_out(op)
        timetable.undo(before)
        return False

    def turns_with(self, ops: list[int]) -> list[list[int]]:
        """Return the turns in which to place again an operation, or the lots of a load, with the
        movable work that is tied to them."""
        tied = {other for op in ops for other in self.blocks.get(op, (op,))}
        movable = sorted(op for op in tied if self.is_movable[op])
        return turns_of(self.instance, movable, [ops] if len(ops) > 1 else [])

    def reinsert_block(
        self,
        op: int,
        not_before: Mapping[int, int],
        end_from: Mapping[int, int],
        is_better: Callable[[Mapping[int, Placement]], bool],
    ) -> bool:
        """Give an operation's block the earliest gaps, in which its work starts from the ticks in
        `not_before` and ends from those in `end_from`. Keep that if it costs no more, and if
        `is_better` prefers it to the old placements."""
        turns = self.turns_with([op])
        olds = {op: self.placed(op) for (op,) in turns}

        def fit(op: int, floor: int, least_end: int) -> Fit:
            floor, least_end = (
                max(floor, not_before.get(op, 0)),
                max(least_end, end_from.get(op, 0)),
            )
            modes = self.free_modes(olds[op])
            return self.timetable.earliest_in_gap(op, modes, first_to_end, floor, least_end)

        def place() -> bool:
            fits = HoldingBack(self.timetable, turns, fit, is_hurried=True).place()
            return fits and is_better(olds)

        return self.timetable.replace(olds, place)

    def earliest(
        self, op: int, modes: list[int], not_before: int = 0, end_from: int = 0
    ) -> Placement:
        """Return the gap in which an operation that has been taken out ends first."""
        return self.timetable.earliest_in_gap(
            op, modes, first_to_end, not_before, end_from
        ).placement

    def paused_ticks(self, placement: Placement) -> int:
        return int(placement.end - placement.start - self.shop.mode_ticks[placement.mode])

    def pauses(self, placement: Placement) -> list[tuple[int, int]]:
        """Return the ticks at which each of a placement's first pauses begins and ends."""
        if not self.paused_ticks(placement):
            return []
        stretches = spans.stretches_from(self.shop, placement.mode, placement.start)
        pairs = pairwise(islice(stretches, _MOST_STRETCHES))
        return [(closes, opens) for (_, closes), (opens, _) in pairs if opens > closes]

    def is_sliver(self, placement: Placement, end_from: int) -> bool:
        """Return whether work pauses, and has the very first start that ends from `end_from`. Such
        work leaves for after its pause only what it must to avoid an earliness charge."""
        if not self.paused_ticks(placement) or placement.end < end_from:
            return False
        first = max(0, spans.begin_to_end_from(self.shop, placement.mode, end_from))
        return spans.span(self.shop, placement.mode, first)[0] == placement.start

    def fresh_starts(self, placement: Placement) -> list[Placement]:
        """Return the placements that start where one of this placement's pauses ends, and pause no
        longer. The one that pauses least comes first. They may lack room."""
        op, mode = placement.op, placement.mode
        starts = (spans.span_from(self.shop, mode, opens)[0] for _, opens in self.pauses(placement))
        fresh = filter(None, (self.timetable.placement_at(op, mode, start) for start in starts))
        paused = self.paused_ticks(placement)
        return sorted((p for p in fresh if self.paused_ticks(p) <= paused), key=self.paused_ticks)
