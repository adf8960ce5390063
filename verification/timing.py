"""Finds the earliest times that keep a set of links between operations.

Once the modes, the loads and the sequences are chosen, every rule says that one time is at least
some rising function of another. A maximum wait is such a link too: it holds back the end of the
work ahead. So the times are raised until all links hold, which gives the least solution. There is
none if the times would rise for ever.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from attrs import frozen

from verification.availability import Availability, run_from
from verification.records import Key
from verification.work import Times, Work

Load = tuple[Key, ...]
"""These operations start and end together. Only a batch machine has loads of more than one."""


class Part(IntEnum):
    """One of the fields of `Times`."""

    START = 0
    SETUP_END = 1
    END = 2


Event = tuple[Key, Part]


class Link(NamedTuple):
    """The `target`, which is a start or an end, comes at least `lag` hours after the `source`."""

    source: Event | None
    """None stands for time 0."""
    target: Event
    lag: Fraction = Fraction(0)
    within: Availability | None = None
    """If this is given, only its open hours count towards the lag."""


@frozen
class Timer:
    """Times some loads, in which each operation's mode is chosen."""

    loads: Sequence[Load]
    works: Mapping[Key, Work]
    latest_starts: Mapping[Key, Fraction | float]
    period: int
    """The open hours repeat after so many hours. It is 0 for a plant with no calendar."""
    instant: Fraction
    check_time: Callable[[], None]

    def earliest(
        self, links: Sequence[Link], known: Mapping[Key, Times]
    ) -> dict[Key, Times] | None:
        """Return the earliest times that keep the links and the latest starts, or None.

        No solution is earlier than the `known` times. If every operation that is still rising has
        gained a whole period, and usual weeks have begun, the same rise would repeat for ever.
        """
        if self._has_positive_cycle(links):
            return None
        into = defaultdict[Key, list[Link]](list)
        for link in links:
            into[link.target[0]].append(link)
        times, marked, rising = dict(known), dict[Key, Times](), set[Key]()
        for passes in count(1):
            self.check_time()
            if not (raised := self._raise(times, into)):
                return None if raised is None else times
            rising |= raised
            if marked and all(self._has_gained_period(marked[key], times[key]) for key in rising):
                return None
            if passes.bit_count() == 1 and passes > 1:
                marked, rising = times.copy(), raised
        raise AssertionError("the passes never end")

    def _has_gained_period(self, old: Times, new: Times) -> bool:
        if new.start <= old.start or new.start < old.start + self.period:
            return False
        return all(old.start >= work.usual_from for work in self.works.values())

    def _raise(self, times: dict[Key, Times], into: Mapping[Key, list[Link]]) -> set[Key] | None:
        """Let each load keep its links, and return the operations whose times have changed.

        Return None if an operation can no longer start.
        """
        raised = set[Key]()
        for load in self.loads:
            starts = [times[key].start for key in load if key in times]
            starts += (self._start_for(link, load, times) for key in load for link in into[key])
            not_before, own = max(starts), []
            if load[0] in times and all(times[key].start == not_before for key in load):
                continue
            for key in load:
                fitted = self.works[key].earliest_from(not_before)
                if fitted is None or fitted.start > self.latest_starts.get(key, math.inf):
                    return None
                own.append(fitted)
            end = max(fitted.end for fitted in own)
            times |= {key: fitted._replace(end=end) for key, fitted in zip(load, own, strict=True)}
            raised.update(load)
        return raised

    def _start_for(self, link: Link, load: Load, times: Mapping[Key, Times]) -> Fraction:
        """Return the least hour from which the load keeps a link, as far as its source is timed."""
        source, (key, part), moment, within = link
        if source is not None:
            if source[0] not in times:
                return Fraction(0)
            since = times[source[0]][source[1]]
            moment = since + moment if within is None else run_from(within, since, moment)[1]
        if part is Part.START:
            return moment
        if key in times and times[key].end >= moment:
            return Fraction(0)
        return min(self.works[key].release_to_reach(moment, self.instant) for key in load)

    def _has_positive_cycle(self, links: Iterable[Link]) -> bool:
        """Return whether the links contradict each other at any hour, however work may pause."""
        first = {key: load[0] for load in self.loads for key in load}
        arcs: list[tuple[Event, Event, Fraction]] = []
        for load in self.loads:
            start, end = (load[0], Part.START), (load[0], Part.END)
            hours = max(self.works[key].mode.hours for key in load)
            arcs.append((start, end, hours))
            if not any(self.works[key].may_pause for key in load):
                arcs.append((end, start, -hours))
        for source, (key, part), lag, _ in links:
            if source is not None:
                earlier, its_part = source
                if its_part is Part.SETUP_END:
                    its_part, lag = Part.START, lag + self.works[earlier].mode.setup
                arcs.append(((first[earlier], its_part), (first[key], part), lag))
        scale = math.lcm(*(lag.denominator for *_, lag in arcs))
        whole = [(a, b, lag.numerator * (scale // lag.denominator)) for a, b, lag in arcs]
        reached = defaultdict[Event, int](int)
        for _ in range(2 * len(self.loads) + 1):
            is_settled = True
            for tail, head, ticks in whole:
                if reached[tail] + ticks > reached[head]:
                    reached[head], is_settled = reached[tail] + ticks, False
            if is_settled:
                return False
        return True
