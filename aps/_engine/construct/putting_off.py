"""Places a block of tied operations backwards, each in its latest gap.

This is `holding_back.py` with time reversed. If an operation ends too long before a successor, that
successor must start sooner. If a lot finds no tank for all its time, it must end before the
shortage begins. The work is then placed again from there.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from aps._engine.instance.blocks import limited_succs, members_of
from aps._engine.rules.spans import span_from
from aps._engine.timing.sequences import Placement
from aps._engine.timing.timetable import Timetable

_MOST_TRIES = 12
"""A block is given up after so many tries, and one more for each of its turns."""
_LONG_IDLE = 4
"""A first plan lets a lot wait in its tank for so many times the span of a typical operation."""

LateFitter = Callable[[list[Placement], int, int], Placement | None]
"""A late fitter takes the old placements of a turn, a tick by which the turn must start, and one by
which it must end. It returns a place for the first of those operations, or None."""


def put_off(
    timetable: Timetable, turns: list[list[int]], olds: Mapping[int, Placement], fit: LateFitter
) -> bool:
    """Place the operations that have been taken out of the `olds`, from the last turn to the first.
    Return whether all have found room, and at least one starts later than it did."""
    backwards = [[olds[op] for op in turn] for turn in reversed(turns)]
    fits = _PuttingOff(timetable, backwards, fit).place()
    return fits and any(timetable.placed(op).start > old.start for op, old in olds.items())


def close_up_to_users(timetable: Timetable, ops: list[int]) -> None:
    """Put off those of a block's operations that keep a tank idle for long, as they do before a
    pin or a late delivery. `ops` are in order of precedence, and their successors do not move. Work
    that follows a started lot's `max_wait` stays, since it has to start as soon as it can."""
    instance, shop = timetable.instance, timetable.instance.listed
    olds, longest_idle = dict[int, Placement](), 0
    for op in ops:
        old, succs = timetable.placed(op), shop.succs[shop.succ_at[op] : shop.succ_at[op + 1]]
        are_placed = all(timetable.placements[s] and not shop.only_completes[s] for s in succs)
        is_free = instance.specs[op].start_by is None and len(timetable.load_of(old)) <= 1
        if succs and are_placed and is_free:
            olds[op] = old
            longest_idle = max(longest_idle, timetable.last_end(op, shop.never) - old.end)

    def fit(lots: list[Placement], start_by: int, end_by: int) -> Placement | None:
        old = lots[0]
        return timetable.latest_in_gap(old.op, [old.mode], old.start, end_by, start_by=start_by)

    if longest_idle > _LONG_IDLE * instance.typical_span:
        place = partial(put_off, timetable, [[op] for op in olds], olds, fit)
        timetable.replace(olds, place, budget=math.inf)


class _PuttingOff:
    def __init__(self, timetable: Timetable, turns: list[list[Placement]], fit: LateFitter) -> None:
        self._timetable, self._instance, self._fit = timetable, timetable.instance, fit
        shop = self._shop = timetable.instance.listed
        self._turns = [sorted(lots, key=lambda lot: -shop.mode_ticks[lot.mode]) for lots in turns]
        self._turn_of = {old.op: at for at, turn in enumerate(turns) for old in turn}
        self._start_by = defaultdict[int, int](lambda: shop.never)
        self._end_by = defaultdict[int, int](lambda: shop.never)

    def place(self) -> bool:
        at = tries = 0
        while at < len(self._turns):
            if not self._place_turn(self._turns[at]):
                return False
            if not (hurried := {op for old in self._turns[at] for op in self._hurried_by(old.op)}):
                at += 1
                continue
            tries += 1
            if tries > _MOST_TRIES + len(self._turns) or not hurried <= self._turn_of.keys():
                return False
            first = min(map(self._turn_of.__getitem__, hurried))
            for turn in self._turns[first : at + 1]:
                for old in reversed(turn):
                    self._timetable.remove(old.op)
            at = first
        return True

    def _place_turn(self, olds: list[Placement]) -> bool:
        """Place an operation, or else a load with its longest lot first."""
        timetable = self._timetable
        start_by = min(self._start_by[old.op] for old in olds)
        if not (first := self._fit(olds, start_by, min(self._end_by[old.op] for old in olds))):
            return False
        timetable.place(first)
        return all(timetable.place_at(old.op, old.mode, first.start) for old in olds[1:])

    def _hurried_by(self, op: int) -> Iterator[int]:
        """Yield the operations that have to be sooner, now that this one is placed, and lower their
        ceilings."""
        timetable, limits = self._timetable, self._timetable.limits
        yield from self._too_late_for(op, timetable.placed(op).end)
        for occupancy in limits.occupancies(op) if limits else ():
            if limits and (shortage := limits.shortage(occupancy)):
                for member in members_of(self._instance, occupancy):
                    if timetable.placed(member).end > shortage[0]:
                        self._end_by[member] = min(self._end_by[member], shortage[0])
                        yield member

    def _too_late_for(self, op: int, end: int) -> Iterator[int]:
        """Yield the work that starts too long after an operation's end. The haste is passed on to
        that work's own successors at once, which saves a try for each."""
        shop, pending = self._shop, [(op, end)]
        while pending:
            earlier, end = pending.pop()
            start_by = end + shop.max_wait[earlier]
            for succ in limited_succs(self._instance, earlier):
                old = self._timetable.placed(succ)
                is_foreseen = earlier != op and (
                    succ not in self._turn_of or start_by >= self._start_by[succ]
                )
                if old.start > start_by and not is_foreseen:
                    self._start_by[succ] = min(self._start_by[succ], start_by)
                    yield succ
                    if not shop.mode_volume[old.mode]:  # A load may last longer than its lot.
                        pending.append((succ, span_from(shop, old.mode, start_by)[1]))
