"""Places a block of tied operations, and holds early steps back until the later ones can follow.

Each operation goes into its earliest gap. If it then starts too long after a predecessor, that
predecessor may not end before the limit allows. If a lot finds no tank for all its time, it may not
start before the shortage ends. The work is then placed again from there. These floors only rise, so
with fixed modes and sequences the method finds the earliest times that exist.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from aps._engine.instance.blocks import in_turn, limited_preds, members_of
from aps._engine.instance.instance import Instance
from aps._engine.rules import spans
from aps._engine.timing.capacity import Fit
from aps._engine.timing.sequences import Placement
from aps._engine.timing.timetable import Timetable

_EARLY_TRIES = 2
"""After so many tries a block goes on from the frontier, before which other blocks have lately
found no room. It could otherwise try every gap of a large plan."""
_EXACT_TRIES = 8
"""After so many further tries a block skips ahead, by twice as much each time, until it is behind
the work on its machines."""
_HURRIED_TRIES = 12
_MOST_TRIES, _MOST_TRIES_A_TURN = 150, 10
"""A block is given up after so many tries, and so many more for each of its turns."""

Fitter = Callable[[int, int, int], Fit]
"""A fitter takes an operation, a tick before which it may not start, and one before which it may
not end."""


def turns_of(instance: Instance, ops: list[int], loads: Sequence[list[int]]) -> list[list[int]]:
    """Return a block's operations in the turns in which they are placed. A turn is one operation,
    or the lots of one of the `loads`. The loads are ignored if precedence rules them out."""
    if len(ops) == 1:
        return [ops]
    in_loads = {op for load in loads for op in load}
    turns = [*in_turn(instance, [*loads, *([op] for op in ops if op not in in_loads)], ops)]
    turn_of = {op: at for at, turn in enumerate(turns) for op in turn}
    if loads and any(turn_of.get(p, -1) >= turn_of[op] for op in ops for p in instance.preds(op)):
        return turns_of(instance, ops, [])
    return turns


class HoldingBack:
    """One attempt to place a block whose other predecessors are placed. The operations that are
    placed already stay where they are, whether or not the turns list them."""

    def __init__(
        self, timetable: Timetable, turns: list[list[int]], fit: Fitter, *, is_hurried: bool = False
    ) -> None:
        """A block that `is_hurried` is soon given up. It never skips ahead, and neither does a
        block that has a pin, a deadline or a latest start."""
        self._timetable, self._instance, self._turns = timetable, timetable.instance, turns
        shop = self._shop = timetable.instance.listed
        self._fit = fit
        self._turn_of = {op: at for at, turn in enumerate(turns) for op in turn}
        self._fixed = {op for op in self._turn_of if timetable.placements[op]}
        self._free = self._turn_of.keys() - self._fixed
        self._not_before, self._end_from = defaultdict[int, int](int), defaultdict[int, int](int)
        self._placed: list[int] = []
        limits = (min(shop.latest_start[op], shop.latest_end[op]) for op in self._turn_of)
        self._may_skip = not (is_hurried or self._fixed or any(t < shop.never // 8 for t in limits))
        self._most_tries = _MOST_TRIES + _MOST_TRIES_A_TURN * len(turns)
        if is_hurried:
            self._most_tries = _HURRIED_TRIES + len(turns)

    def place(self, frontier: int = 0) -> bool:
        """Place the block, or else leave the timetable as it was and return False."""
        at = tries = exact_tries = 0
        while at < len(self._turns) and self._place_turn(turn := self._turns[at]):
            if not (held := [*self._held_back_by(turn)] if self._timetable.limits else ()):
                at += 1
                continue
            tries, exact_tries = tries + 1, exact_tries + 1
            if tries > self._most_tries or not self._free.issuperset(held):
                break
            last, at = self._timetable.placed(turn[0]), min(map(self._turn_of.__getitem__, held))
            if tries >= _EARLY_TRIES and last.start < frontier and self._may_skip:
                at = exact_tries = 0
                for op in self._turn_of:
                    self._raise_start(op, frontier)
            self._take_back(at)
            if exact_tries > _EXACT_TRIES and self._may_skip:
                skip = int(self._instance.typical_span) << (exact_tries - _EXACT_TRIES)
                self._raise_start(last.op, min(last.start + skip, self._timetable.last_busy(last)))
        if at < len(self._turns):
            self._take_back(0)
        return at == len(self._turns)

    def _take_back(self, turn: int) -> None:
        while self._placed and self._turn_of[self._placed[-1]] >= turn:
            self._timetable.remove(self._placed.pop())

    def _place_turn(self, ops: list[int]) -> bool:
        """Place an operation or a load. A lot that cannot join its load takes its own best fit."""
        timetable, load = self._timetable, None
        for op in self._fixed.intersection(ops):
            load = timetable.placed(op)
            if load.start < timetable.arrival(op)[0] or load.end > self._shop.latest_end[op]:
                return False
        if len(free := [op for op in ops if op not in self._fixed]) > 1 and not load:
            self._align(free)
        for op in free:
            end_from = max(self._end_from[op], timetable.first_end(op))
            fit = self._fit(op, self._not_before[op], end_from)
            new = load and timetable.placement_at(op, fit.placement.mode, load.start)
            if not (new and self._may_join(new, end_from)):
                if fit.is_overdue or fit.placement.end >= self._shop.never:
                    return False
                new = fit.placement
            timetable.place(new)
            self._placed.append(op)
            load = load or new
        return True

    def _may_join(self, new: Placement, end_from: int) -> bool:
        op, timetable = new.op, self._timetable
        is_late_enough = new.start >= max(self._not_before[op], timetable.arrival(op)[0])
        is_in_time = (
            new.start <= self._shop.latest_start[op] and new.end <= self._shop.latest_end[op]
        )
        return is_late_enough and is_in_time and new.end >= end_from and timetable.has_room(new)

    def _align(self, ops: list[int]) -> None:
        """Put the longest lot of a load first, and make it wait for all the others."""
        timetable, ticks = self._timetable, self._shop.mode_ticks
        ops.sort(key=lambda op: -ticks[self._fit(op, 0, 0).placement.mode])
        for op in ops:
            self._raise_start(ops[0], max(self._not_before[op], timetable.arrival(op)[0]))
            end_from = max(self._end_from[op], timetable.first_end(op))
            self._end_from[ops[0]] = max(self._end_from[ops[0]], end_from)

    def _raise_start(self, op: int, tick: int) -> None:
        self._not_before[op] = max(self._not_before[op], tick)

    def _held_back_by(self, ops: list[int]) -> Iterator[int]:
        """Yield the operations that have to be later, now that these are placed, and raise their
        floors."""
        timetable, limits = self._timetable, self._timetable.limits
        assert limits is not None
        for op in ops:
            yield from self._too_early_for(op, timetable.placed(op).start)
            for occupancy in limits.occupancies(op):
                if shortage := limits.shortage(occupancy):
                    for member in members_of(self._instance, occupancy):
                        if timetable.placed(member).start < shortage[1]:
                            self._raise_start(member, shortage[1])
                            yield member

    def _too_early_for(self, op: int, start: int) -> Iterator[int]:
        """Yield the work that ends too long before an operation's start. The delay is passed on to
        that work's own predecessors at once, which saves a try for each."""
        shop, pending = self._shop, [(op, start)]
        while pending:
            later, start = pending.pop()
            for pred in limited_preds(self._instance, later):
                old, end_from = self._timetable.placed(pred), start - shop.max_wait[pred]
                is_foreseen = later != op and (
                    pred not in self._free or end_from <= self._end_from[pred]
                )
                if old.end < end_from and not is_foreseen:
                    self._end_from[pred] = max(self._end_from[pred], end_from)
                    yield pred
                    if not shop.mode_volume[old.mode]:  # A load may last longer than its lot.
                        begin = spans.begin_to_end_from(shop, old.mode, end_from)
                        pending.append((pred, spans.span(shop, old.mode, max(0, begin))[0]))
