"""Who does what, and for how long. Heavy libraries load only when a stage needs them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, ParamSpec, cast

import numpy as np

from aps._engine.commons import Commons
from aps._engine.cpsat.twins import identical_orders
from aps._engine.retiming import transfer
from aps._engine.search import cache, compiler

if TYPE_CHECKING:
    from aps._engine.search.makespan import MakespanSearch
    from aps._engine.search.plant import PlantSearch

P = ParamSpec("P")

# Sizes in operations. Up to the first a proof is likely; up to the second CP-SAT still pays.
_SMALL, _MEDIUM = 40, 400
_SMALL_MAKESPAN = 100
_WEIGHT_OF_A_COPY = 0.15
_MODELLED_A_SECOND = 4_000
_HEAD_START_SECONDS = 1.0
_URGENT_TRIES = 4
_POLISH_SHARE = 0.03
_COMPILING_SECONDS = 90.0  # with more left, compiling in this process pays


def lanes(commons: Commons, method: str, workers: int, seed: int) -> list[Callable[[], object]]:
    """One function for each thread. Counted work runs on one, in a fixed order."""
    workers = 1 if commons.best.clock.counts_work else workers
    if method == "cpsat":
        return [lambda: Lane(commons, 0, 1, seed).prove(math.inf, workers)]
    return [Lane(commons, index, workers, seed).run for index in range(workers)]


def _stage(name: str) -> Callable[[Callable[P, object]], Callable[P, bool]]:
    """A stage that fails is left out from then on, and the lane goes on with the others."""

    def decorate(stage: Callable[P, object]) -> Callable[P, bool]:
        def guarded(*args: P.args, **kwargs: P.kwargs) -> bool:
            best = cast("Lane", args[0]).best
            best.clock.check()
            if name not in best.faults:
                with best.faults.guard(name):
                    return bool(stage(*args, **kwargs))
            return False

        return guarded

    return decorate


class Lane:
    """One worker. Lane 0 has the bounds and most of CP-SAT's work; the others search."""

    def __init__(self, commons: Commons, index: int, workers: int, seed: int) -> None:
        self._commons, self.best, self._clock = commons, commons.best, commons.best.clock
        self._index, self._workers = index, workers
        self._size = commons.best.instance.size
        self._rng = np.random.default_rng([seed, index])
        self._searcher: MakespanSearch | PlantSearch | None = None

    def run(self) -> None:
        with self.best.faults.guard("strategy"):
            self._run()

    def _run(self) -> None:
        is_makespan_only = self._commons.is_makespan_only
        if self._size <= _MEDIUM and self._size_to_prove() <= (
            _SMALL_MAKESPAN if is_makespan_only else _SMALL
        ):
            self._run_small()
        elif self._index == 0:
            self.bound_loads()
            share = self._clock.left() * min(1, self._workers / 2)
            if is_makespan_only:
                self._lead_makespan(share)
            elif self._size <= _MEDIUM:
                self._lead_medium(share)
        self.search(self._clock.left() * (1 - (0 if is_makespan_only else _POLISH_SHARE)))
        self.improve(math.inf)

    def _size_to_prove(self) -> float:
        """With their symmetry broken, further copies of an order count for little."""
        instance = self.best.instance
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
        self.bound_loads()
        while clock.left() and not self.best.faults.notes():
            self.search(min(seconds / 2, clock.left() / 2))
            self.improve(min(seconds / 4, clock.left() / 4))
            seconds *= 3
            self.prove(seconds if clock.left() > 3 * seconds else clock.left())

    def _lead_makespan(self, seconds: float) -> None:
        if self._size <= _MODELLED_A_SECOND * seconds and self.aim_at_bound(
            max(seconds / 15, self._size / _MODELLED_A_SECOND)
        ):
            self.prove(seconds / 3)  # a rounded grid has left a gap
        if self._size <= _MEDIUM * seconds / 60:
            self.search(seconds / 15)
            self.prove(seconds / 3)

    def _lead_medium(self, seconds: float) -> None:
        until = self._clock.now() + seconds * 0.4
        self.search(seconds / 15)
        failures = 0
        while failures < _URGENT_TRIES and self._clock.now() < until:
            failures = 0 if self.rescue_urgent(seconds / 15) else failures + 1
        self.prove(seconds * min(0.4, 15 / self._size))
        for _ in range(3):
            self.search(self._clock.left() / 4)
            self.improve(seconds / 20)

    def _seed(self) -> int:
        return int(self._rng.integers(2**31))

    @_stage("load bound")
    def bound_loads(self) -> None:
        self._commons.loads()

    @_stage("aim at the bound")
    def aim_at_bound(self, seconds: float) -> bool:
        from aps._engine.cpsat.prove import aim_at_bound

        return aim_at_bound(self._commons.proof_view, seconds, self._seed())

    @_stage("whole model")
    def prove(self, seconds: float, workers: int = 1) -> None:
        from aps._engine.cpsat.prove import prove

        use_lp = self._index == 0 and not self._commons.is_makespan_only
        prove(self._commons.proof_view, seconds, self._seed(), use_lp=use_lp, workers=workers)

    @_stage("parts")
    def improve(self, seconds: float) -> None:
        from aps._engine.cpsat.improve import Improver

        Improver(self._commons.parts_view, self._rng).run(seconds)

    @_stage("urgent orders")
    def rescue_urgent(self, seconds: float) -> bool:
        from aps._engine.cpsat.urgent import replan_urgent

        before, source, target = self.best.cost, self._commons.parts_view, self._commons.search_view
        if self._searcher is None:
            return False
        start = replan_urgent(source, seconds, self._rng)
        if start is not None and source.instance is not target.instance:
            start = transfer(source.instance, start, target.instance)
        if start is not None:
            self._searcher.polish(start, seconds / 2)  # type: ignore[union-attr]
        return self.best.cost < before

    @_stage("compiled search")
    def search(self, seconds: float) -> None:
        until = self._clock.now() + seconds
        if self._searcher is None and self._wait_for_compiler(until):
            self._searcher = self._new_searcher()
        if self._searcher is not None:
            self._searcher.run(until - self._clock.now())

    def _wait_for_compiler(self, until: float) -> bool:
        """Meanwhile CP-SAT improves the schedule, and one lane leaves its core to the compiler."""
        clock = self._clock
        needed = group = first = "makespan" if self._commons.is_makespan_only else "dispatch"
        if first == "dispatch":
            needed = "anneal"
            if clock.counts_work or self._index == 1:
                group = needed  # the others can begin to dispatch without it
        if all(map(cache.is_compiled, cache.GROUPS)):
            return True
        compiler.start(first)
        if not (clock.counts_work or (cache.is_compiled(first) and cache.is_compiled(needed))):
            self._commons.went_uncompiled = True
        while not (cache.is_compiled(first) and cache.is_compiled(group)):
            if not compiler.start(first):
                if not clock.counts_work and clock.left() < _COMPILING_SECONDS:
                    return False
                from aps._engine.search.compile import fill_cache

                fill_cache(first)
                return True
            if clock.now() >= until:
                return False
            if clock.counts_work or self._index == 1 or "parts" in self.best.faults:
                clock.stopped.wait(0.05)
            else:
                self.improve(min(1.0, until - clock.now()))
            clock.check()
        return True

    def _new_searcher(self) -> MakespanSearch | PlantSearch:
        commons = self._commons
        if commons.is_makespan_only:
            from aps._engine.search.makespan import MakespanSearch

            return MakespanSearch(commons.search_view, commons.pool, self._rng)
        from aps._engine.search.plant import PlantSearch

        return PlantSearch(commons.search_view, commons.pool, commons.guidance(), self._rng)
