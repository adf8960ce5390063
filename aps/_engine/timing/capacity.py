"""When the machines and the resources are free, and the search for the best gap in them."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from aps._engine.instance.instance import Instance
from aps._engine.rules import calendars, resources, spans
from aps._engine.timing.backwards import last_free_span
from aps._engine.timing.loads import Loads
from aps._engine.timing.sequences import NO_OPERATION, Gap, MachineSequence, Placement

_MOST_TRIES_WITH_NEEDS = 15
"""After so many gaps in which its resources are not free, work goes to its machine's last gap."""
_MOST_TRIES_BACKWARDS = 60
"""After so many gaps in which its resources are not free, the search for a latest fit gives up."""
_IN_TIME, _KEEPS_WAITING, _OVERDUE = range(3)
"""A fit is in time, or a predecessor has to be held back for it, or it misses a commitment."""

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

    The resources of pinned operations are reserved throughout, whether or not they are placed. That
    does not hold for a pin that leaves the mode or the end open.
    """

    def __init__(self, instance: Instance) -> None:
        shop = self._shop = instance.listed
        shortest = instance.grid.array([shop.never // 2] * len(shop.ready))
        np.minimum.at(shortest, instance.shop.mode_machine, instance.shop.mode_ticks)
        self._sequences = [MachineSequence(shop, *pair) for pair in enumerate(shortest.tolist())]
        self.profiles = resources.first_profiles(instance.shop)
        self._pins = {op for op in instance.pins if not instance.is_open_pin(op)}
        self.loads = Loads(shop)
        self._pins_have_resources = True
        self._next_rank: float = 1
        for op in self._pins if shop.capacity else ():
            pin = shop.mode_at[op], shop.earliest_start[op]
            self._pins_have_resources &= resources.is_free(shop, self.profiles, *pin)
            resources.book_mode(shop, self.profiles, *pin)

    def sequence(self, mode: int) -> MachineSequence:
        machine: int = self._shop.mode_machine[mode]
        return self._sequences[machine]

    def occupy(self, placement: Placement) -> None:
        shop, mode, start = self._shop, placement.mode, placement.start
        if shop.mode_volume[mode]:
            self.loads.add(placement)
        if not shop.mode_volume[mode] or len(self.loads.lots(mode, start)) == 1:
            self.sequence(mode).add(placement)
        if placement.rank >= self._next_rank:
            self._next_rank = placement.rank + 1
        if shop.capacity and placement.op not in self._pins:
            resources.book_mode(shop, self.profiles, mode, start, 1, placement.end)

    def release(self, placement: Placement) -> None:
        shop, mode, start = self._shop, placement.mode, placement.start
        lots = self.loads.lots(mode, start)
        if not lots or lots[0] == placement:
            self.sequence(mode).remove(placement)
            if len(lots) > 1:
                self.sequence(mode).add(lots[1])
        if lots:
            self.loads.remove(placement)
        if shop.capacity and placement.op not in self._pins:
            resources.book_mode(shop, self.profiles, mode, start, -1, placement.end)

    def has_room(self, placement: Placement) -> bool:
        if self.loads.lots(placement.mode, placement.start):
            return self._has_room_in_load(placement)
        sequence = self.sequence(placement.mode)
        before, after = sequence.around(placement)
        if not (sequence.are_apart(before, placement) and sequence.are_apart(placement, after)):
            return False
        if placement.op in self._pins:
            return self._pins_have_resources
        return resources.is_free(self._shop, self.profiles, placement.mode, placement.start)

    def _has_room_in_load(self, new: Placement) -> bool:
        """Return whether a lot can join the load that has its start. It may make the load longer
        only if the other lots need no resources."""
        shop, mode, start = self._shop, new.mode, new.start
        lots, sequence = self.loads.lots(mode, start), self.sequence(mode)
        if new.end > lots[0].end and (
            any([*resources.usages_of(shop, lot.mode, start)] for lot in lots)
            or not sequence.are_apart(new, sequence.behind(lots[0])[1])
        ):
            return False
        return (
            self.loads.has_room(new.op, mode, start)
            and resources.is_free(shop, self.profiles, mode, start)
            and all(
                resources.short_until(self.profiles, resource, start, until, units) == start
                for resource, until, units in resources.usages_of(shop, mode, start, new.end)
            )
        )

    def placement_at(self, op: int, mode: int, start: int) -> Placement | None:
        """Return the placement with just this start, or None if the calendars do not allow it. It
        ends no sooner than a load that has this start."""
        opens, end = spans.span_from(self._shop, mode, max(0, start))
        if opens != start:
            return None
        new, lots = self.placement(op, mode, start, end), self.loads.lots(mode, start)
        return (
            new._replace(end=lots[0].end, done=lots[0].done) if lots and lots[0].end > end else new
        )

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
        start, _, end = resources.free_span(shop, self.profiles, mode, start, False)
        return self.placement(op, mode, start, end)

    def best_fit(
        self, op: int, modes: Iterable[int], score: Score, time: int, end_from: int, start_by: int
    ) -> Fit:
        """Return the best of the modes' earliest fits that start from `time`, each in a load of its
        own. A fit that starts by `start_by` beats one that does not."""
        shop, fits, merit_of = self._shop, [], self._merit
        # Needs only make a fit later, so a mode's fit on its machine alone bounds its score.
        for mode in modes:
            machine, length = shop.mode_machine[mode], shop.mode_ticks[mode]
            begin = calendars.open_time(shop, machine, time)
            if end_from > time:
                begin = max(begin, calendars.first_to_end_from(shop, machine, end_from, length))
            begin, gap = self._sequences[machine].first_gap(mode, begin)
            end = calendars.end_at(shop, machine, begin, length)
            fits.append((merit_of(op, mode, score, begin, end, gap, start_by), begin, end, gap))
        best: tuple[Any, Placement, Gap] | None = None
        for merit, begin, end, gap in sorted(fits):
            if best and best[0] < merit:
                break
            if shop.mode_needs[mode := merit[-1]] < 0:
                start = calendars.start_at(shop, shop.mode_machine[mode], begin)
                placement = self.placement(op, mode, start, end, begin)
            else:
                placement, gap = self._fit_with_needs(op, mode, time, end_from, begin, gap)
                merit = merit_of(op, mode, score, placement.begin, placement.end, gap, start_by)
            best = min(best, (merit, placement, gap)) if best else (merit, placement, gap)
        assert best is not None
        merit, placement, (_, before, after) = best
        return Fit(merit[0] == _OVERDUE, placement, before, after)

    def with_loads_joined(
        self, fit: Fit, modes: Iterable[int], score: Score, time: int, end_from: int, start_by: int
    ) -> Fit:
        """Return the best of a fit and the places in the loads that have room for its operation and
        last long enough. The machine's time that a load saves counts as a changeover saved."""
        shop, own = self._shop, fit.placement
        op, gap = own.op, (0, fit.before, fit.after)
        least = self._merit(op, own.mode, score, own.begin, own.end, gap, start_by)
        for mode in (mode for mode in modes if shop.mode_volume[mode]):
            for start in self.loads.starts_with_room(op, mode, time):
                if (new := self.place_in_load(op, mode, start)) and end_from <= new.end:
                    load = self.loads.lots(mode, start)[0]
                    lateness = self._lateness(op, start, new.end, start_by)
                    merit = lateness, score(op, mode, new.end, -shop.mode_ticks[mode]), mode
                    if merit < least:
                        least, fit = merit, Fit(lateness == _OVERDUE, new, load, load)
                    break
        return fit

    def place_in_load(self, op: int, mode: int, start: int) -> Placement | None:
        """Return the placement in the load that has this start, if it has room and lasts long
        enough."""
        new, load = self.placement_at(op, mode, start), self.loads.lots(mode, start)[0]
        return new if new and new.end == load.end and self._has_room_in_load(new) else None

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
            span = last_free_span(shop, self.profiles, mode, not_before, min(end_by, closes))
            if span is None:
                break
            if sequence.are_apart(before, new := self.placement(op, mode, *span)):
                return new
            latest = new.begin
        return None

    def _merit(
        self, op: int, mode: int, score: Score, begin: int, end: int, gap: Gap, start_by: int
    ) -> tuple[int, Any, int]:
        """Return what fits are sorted by: the `_lateness`, the score, and the mode."""
        shop, machine, added = self._shop, self._shop.mode_machine[mode], 0
        if shop.family_count[machine]:
            _, left, right = gap
            added = self._sequences[machine].added_between(left, shop.mode_family[mode], right)
        lateness = _OVERDUE if end > shop.latest_end[op] else _IN_TIME
        if start_by < shop.never:
            lateness = self._lateness(op, calendars.start_at(shop, machine, begin), end, start_by)
        return lateness, score(op, mode, end, added), mode

    def _lateness(self, op: int, start: int, end: int, start_by: int) -> int:
        if end > self._shop.latest_end[op] or start > self._shop.latest_start[op]:
            return _OVERDUE
        return _KEEPS_WAITING if start > start_by else _IN_TIME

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
