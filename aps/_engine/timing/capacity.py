"""When the machines and the resources are free, and the search for the best gap in them."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from aps._engine.instance.instance import Instance
from aps._engine.rules import calendars, resources, spans
from aps._engine.timing.backwards import last_free_span
from aps._engine.timing.sequences import NO_OPERATION, Gap, MachineSequence, Placement

_MOST_TRIES_WITH_NEEDS = 15
"""After so many gaps in which its resources are not free, work goes to its machine's last gap."""
_MOST_TRIES_BACKWARDS = 60
"""After so many gaps in which its resources are not free, the search for a latest fit gives up."""

Score = Callable[[int, int, int, int], Any]
"""A score takes an operation, a mode, the end in that mode, and the ticks of changeover that the
operation adds to the machine. The least score is the best."""


class Fit(NamedTuple):
    """A placement in a gap, whether it misses its deadline, and the gap's two neighbours."""

    is_overdue: bool
    placement: Placement
    before: Placement
    after: Placement


class Capacity:
    """The machines' sequences and the resources' profiles, which know nothing of precedence.

    The resources of pinned operations are reserved throughout, whether or not they are placed.
    """

    def __init__(self, instance: Instance) -> None:
        shop = self._shop = instance.listed
        shortest = instance.grid.array([shop.never // 2] * len(shop.ready))
        np.minimum.at(shortest, instance.shop.mode_machine, instance.shop.mode_ticks)
        self._sequences = [MachineSequence(shop, *pair) for pair in enumerate(shortest.tolist())]
        self._profiles, self._pins = resources.first_profiles(instance.shop), instance.pins
        self._pins_have_resources = True
        self._next_rank: float = 1
        for op in self._pins if shop.capacity else ():
            pin = shop.mode_at[op], shop.earliest_start[op]
            self._pins_have_resources &= resources.is_free(shop, self._profiles, *pin)
            resources.book_mode(shop, self._profiles, *pin)

    def sequence(self, mode: int) -> MachineSequence:
        machine: int = self._shop.mode_machine[mode]
        return self._sequences[machine]

    def occupy(self, placement: Placement) -> None:
        self.sequence(placement.mode).add(placement)
        if placement.rank >= self._next_rank:
            self._next_rank = placement.rank + 1
        if self._shop.capacity and placement.op not in self._pins:
            resources.book_mode(self._shop, self._profiles, placement.mode, placement.start)

    def release(self, placement: Placement) -> None:
        self.sequence(placement.mode).remove(placement)
        if self._shop.capacity and placement.op not in self._pins:
            resources.book_mode(self._shop, self._profiles, placement.mode, placement.start, -1)

    def has_room(self, placement: Placement) -> bool:
        sequence = self.sequence(placement.mode)
        before, after = sequence.around(placement)
        if not (sequence.are_apart(before, placement) and sequence.are_apart(placement, after)):
            return False
        if placement.op in self._pins:
            return self._pins_have_resources
        return resources.is_free(self._shop, self._profiles, placement.mode, placement.start)

    def placement(self, op: int, mode: int, start: int, end: int, begin: int = -1) -> Placement:
        """Return a placement that ranks after all others. `begin` is worked out unless given."""
        shop, machine = self._shop, self._shop.mode_machine[mode]
        begin = calendars.open_time(shop, machine, start) if begin < 0 else begin
        done = begin + shop.mode_ticks[mode]
        if shop.mode_needs[mode] >= 0:  # The machine stays occupied while a resource is closed.
            done = calendars.open_time(shop, machine, end)
        return Placement(start, end, self._next_rank, op, mode, begin, done, shop.mode_family[mode])

    def first_free(self, op: int, mode: int, begin: int) -> Placement:
        """Return the first placement from an open time at which the mode's needs are free."""
        shop = self._shop
        if shop.mode_needs[mode] < 0:
            return self.placement(op, mode, *spans.span(shop, mode, begin), begin)
        if op in self._pins:
            return self.placement(op, mode, *spans.span(shop, mode, begin))
        start = calendars.start_at(shop, shop.mode_machine[mode], begin)
        start, _, end = resources.free_span(shop, self._profiles, mode, start, False)
        return self.placement(op, mode, start, end)

    def best_fit(
        self, op: int, modes: Iterable[int], score: Score, time: int, end_from: int
    ) -> Fit:
        """Return the best of the modes' earliest fits that start from `time`."""
        shop, fits = self._shop, []
        # Needs only make a fit later, so a mode's fit on its machine alone bounds its score.
        for mode in modes:
            machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
            begin = calendars.open_time(shop, machine, time)
            if end_from > time:
                begin = max(begin, calendars.first_to_end_from(shop, machine, end_from, length))
            begin, gap = self._sequences[machine].first_gap(mode, begin)
            end = calendars.end_at(shop, machine, begin, length)
            fits.append((self._merit(op, mode, score, end, gap), begin, end, gap))
        best: tuple[Any, Placement, Gap] | None = None
        for merit, begin, end, gap in sorted(fits):
            if best and best[0] < merit:
                break
            if shop.mode_needs[mode := merit[-1]] < 0:
                start = calendars.start_at(shop, shop.mode_machine[mode], begin)
                placement = self.placement(op, mode, start, end, begin)
            else:
                placement, gap = self._fit_with_needs(op, mode, time, end_from, begin, gap)
                merit = self._merit(op, mode, score, placement.end, gap)
            best = min(best, (merit, placement, gap)) if best else (merit, placement, gap)
        assert best is not None
        (is_overdue, _, _), placement, (_, before, after) = best
        return Fit(is_overdue, placement, before, after)

    def latest_fit(
        self, op: int, mode: int, not_before: int, end_by: int, most_added: int | None
    ) -> Placement | None:
        """Return a mode's latest placement between two ticks, or None if none is found. It adds at
        most `most_added` ticks of changeover, if that is set. The operation is not pinned."""
        shop, machine, sequence = self._shop, self._shop.mode_machine[mode], self.sequence(mode)
        length, family = shop.mode_ticks[mode], shop.mode_family[mode]
        earliest = calendars.open_time(shop, machine, not_before)
        latest = calendars.last_to_end_by(shop, machine, end_by, length)
        for _ in range(_MOST_TRIES_BACKWARDS):
            found = latest >= earliest and sequence.last_gap(mode, earliest, latest, most_added)
            if not found:
                break
            begin, (_, before, after) = found
            if shop.mode_needs[mode] < 0:
                return self.placement(op, mode, *spans.span(shop, mode, begin), begin)
            closes = calendars.start_at(
                shop, machine, sequence.last_done(family, after, not length)
            )
            span = last_free_span(shop, self._profiles, mode, not_before, min(end_by, closes))
            if span is None:
                break
            if sequence.are_apart(before, new := self.placement(op, mode, *span)):
                return new
            latest = new.begin
        return None

    def _merit(self, op: int, mode: int, score: Score, end: int, gap: Gap) -> tuple[bool, Any, int]:
        """Return what fits are sorted by: whether one is overdue, its score, and its mode."""
        shop, machine, added = self._shop, self._shop.mode_machine[mode], 0
        if shop.family_count[machine]:
            _, left, right = gap
            added = self._sequences[machine].added_between(left, shop.mode_family[mode], right)
        return end > shop.latest_end[op], score(op, mode, end, added), mode

    def _fit_with_needs(
        self, op: int, mode: int, time: int, end_from: int, begin: int, gap: Gap
    ) -> tuple[Placement, Gap]:
        """Search on from a mode's fit on its machine alone, until its needs are free too."""
        shop, machine, sequence = self._shop, self._shop.mode_machine[mode], self.sequence(mode)
        if end_from > time:
            time = max(time, spans.start_to_end_from(shop, mode, end_from))
            begin, gap = sequence.first_gap(mode, calendars.open_time(shop, machine, time))
        for tries in count():
            new, (_, _, after) = self.first_free(op, mode, begin), gap
            if after.op == NO_OPERATION or new.end > shop.never:
                break
            if new.done <= sequence.last_done(new.family, after, new.start == new.end):
                break
            last_gap_opens = sequence.placements[-2].done if tries >= _MOST_TRIES_WITH_NEEDS else 0
            begin, gap = sequence.first_gap(mode, max(new.begin, after.begin, last_gap_opens))
        return new, gap
