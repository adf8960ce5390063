"""Who does what, and for how long. Heavy libraries load only when a stage needs them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from aps._engine.commons import Commons
from aps._engine.cpsat.twins import identical_orders
from aps._engine.search import cache

if TYPE_CHECKING:
    from aps._engine.search.makespan import MakespanSearch
    from aps._engine.search.plant import PlantSearch

# Sizes in operations. Up to the first a proof is likely; up to the second CP-SAT still pays.
_SMALL, _MEDIUM = 40, 400
_SMALL_MAKESPAN = 100
_WEIGHT_OF_A_COPY = 0.15
_MODELLED_A_SECOND = 4_000
_HEAD_START_SECONDS = 1.0
_URGENT_TRIES = 4
_POLISH_SHARE = 0.03


def lanes(commons: Commons, method: str, workers: int, seed: int) -> list[Callable[[], None]]:
    """One function for each thread. Counted work runs on one, in a fixed order."""
    workers = 1 if commons.best.clock.counts_work else workers
    if method == "cpsat":
        return [lambda: Lane(commons, 0, 1, seed).prove(math.inf, workers)]
    return [Lane(commons, index, workers, seed).run for index in range(workers)]


class Lane:
    """One worker. Lane 0 has the bounds and most of CP-SAT's work; the others search."""

    def __init__(self, commons: Commons, index: int, workers: int, seed: int) -> None:
        self._commons, self._best, self._clock = commons, commons.best, commons.best.clock
        self._index, self._workers = index, workers
        self._size = commons.best.instance.size
        self._rng = np.random.default_rng([seed, index])
        self._searcher: MakespanSearch | PlantSearch | None = None

    def run(self) -> None:
        is_makespan_only = self._commons.is_makespan_only
        if self._size <= _MEDIUM and self._size_to_prove() <= (
            _SMALL_MAKESPAN if is_makespan_only else _SMALL
        ):
            self._run_small()
        elif self._index == 0:
            self._commons.loads()
            share = self._clock.left() * min(1, self._workers / 2)
            if is_makespan_only:
                self._lead_makespan(share)
            elif self._size <= _MEDIUM:
                self._lead_medium(share)
        self._search(self._clock.left() * (1 - (0 if is_makespan_only else _POLISH_SHARE)))
        self._improve(math.inf)

    def _size_to_prove(self) -> float:
        """With their symmetry broken, further copies of an order count for little."""
        instance = self._best.instance
        sizes = np.diff(instance.shop.order_at)
        copies = sum(int(sizes[orders[1:]].sum()) for orders in identical_orders(instance))
        return self._size - (1 - _WEIGHT_OF_A_COPY) * copies

    def _run_small(self) -> None:
        """CP-SAT usually has the proof before Numba has loaded. If not, it starts again, for ever
        longer, from what the search has found."""
        clock, seconds = self._clock, _HEAD_START_SECONDS
        if self._index >= (1 if self._commons.is_makespan_only else 2):
            clock.stopped.wait(min(seconds, clock.left()) / 4)
            return
        self.prove(min(seconds, clock.left() / 2))
        self._commons.loads()
        while clock.left():
            self._search(min(seconds / 2, clock.left() / 2))
            self._improve(min(seconds / 4, clock.left() / 4))
            seconds *= 3
            self.prove(seconds if clock.left() > 3 * seconds else clock.left())

    def _lead_makespan(self, seconds: float) -> None:
        if self._size <= _MODELLED_A_SECOND * seconds:
            from aps._engine.cpsat.prove import aim_at_bound

            aim_at_bound(
                self._best, max(seconds / 15, self._size / _MODELLED_A_SECOND), self._seed()
            )
        if self._size <= _MEDIUM * seconds / 60:
            self._search(seconds / 15)
            self.prove(seconds / 3)

    def _lead_medium(self, seconds: float) -> None:
        until = self._clock.now() + seconds * 0.4
        self._search(seconds / 15)
        failures = 0
        while failures < _URGENT_TRIES and self._clock.now() < until:
            failures = 0 if self._rescue_urgent(seconds / 15) else failures + 1
        self.prove(seconds * min(0.4, 15 / self._size))
        for _ in range(3):
            self._search(self._clock.left() / 4)
            self._improve(seconds / 20)

    def _seed(self) -> int:
        return int(self._rng.integers(2**31))

    def prove(self, seconds: float, workers: int = 1) -> None:
        self._clock.check()
        from aps._engine.cpsat.prove import prove

        use_lp = self._index == 0 and not self._commons.is_makespan_only
        prove(self._best, seconds, self._seed(), use_lp=use_lp, workers=workers)

    def _improve(self, seconds: float) -> None:
        self._clock.check()
        from aps._engine.cpsat.improve import Improver

        Improver(self._best, self._rng).run(seconds)

    def _rescue_urgent(self, seconds: float) -> bool:
        self._clock.check()
        from aps._engine.cpsat.urgent import replan_urgent

        before = self._best.cost
        if self._searcher is not None and (start := replan_urgent(self._best, seconds, self._rng)):
            self._searcher.polish(start, seconds / 2)  # type: ignore[union-attr]
        return self._best.cost < before

    def _search(self, seconds: float) -> None:
        until = self._clock.now() + seconds
        if self._searcher is None and self._wait_for_compiler(until):
            self._searcher = self._new_searcher()
        if self._searcher is not None:
            self._searcher.run(until - self._clock.now())

    def _wait_for_compiler(self, until: float) -> bool:
        """Meanwhile CP-SAT improves the schedule, and one lane leaves its core to the compiler."""
        clock = self._clock
        group = first = "makespan" if self._commons.is_makespan_only else "dispatch"
        if first == "dispatch" and (clock.counts_work or self._index == 1):
            group = "anneal"  # the others can begin to dispatch without it
        clock.check()
        if not all(map(cache.is_compiled, cache.GROUPS)):
            cache.start_compiling(first)
        while not cache.is_compiled(group):
            if not cache.start_compiling(first):
                self._commons.notes[:] = ["the search could not be compiled ahead of its use"]
                return clock.counts_work
            if clock.now() >= until:
                return False
            if clock.counts_work or self._index == 1:
                clock.stopped.wait(0.05)
            else:
                self._improve(min(1.0, until - clock.now()))
            clock.check()
        return True

    def _new_searcher(self) -> MakespanSearch | PlantSearch:
        commons = self._commons
        if commons.is_makespan_only:
            from aps._engine.search.makespan import MakespanSearch

            return MakespanSearch(self._best, commons.pool, self._rng)
        from aps._engine.search.plant import PlantSearch

        return PlantSearch(self._best, commons.pool, commons.guidance(), self._rng)
