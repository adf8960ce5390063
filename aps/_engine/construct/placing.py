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
from aps._engine.rules.resources import book_option, first_profiles, is_free
from aps._engine.rules.spans import span, span_from

_MOST_GAPS_TRIED, _MOST_NEEDY_GAPS = 60, 15

Score = Callable[[int, int, int, int], Any]
"""Of an operation, its option, its end there, and the changeover time that it adds."""

Fit = tuple[bool, Any, int, int, int, int]
"""Whether it is overdue, its score, and its option, gap, begin and end."""


def first_to_end(op: int, option: int, end: int, added: int) -> int:
    return end + added


class Placer:
    """Work in the `guide` keeps its machine and starts no earlier. An order that would be early is
    held back until its time in `holds`. After a False the placer is of no further use."""

    def __init__(
        self,
        instance: Instance,
        guide: Places,
        score: Score = first_to_end,
        holds: list[int] | None = None,
        in_turn: bool = False,
    ) -> None:
        self.instance, self._shop = instance, instance.listed
        self._guide, self._score, self._in_turn = guide, score, in_turn
        self._holds = holds or [_hold_until(instance)] * len(self._shop.due)
        self.gaps: Gaps = as_lists(empty_gaps(instance.shop, instance.grid.never))
        self._profiles = first_profiles(instance.shop) if len(self._shop.run_hours) else None
        self._option, self._start, self._end, self._rank = ([0] * instance.size for _ in range(4))
        self._turns = count(1)
        self._busy_until = [0] * len(instance.machines)  # by the guide's work, if that is in turn
        self.fixed: Places = {}

    def fix(self, kept: Places) -> bool:
        """Those and the pins, before all else. False if they do not fit."""
        shop, profiles = self._shop, self._profiles
        pins = {op: (shop.option_at[op], shop.earliest_start[op]) for op in self.instance.pins}
        self.fixed = fixed = kept | pins
        for op in sorted(fixed, key=lambda op: (fixed[op][1], shop.option_ticks[fixed[op][0]])):
            option, wanted = fixed[op]
            start, end = span_from(shop, option, max(0, wanted))
            if start != wanted or not append(shop, self.gaps, option, start, end):
                return False
            if profiles and not is_free(shop, profiles, option, start):
                return False
            self._note(op, option, start, end)
        return True

    def fit(self, op: int, options: Iterable[int] | None = None) -> Fit:
        """Its best place. Its predecessors have theirs."""
        shop, guide, gaps, profiles = self._shop, self._guide, self.gaps, self._profiles
        earliest, _ = last_arrival(shop, self._end, op, shop.earliest_start[op])
        options, hold, order = options or self.instance.options(op), 0, shop.order_of[op]
        if op in guide and guide[op][0] >= 0:
            options, machine = guide[op][:1], shop.option_machine[guide[op][0]]
            earliest = max(earliest, guide[op][1], self._busy_until[machine])
        elif op == shop.holder[order]:
            hold = end_to_pass_on(shop, op, min(shop.on_time[order], self._holds[order]))
        fit = _best_fit(shop, gaps, profiles, op, options, earliest, hold, self._score)
        if fit[0] and (hold or op in guide):  # it would be overdue
            if op not in guide or fit[-1] >= shop.never:
                options = self.instance.options(op)
            fit = _best_fit(shop, gaps, profiles, op, options, earliest, 0, self._score)
        return fit

    def place(self, op: int, fit: Fit | None = None) -> bool:
        """False if it is overdue, or is fixed before its inputs are there."""
        shop = self._shop
        if op in self.fixed:
            if self._start[op] < last_arrival(shop, self._end, op, shop.earliest_start[op])[0]:
                return False
        else:
            is_overdue, _, option, gap, begin, end = fit or self.fit(op)
            if is_overdue:
                return False
            if gap >= 0:
                take_gap(shop, self.gaps, option, gap, begin, end)
            self._note(op, option, *span(shop, option, begin))
        if self._in_turn and op in self._guide:
            machine = shop.option_machine[self._option[op]]
            if machine != self.instance.no_machine:
                self._busy_until[machine] = max(self._busy_until[machine], self._end[op])
        return bool(self._end[op] <= shop.latest_end[op])

    def _note(self, op: int, option: int, start: int, end: int) -> None:
        self._option[op], self._start[op], self._end[op] = option, start, end
        self._rank[op] = next(self._turns)
        if self._profiles:
            book_option(self._shop, self._profiles, option, start)

    def schedule(self) -> Schedule:
        return self.instance.schedule(self._option, self._start, self._end, self._rank)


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
    options: Iterable[int],
    arrival: int,
    hold: int,
    score: Score,
) -> Fit:
    fits = []
    for option in options:
        gap, begin, end, added = earliest_fit(shop, gaps, option, arrival, hold, _MOST_GAPS_TRIED)
        is_overdue = end > shop.latest_end[op]
        fits.append((is_overdue, score(op, option, end, added), option, gap, begin, end))
    if profiles is None:
        return min(fits)
    found: list[Fit] = []
    for fit in sorted(fits):  # needs only make it later
        if found and min(found) < fit:
            break
        if shop.option_needs[option := fit[2]] >= 0:
            gap, begin, end, added = needy_fit(
                shop, gaps, profiles, option, arrival, hold, _MOST_NEEDY_GAPS
            )
            fit = end > shop.latest_end[op], score(op, option, end, added), option, gap, begin, end
        found.append(fit)
    return min(found)
