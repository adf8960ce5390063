"""Adds up each machine's and resource's load by week, from `now` to the last completion."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, OpenHours
from aps._model.numbers import exact
from aps._report.jobs import Job, by_load
from aps._report.weeks import WeekGrid

_MOST_PERIODS = 60  # A plan of more weeks has several weeks in each period.


class WeeklyLoad(NamedTuple):
    """The load of one machine or resource, with one figure for each period."""

    kind: str
    """This is either "machine" or "resource"."""
    name: str
    busy: list[float]
    """These are a machine's hours of work and changeovers, or a resource's unit-hours in use."""
    open: list[float]
    """These are a machine's open hours, or a resource's open hours times its count."""


def _as_one(lots: list[Job]) -> Job:
    """Return a job that stands for a whole load, so that the machine's time counts once."""
    if len(lots) == 1:
        return lots[0]
    longest = max(lots, key=lambda job: (job.placed.end, job.placed.length))
    return longest._replace(changeover=lots[0].changeover, changeover_span=lots[0].changeover_span)


class Weeks:
    """The periods by which load is added up.

    `starts` has each period's first hour, and `names` has its title.
    """

    def __init__(self, evaluated: EvaluatedPlan, makespan: float) -> None:
        self._evaluated, grid = evaluated, WeekGrid.of(evaluated.problem)
        running = (placed.end for started in evaluated.started.values() for placed in started[-1:])
        now, end = evaluated.now, max([exact(makespan), *running])
        first, stop = grid.number(now), math.ceil((end - grid.zero) / grid.length)
        step = max(1, math.ceil((stop - first) / _MOST_PERIODS))
        numbers = range(first, stop, step) if end > now else range(0)
        self._edges = [*(max(now, grid.start(n)) for n in numbers), end]
        self.starts = [float(edge) for edge in self._edges[:-1]]
        self.names = [*map(grid.name, numbers)]

    def loads(self, jobs: dict[str | None, list[Job]]) -> list[WeeklyLoad]:
        """Return the loads of the machines and then the resources, or none if no work is left."""
        return [*self._machine_loads(jobs), *self._resource_loads()] if self.starts else []

    def _machine_loads(self, jobs: dict[str | None, list[Job]]) -> Iterator[WeeklyLoad]:
        now = self._evaluated.now
        for name, hours in self._evaluated.hours.items():
            busy = [0.0] * len(self.starts)
            ready = self._evaluated.ready[name]
            for job in map(_as_one, by_load(jobs[name])):
                if job.placed.spec.is_past or len(job.stretches) == 1:
                    ready = min(ready, job.placed.start) if job.placed.end > now else ready
                    self._add_open_time(busy, hours, job)
                else:
                    for at, since, until in (p for s in job.stretches for p in self._overlaps(*s)):
                        busy[at] += until - since
                if job.changeover_span:
                    self._spread(busy, hours, *job.changeover_span, job.changeover)
            yield WeeklyLoad("machine", name, busy, self._capacities(hours, ready, 1))

    def _add_open_time(self, busy: list[float], hours: OpenHours, job: Job) -> None:
        """Spread what is left of a job over the open time that it spans, adding it to `busy`.

        This is for a job whose stretches may not show its pauses.
        """
        placed, now = job.placed, self._evaluated.now
        if placed.end > now:
            left = hours.between(now, placed.end) if placed.spec.is_past else placed.length
            self._spread(busy, hours, max(float(now), job.start), job.end, float(left))

    def _resource_loads(self) -> Iterator[WeeklyLoad]:
        for resource in self._evaluated.problem.resources:
            hours, busy = (
                self._evaluated.work_hours.resources[resource.name],
                [0.0] * len(self.starts),
            )
            for usage in self._evaluated.usage[resource.name]:
                since = (
                    max(usage.start, self._evaluated.now)
                    if usage.operation.spec.is_past
                    else usage.start
                )
                if usage.end > since:
                    unit_hours = float(usage.units) * float(hours.between(since, usage.end))
                    self._spread(busy, hours, float(since), float(usage.end), unit_hours)
            open_hours = self._capacities(hours, Fraction(0), float(resource.count))
            yield WeeklyLoad("resource", resource.name, busy, open_hours)

    def _capacities(self, hours: OpenHours, ready: Fraction, count: float) -> list[float]:
        """Return each period's open hours from `ready` on, multiplied by `count`."""
        edges = (max(ready, edge) for edge in self._edges)
        return [count * float(hours.between(*period)) for period in pairwise(edges)]

    def _overlaps(self, start: float, end: float) -> Iterator[tuple[int, float, float]]:
        """Yield the index of each period that a span overlaps, with the overlap's start and end."""
        starts = self.starts
        at = max(0, bisect_right(starts, start) - 1)
        while at < len(starts) and starts[at] < end:
            yield at, max(start, starts[at]), min([end, *starts[at + 1 : at + 2]])
            at += 1

    def _spread(
        self, busy: list[float], hours: OpenHours, start: float, end: float, amount: float
    ) -> None:
        """Add `amount` to the periods of `busy`, in proportion to the span's open time in each."""
        pieces, shares = list(self._overlaps(start, end)), [1.0]
        if len(pieces) != 1:
            shares = [float(hours.between(Fraction(a), Fraction(b))) for _, a, b in pieces]
        for (at, _, _), share in zip(pieces, shares, strict=True):
            busy[at] += amount * share / (sum(shares) or 1)
