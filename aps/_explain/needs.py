"""Why an operation waited although its inputs and its machine were there."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._checker.resources import Holding, holdings, holdings_of
from aps._model.numbers import exact


class Wait(NamedTuple):
    kind: Literal["resource", "unbroken", "held"]
    hours: Fraction
    resource: str | None = None
    behind: tuple[str, ...] = ()


class NeedsWaits:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._holdings = layout, holdings(layout)
        self._counts = {own.name: exact(own.count) for own in layout.problem.resources}
        self._last_ends = {
            name: list(accumulate((holding.end for holding in own), max))
            for name, own in self._holdings.items()
        }

    def waits(self, placed: Placed, ready: Fraction) -> Iterator[Wait]:
        """They add up to its machine's open time from `ready` to its end, less its work."""
        layout, needs = self._layout, placed.spec.needs
        if needs is None:
            yield Wait("held", placed.start - ready)
            return
        hours = layout.work_hours.of_started(placed.spec, placed.machine)
        machine = layout.work_hours.of(placed.spec._replace(needs=None), placed.machine).running
        usable = hours.setting.between(ready, placed.start)
        if closed := machine.between(ready, placed.end) - usable - placed.length:
            names = [name for name, _ in needs.throughout + needs.for_setup * bool(hours.setup)]
            own = layout.work_hours.resources
            yield Wait(
                "resource", closed, min(names, key=lambda n: own[n].between(ready, placed.end))
            )
        name, until, behind = self._last_shortage(placed, ready)
        busy = hours.setting.between(ready, until)
        yield Wait("resource", busy, name, behind)
        rest = usable - busy
        if not needs.pauses and rest:
            sooner = hours.setting.next_open(until)
            while (
                sooner < placed.start
                and hours.finish(sooner, placed.length) > sooner + placed.length
            ):
                _, closes = next(hours.setting.stretches(sooner, placed.start))
                sooner = hours.setting.next_open(closes)
            short = hours.setting.between(until, min(sooner, placed.start))
            yield Wait("unbroken", short)
            rest -= short
        yield Wait("held", rest)

    def _last_shortage(
        self, placed: Placed, ready: Fraction
    ) -> tuple[str | None, Fraction, tuple[str, ...]]:
        """The resource that was last too short for it, until when, and who had it meanwhile."""
        wanted = defaultdict[str, Fraction](Fraction)
        for name, holding in holdings_of(placed):
            wanted[name] += holding.units
        found: tuple[str | None, Fraction, tuple[str, ...]] = None, ready, ()
        for name, units in wanted.items():
            others = self._between(name, ready, placed.start)
            changes = sorted(
                pair for own in others for pair in ((own.start, own.units), (own.end, -own.units))
            )
            used, until = Fraction(0), ready
            for time, change in changes:
                if used + units > self._counts[name]:
                    until = min(time, placed.start)
                used += change
            if until > found[1]:
                behind = (own.holder.key.order for own in others if own.start < until)
                found = name, until, tuple(dict.fromkeys(behind))
        return found

    def _between(self, name: str, begin: Fraction, end: Fraction) -> list[Holding]:
        every = self._holdings[name]
        first = bisect_left(self._last_ends[name], begin)
        stop = bisect_left(every, end, key=lambda holding: holding.start)
        return [holding for holding in every[first:stop] if holding.end > begin]
