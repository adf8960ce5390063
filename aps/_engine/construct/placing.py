"""A schedule that grows by one operation at a time, each in the earliest gap that fits."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import count
from typing import Any

from aps._engine.arrays import Schedule, Shop, as_lists
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.gaps import Gaps, append, earliest_fit, empty_gaps, needy_fit, take_gap
from aps._engine.rules.precedence import end_to_pass_on, last_arrival
from aps._engine.rules.resources import book_mode, first_profiles, is_free
from aps._engine.rules.spans import span, span_from

_MOST_GAPS_TRIED, _MOST_NEEDY_GAPS = 60, 15

Score = Callable[[int, int, int, int], Any]
"""Of an operation, its mode, its end there, and the changeover time that it adds."""

Fit = tuple[bool, Any, int, int, int, int]
"""Whether it is overdue, its score, and its mode, gap, begin and end."""


def first_to_end(op: int, mode: int, end: int, added: int) -> int:
    return end + added


class Placer:
    """Work in the `start` keeps its machine and starts no earlier. An order that would be early is
    held back until its time in `holds`. After a False the placer is of no further use."""

    def __init__(
        self,
        instance: Instance,
        warm_start: Places,
        score: Score = first_to_end,
        holds: list[int] | None = None,
        in_turn: bool = False,
    ) -> None:
        self.instance, self._shop = instance, instance.listed
        self._guide, self._score, self._in_turn = warm_start, score, in_turn
        self._holds = holds or [_hold_until(instance)] * len(self._shop.due)
        self.gaps: Gaps = as_lists(empty_gaps(instance.shop, instance.grid.never))
        self._profiles = first_profiles(instance.shop) if len(self._shop.run_hours) else None
        self._mode, self._start, self._end, self._rank = ([0] * instance.size for _ in range(4))
        self._turns = count(1)
        self._busy_until = [0] * len(
            instance.machines
        )  # by the warm_start's work, if that is in turn
        self.fixed: Places = {}

    def fix(self, kept: Places) -> bool:
        """Those and the pins, before all else. False if they do not fit."""
        shop, profiles = self._shop, self._profiles
        pins = {op: (shop.mode_at[op], shop.earliest_start[op]) for op in self.instance.pins}
        self.fixed = fixed = kept | pins
        for op in sorted(fixed, key=lambda op: (fixed[op][1], shop.mode_ticks[fixed[op][0]])):
            mode, wanted = fixed[op]
            start, end = span_from(shop, mode, max(0, wanted))
            if start != wanted or not append(shop, self.gaps, mode, start, end):
                return False
            if profiles and not is_free(shop, profiles, mode, start):
                return False
            self._note(op, mode, start, end)
        return True

    def fit(self, op: int, modes: Iterable[int] | None = None) -> Fit:
        """Its best place. Its predecessors have theirs."""
        shop, warm_start, gaps, profiles = self._shop, self._guide, self.gaps, self._profiles
        earliest, _ = last_arrival(shop, self._end, op, shop.earliest_start[op])
        modes, hold, order = modes or self.instance.modes(op), 0, shop.order_of[op]
        if op in warm_start and warm_start[op][0] >= 0:
            modes, machine = warm_start[op][:1], shop.mode_machine[warm_start[op][0]]
            earliest = max(earliest, warm_start[op][1], self._busy_until[machine])
        elif op == shop.holder[order]:
            hold = end_to_pass_on(shop, op, min(shop.on_time[order], self._holds[order]))
        fit = _best_fit(shop, gaps, profiles, op, modes, earliest, hold, self._score)
        if fit[0] and (hold or op in warm_start):  # it would be overdue
            if op not in warm_start or fit[-1] >= shop.never:
                modes = self.instance.modes(op)
            fit = _best_fit(shop, gaps, profiles, op, modes, earliest, 0, self._score)
        return fit

    def place(self, op: int, fit: Fit | None = None) -> bool:
        """False if it is overdue, or is fixed before its inputs are there."""
        shop = self._shop
        if op in self.fixed:
            if self._start[op] < last_arrival(shop, self._end, op, shop.earliest_start[op])[0]:
                return False
        else:
            is_overdue, _, mode, gap, begin, end = fit or self.fit(op)
            if is_overdue:
                return False
            if gap >= 0:
                take_gap(shop, self.gaps, mode, gap, begin, end)
            self._note(op, mode, *span(shop, mode, begin))
        if self._in_turn and op in self._guide:
            machine = shop.mode_machine[self._mode[op]]
            if machine != self.instance.no_machine:
                self._busy_until[machine] = max(self._busy_until[machine], self._end[op])
        return bool(self._end[op] <= shop.latest_end[op])

    def _note(self, op: int, mode: int, start: int, end: int) -> None:
        self._mode[op], self._start[op], self._end[op] = mode, start, end
        self._rank[op] = next(self._turns)
        if self._profiles:
            book_mode(self._shop, self._profiles, mode, start)

    def schedule(self) -> Schedule:
        return self.instance.schedule(self._mode, self._start, self._end, self._rank)


def _hold_until(instance: Instance) -> int:
    """Holding an order back is free until it would stretch the makespan."""
    if instance.rates.makespan or (instance.rates.idle and instance.no_machine):
        return sum(instance.shortest) // Fraction(float(instance.open_shares.sum()) or 1)
    return instance.grid.never


def _best_fit(
    shop: Shop,
    gaps: Gaps,
    profiles: Any,
    op: int,
    modes: Iterable[int],
    arrival: int,
    hold: int,
    score: Score,
) -> Fit:
    fits = []
    for mode in modes:
        gap, begin, end, added = earliest_fit(shop, gaps, mode, arrival, hold, _MOST_GAPS_TRIED)
        is_overdue = end > shop.latest_end[op]
        fits.append((is_overdue, score(op, mode, end, added), mode, gap, begin, end))
    if profiles is None:
        return min(fits)
    found: list[Fit] = []
    for fit in sorted(fits):  # needs only make it later
        if found and min(found) < fit:
            break
        if shop.mode_needs[mode := fit[2]] >= 0:
            gap, begin, end, added = needy_fit(
                shop, gaps, profiles, mode, arrival, hold, _MOST_NEEDY_GAPS
            )
            fit = end > shop.latest_end[op], score(op, mode, end, added), mode, gap, begin, end
        found.append(fit)
    return min(found)
