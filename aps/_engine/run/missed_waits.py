"""Decides which limits of started work a re-plan can still keep.

A batch that has been mixed cannot be held back. If its `max_wait` has passed, or a breakdown leaves
no way to keep it, the planner still needs a plan. The next step then gets the earliest start that
is found for it as its new limit. The limits that can be kept come first.
"""

import contextlib
from collections.abc import Iterable
from functools import partial
from itertools import chain

import attrs

from aps._engine.arrays import NO_MODE
from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.construct.greedy import placed_first
from aps._engine.instance.blocks import in_started_lots, with_tied_work
from aps._engine.instance.build import instance_of
from aps._engine.instance.commitments import with_time_windows
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places, places_of, slots_of
from aps._engine.interface import Request
from aps._engine.rules.calendars import last_to_end_by, start_at
from aps._engine.rules.spans import work_calendar_of
from aps._engine.run.deadlines import within
from aps._model.problem import Problem
from aps._model.records import Item, Step

_MOST_SECONDS = 3.0
"""CP-SAT gets this long to keep the limits that greedy placing misses."""


def with_waits_eased(problem: Problem, request: Request, clock: Clock) -> Request:
    """Return the request with a `start_by` for each operation that cannot follow started work
    within that work's `max_wait`, and with the slots that were found for the waiting work. The
    hours that the request gives already are kept."""
    steps = (step for item in problem.items for step in item.steps)
    works: Iterable[Item | Step] = chain(problem.items, steps)
    if request.built or not request.started or all(work.max_wait is None for work in works):
        return request
    plain = attrs.evolve(request, deadlines={}, expedite=None, warm_start=(), start_by={})
    waits = _Waits(instance_of(problem, plain))
    if not waits.limits:
        return request
    places = waits.greedily(places_of(waits.instance, request.warm_start))
    if places is None or waits.missed(places) & waits.open:
        places = (
            within(clock, _MOST_SECONDS, partial(waits.by_cpsat, places), lambda: None) or places
        )
    if places is None:  # The first plan will name what is in the way.
        return request
    keys, tick = waits.instance.keys, waits.instance.grid.tick
    found = {keys[op]: places[op][1] * tick for op in waits.missed(places)}
    slots = slots_of(waits.instance, places)
    return attrs.evolve(request, start_by={**found, **request.start_by}, waiting_work=slots)


class _Waits:
    """The operations that follow started work with a limit. `open` has those whose limit has not
    passed."""

    def __init__(self, instance: Instance) -> None:
        specs = enumerate(instance.specs)
        self.limits = {op: spec.start_by for op, spec in specs if spec.start_by is not None}
        self.open = set(instance.commitments.start_by)
        self.instance = instance
        self._free = self._keeping(set())
        self._others = [*self._free.committed, *in_started_lots(instance)]
        self._by_limit = sorted(self.limits, key=self.limits.__getitem__)

    def _keeping(self, ops: set[int]) -> Instance:
        """Return the instance with the limits of only these operations, and without deadlines."""
        instance, start_by = self.instance, {op: self.limits[op] for op in ops}
        commitments = instance.commitments._replace(deadlines={}, start_by=start_by)
        shop = with_time_windows(instance.shop, commitments, instance.grid)
        return instance.with_same_starts(shop=shop, commitments=commitments)

    def missed(self, places: Places) -> set[int]:
        tick = self.instance.grid.tick
        return {op for op, limit in self.limits.items() if places[op][1] * tick > limit}

    def _first_to_start(self, op: int, mode: int, end: int, added: int) -> tuple[int, int]:
        """Score a waiting operation's fit by its start, and any other fit by its end."""
        shop = self.instance.listed
        if op not in self.limits:
            return end, added
        calendar = work_calendar_of(shop, mode)
        return start_at(
            shop, calendar, max(0, last_to_end_by(shop, calendar, end, shop.mode_ticks[mode]))
        ), end

    def greedily(self, warm_start: Places) -> Places | None:
        """Return the places that miss the fewest limits among those of a few greedy orders. In the
        last try, the work whose limits have not passed keeps its places of the warm start."""
        best, open_first = None, sorted(self._by_limit, key=lambda op: op not in self.open)
        tied = with_tied_work(self.instance, [*self.open, *self._free.committed])
        warm = {op: warm_start[op] for op in tied if warm_start.get(op, (NO_MODE,))[0] != NO_MODE}
        tries: list[tuple[list[int], Places]] = [
            (self._by_limit, {}),
            (open_first, {}),
            (self._others + self._by_limit, {}),
            (open_first, warm),
        ]
        for sequence, kept in tries:
            places = placed_first(self._free, sequence + self._others, self._first_to_start, kept)
            if places is not None and (
                best is None or len(self.missed(places)) < len(self.missed(best))
            ):
                best = places
            if best is not None and not self.missed(best) & self.open:
                break
        return best

    def by_cpsat(self, places: Places | None, clock: Clock) -> Places | None:
        """Return places that keep all the open limits, or else as many more than `places` as can be
        added one at a time."""
        with contextlib.suppress(OutOfTimeError):
            if better := self._fitted(self.open, clock):
                return better
            places = places or self._fitted(set(), clock)
            for op in filter(self.open.__contains__, self._by_limit):
                if places and op in (missed := self.missed(places)):
                    places = self._fitted(self.open - missed | {op}, clock) or places
        return places

    def _fitted(self, kept: set[int], clock: Clock) -> Places | None:
        """Let CP-SAT keep some limits, and put the other waiting work into the earliest gaps that
        are left, if there are any."""
        from aps._engine.feasibility.fitting import places_for

        instance = self._keeping(kept)
        ops = with_tied_work(instance, [*self.limits, *self._others])
        if (fitted := places_for(instance, ops, clock)[0]) is None:
            return None
        sequence = sorted(fitted, key=lambda op: (op not in self.limits, fitted[op][1]))
        firm = {op: fitted[op] for op in with_tied_work(instance, [*kept, *self._free.committed])}
        return placed_first(instance, sequence, self._first_to_start, firm) or fitted
