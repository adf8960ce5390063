"""Who does what, and for how long: the workers' plans of work."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np

from aps._engine.bounds.load import Loads, load_bound
from aps._engine.incumbent import Incumbent
from aps._engine.instance import Instance
from aps._engine.search import cache
from aps._engine.search.pool import Pool
from aps._engine.search.tune import T
from aps._engine.shop import Floats

if TYPE_CHECKING:
    from aps._engine.search.prices import Guidance

_SMALL = 40  # operations: CP-SAT usually has the proof before Numba has even loaded
_HEAD_START_SECONDS = 1.0
_PROVABLE_A_SECOND = T("PROVABLE", 5)  # operations
_PRICING_STEPS = 600
_WORK_A_PRICED_OPTION = 5e-8


class _Search(Protocol):
    def run(self, seconds: float) -> None: ...


def is_makespan_only(instance: Instance) -> bool:
    shop = instance.search_shop
    costs = (shop.option_cost, shop.tardy_rate, shop.early_rate)
    rules = (shop.calendar_at >= 0, shop.family_count)
    return not (instance.has_deadlines or any(array.any() for array in costs + rules))


class Strategy:
    def __init__(self, best: Incumbent, method: str, workers: int, seed: int) -> None:
        self._best, self._instance, self._clock = best, best.instance, best.clock
        self._method, self._seed = method, seed
        self._workers = 1 if self._clock.counts_work else workers
        self._group = "makespan" if is_makespan_only(best.instance) else "plant"
        self._pool = Pool(int(T("POOL", 12) if self._group == "makespan" else T("PPOOL", 4)))
        self._head_start_over = threading.Event()
        self._preparing = threading.RLock()
        self._loads: tuple[Loads, Floats] | None = None
        self._guidance: Guidance | None = None
        self.notes: list[str] = []

    def lanes(self) -> list[Callable[[], None]]:
        if self._method == "cpsat":
            return [lambda: self._prove(math.inf, self._workers, self._seed)]
        return [partial(self._lane, index) for index in range(self._workers)]

    def _lane(self, index: int) -> None:
        """Lane 0 has the bounds and the proof, and searches in the time that is left."""
        clock, size = self._clock, self._instance.size
        rng = np.random.default_rng([self._seed, index])
        if size <= _SMALL:
            if index == 0:
                self._prove(min(_HEAD_START_SECONDS, clock.left() / 2), 1, self._seed)
            else:
                clock.stopped.wait(min(_HEAD_START_SECONDS, clock.left() / 2) / 2)
        if index == 0:
            self._bound_loads()
        search = self._search(rng)
        if search is None:
            return
        if index == 0 and size <= _PROVABLE_A_SECOND * clock.left() + _SMALL:
            search.run(min(0.01 * size, clock.left() / 4))
            share = 1.0 if size <= _SMALL else T("PSHARE", 0.5)
            self._prove(share * clock.left() / (2 if self._workers == 1 else 1), 1, self._seed + 1)
        search.run(clock.left() * (1 - T("LNS", 0.05)))
        self._improve(rng, math.inf)

    def _prove(self, seconds: float, workers: int, seed: int) -> None:
        self._clock.check()
        from aps._engine.cpsat.prove import prove

        prove(self._best, seconds, workers, seed)

    def _improve(self, rng: np.random.Generator, seconds: float) -> None:
        self._clock.check()
        from aps._engine.cpsat.improve import Improver

        Improver(self._best, rng).run(seconds)

    def _search(self, rng: np.random.Generator) -> _Search | None:
        """CP-SAT improves the schedule alone until the kernels are compiled."""
        clock = self._clock
        clock.check()
        while not cache.is_compiled(self._group):
            if not cache.start_compiling(self._group):
                if clock.counts_work:
                    break
                self.notes[:] = ["the search could not be compiled, so CP-SAT worked alone"]
                self._improve(rng, math.inf)
                return None
            # One lane leaves its core to the compiler.
            if clock.counts_work or not self._preparing.acquire(blocking=False):
                clock.stopped.wait(0.1)
            else:
                try:
                    self._improve(rng, 1.0)
                finally:
                    self._preparing.release()
            clock.check()
        if self._group == "makespan":
            from aps._engine.search.makespan import MakespanSearch

            return MakespanSearch(self._best, self._pool, self._bound_loads()[1], rng)
        from aps._engine.search.plant import PlantSearch

        return PlantSearch(self._best, self._pool, self._price(), rng)

    def _bound_loads(self) -> tuple[Loads, Floats]:
        with self._preparing:
            self._clock.check()
            if self._loads is None:
                loads = Loads(self._instance)
                found = load_bound(
                    loads, math.inf if self._clock.counts_work else self._clock.left() / 4
                )
                self._loads = loads, found.prices
                self._best.least_makespan = found.makespan
                self._best.raise_bound(found.bound)
            return self._loads

    def _price(self) -> Guidance:
        from aps._engine.search.prices import Pricing

        clock = self._clock
        with self._preparing:
            if self._guidance is None:
                pricing = Pricing(*self._bound_loads(), int(self._best.first.end.max()))
                pricing.step(0.0)
                for step, progress in enumerate(clock.progress(clock.left() / 12)):
                    if step == _PRICING_STEPS:
                        break
                    pricing.step(max(progress, step / _PRICING_STEPS))
                    clock.charge(
                        1e-4 + _WORK_A_PRICED_OPTION * len(self._instance.shop.option_cost)
                    )
                self._best.raise_bound(pricing.bound())
                self._guidance = pricing.guidance()
            return self._guidance
