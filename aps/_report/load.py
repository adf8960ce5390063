"""Load against open time by week, from `now` to the last completion."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan, OpenHours
from aps._model.dates import date_of, last_monday
from aps._model.numbers import exact
from aps._report.jobs import Job

_MOST_PERIODS = 60  # a longer plan has several weeks to each


class Load(NamedTuple):
    """Hours by period: a machine's of work and changeovers, or those of a resource's units."""

    kind: str
    name: str
    busy: list[float]
    open: list[float]


class Weeks:
    """With a `start` they begin on Mondays, and otherwise they are seven days from time 0."""

    def __init__(self, evaluated: EvaluatedPlan, makespan: float) -> None:
        self._evaluated, origin = evaluated, evaluated.problem.start
        week, zero = 7 * exact(evaluated.problem.hours_per_day), Fraction(0)
        if origin is not None:
            week, zero = Fraction(168), last_monday(origin)
        running = (placed.end for own in evaluated.started.values() for placed in own[-1:])
        now, end = evaluated.now, max([exact(makespan), *running])
        first, stop = (now - zero) // week, math.ceil((end - zero) / week)
        step = max(1, math.ceil((stop - first) / _MOST_PERIODS))
        numbers = range(first, stop, step) if end > now else range(0)
        self._edges = [*(max(now, zero + n * week) for n in numbers), end]
        self.starts = [float(edge) for edge in self._edges[:-1]]
        mondays = (date_of(zero + n * week, origin) for n in numbers)
        self.names = [
            str(monday.date()) if monday else f"week {n + 1}"
            for n, monday in zip(numbers, mondays, strict=True)
        ]

    def loads(self, jobs: dict[str | None, list[Job]]) -> list[Load]:
        return [*self._of_machines(jobs), *self._of_resources()] if self.starts else []

    def _of_machines(self, jobs: dict[str | None, list[Job]]) -> Iterator[Load]:
        now = self._evaluated.now
        for name, hours in self._evaluated.hours.items():
            busy = [0.0] * len(self.starts)
            ready = self._evaluated.ready[name]
            for job in jobs[name]:
                if job.placed.spec.is_past or len(job.stretches) == 1:
                    ready = min(ready, job.placed.start) if job.placed.end > now else ready
                    self._add_open_time(busy, hours, job)
                else:
                    for at, since, until in (p for s in job.stretches for p in self._pieces(*s)):
                        busy[at] += until - since
                if job.changing:
                    self._spread(busy, hours, *job.changing, job.changeover)
            yield Load("machine", name, busy, self._open(hours, ready, 1))

    def _add_open_time(self, busy: list[float], hours: OpenHours, job: Job) -> None:
        """For work whose stretches may not say when it pauses."""
        placed, now = job.placed, self._evaluated.now
        if placed.end > now:
            left = hours.between(now, placed.end) if placed.spec.is_past else placed.length
            self._spread(busy, hours, max(float(now), job.start), job.end, float(left))

    def _of_resources(self) -> Iterator[Load]:
        for resource in self._evaluated.problem.resources:
            hours, busy = (
                self._evaluated.work_hours.resources[resource.name],
                [0.0] * len(self.starts),
            )
            for own in self._evaluated.usage[resource.name]:
                since = (
                    max(own.start, self._evaluated.now) if own.operation.spec.is_past else own.start
                )
                if own.end > since:
                    held = float(own.units) * float(hours.between(since, own.end))
                    self._spread(busy, hours, float(since), float(own.end), held)
            open_hours = self._open(hours, Fraction(0), float(resource.count))
            yield Load("resource", resource.name, busy, open_hours)

    def _open(self, hours: OpenHours, ready: Fraction, count: float) -> list[float]:
        edges = (max(ready, edge) for edge in self._edges)
        return [count * float(hours.between(*period)) for period in pairwise(edges)]

    def _pieces(self, start: float, end: float) -> Iterator[tuple[int, float, float]]:
        """Of a span, in each period that it meets."""
        starts = self.starts
        at = max(0, bisect_right(starts, start) - 1)
        while at < len(starts) and starts[at] < end:
            yield at, max(start, starts[at]), min([end, *starts[at + 1 : at + 2]])
            at += 1

    def _spread(
        self, busy: list[float], hours: OpenHours, start: float, end: float, amount: float
    ) -> None:
        """Over the open time of a span."""
        pieces, shares = list(self._pieces(start, end)), [1.0]
        if len(pieces) != 1:
            shares = [float(hours.between(Fraction(a), Fraction(b))) for _, a, b in pieces]
        for (at, _, _), share in zip(pieces, shares, strict=True):
            busy[at] += amount * share / (sum(shares) or 1)
