"""The stages as one worker runs them, each guarded against its own faults.

`strategy.py` decides when a stage runs. OR-Tools and Numba load only when a stage needs them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ParamSpec, TypeVar, cast

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.compiling import background, cache
from aps._engine.compiling.failures import LoadError
from aps._engine.construct.retiming import transfer
from aps._engine.parameters import Stage
from aps._engine.run import specialists
from aps._engine.run.shared import SharedState
from aps._engine.search.staffing import chooses_people

if TYPE_CHECKING:
    from aps._engine.search.anneal.expediting import Expediting
    from aps._engine.search.anneal.search import AnnealingSearch
    from aps._engine.search.dispatch.dispatcher import Dispatcher
    from aps._engine.search.lists.order_search import OrderSearch
    from aps._engine.search.lists.search import ListSearch
    from aps._engine.search.tabu.search import TabuSearch

    Searcher = TabuSearch | ListSearch | AnnealingSearch | Expediting

P = ParamSpec("P")
R = TypeVar("R")

_COMPILING_SECONDS = 90.0  # With more time left than this, compiling in this process pays.
# The searches for the makespan alone need these groups of kernels.
MAKESPAN_GROUPS = {Stage.TABU_SEARCH: "tabu", Stage.LIST_SEARCH: "lists"}


def _stage(name: str, *any_of: Stage) -> Callable[[Callable[P, R]], Callable[P, R | None]]:
    """Return a decorator that guards a method of `Stages`, which then returns None if it is
    skipped or fails.

    The method is skipped unless one of the stages `any_of` runs, or by default the stage `name`.
    Once it has failed it is skipped too, and the worker goes on with the other stages.
    """

    def decorate(stage: Callable[P, R]) -> Callable[P, R | None]:
        def guarded(*args: P.args, **kwargs: P.kwargs) -> R | None:
            stages = cast("Stages", args[0])
            shared = stages.shared
            shared.best.clock.check()
            if name not in shared.best.faults and any(map(shared.runs, any_of or [Stage(name)])):
                shared.log(f"worker {stages.worker} begins the stage {str(name)!r}")
                with shared.best.faults.guard(str(name)), _replacing_unloadable_kernels():
                    return stage(*args, **kwargs)
            return None

        return guarded

    return decorate


@contextmanager
def _replacing_unloadable_kernels() -> Iterator[None]:
    """If a kernel cannot be loaded, let another process compile it for the next solve. The stage
    still fails with the real error."""
    try:
        yield
    except LoadError as error:
        background.recompile(error.kernel)
        raise


class Stages:
    """One worker's stages. The worker keeps its compiled search from one call to the next."""

    def __init__(self, shared: SharedState, worker: int, seed: int) -> None:
        self.shared, self._clock, self._params = shared, shared.best.clock, shared.params
        self.worker, self.rng = worker, np.random.default_rng([seed, worker])
        self._searcher: Searcher | None = None
        self._specialist: specialists.Specialist | None = None
        self._starts: Dispatcher | None = None

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))

    @_stage(Stage.LOAD_BOUND)
    def bound_loads(self) -> None:
        self.shared.loads()

    @_stage(Stage.PRICES)
    def bound_prices(self) -> None:
        self.shared.raise_lagrangian_bound()

    @_stage(Stage.AIM_AT_BOUND)
    def aim_at_bound(self, seconds: float) -> bool:
        from aps._engine.cpsat.proof import aim_at_bound

        return aim_at_bound(self.shared.proof_view, seconds, self._seed())

    @_stage(Stage.WHOLE_MODEL)
    def prove(self, seconds: float, workers: int = 1, use_lp: bool | None = None) -> None:
        from aps._engine.cpsat.proof import is_slowed_by_lp, prove

        shared = self.shared
        if use_lp is None:
            instance = shared.best.instance
            use_lp = not (self.worker or shared.is_makespan_only or is_slowed_by_lp(instance))
        prove(shared.proof_view, seconds, self._seed(), self._params, use_lp, workers)

    @_stage(Stage.NEIGHBOURHOODS)
    def solve_neighbourhoods(self, seconds: float) -> None:
        from aps._engine.cpsat.neighbourhoods import NeighbourhoodSearch

        view = self.shared.neighbourhood_view
        NeighbourhoodSearch(view, self._params, self.rng).run(seconds)

    @_stage(Stage.URGENT_ORDERS)
    def rescue_urgent(self, seconds: float) -> bool:
        """Let CP-SAT plan the urgent orders alone, and anneal the result if the annealing is ready.
        Return whether the best schedule has improved."""
        from aps._engine.cpsat.urgent import replan_urgent

        shared = self.shared
        source, target = shared.neighbourhood_view, shared.search_view
        start = replan_urgent(source, seconds, self._params.cpsat, self.rng)
        if start is not None and source.instance is not target.instance:
            start = transfer(source.instance, start, target.instance)
        if start is None:
            return False
        before = target.instance.cost(target.schedule)
        if self._searcher is None or not self._can_anneal():
            return target.offer(start) < before
        return cast("AnnealingSearch", self._searcher).polish(start, seconds / 2) < before

    @cached_property
    def favourite(self) -> Stage | None:
        """The specialist that this worker runs, or None if it searches over single operations."""
        return specialists.first_favourite(self.shared, self.worker)

    def search(self, seconds: float) -> None:
        """Run this worker's favourite search, or the one over operations if that cannot run."""
        until = self._clock.now() + seconds
        if self.favourite is None:
            self._search_operations(seconds)
        elif self._specialise(self.favourite, until, until) is None and self._clock.now() < until:
            self._search_operations(until - self._clock.now())

    @_stage("special search", *specialists.GROUPS)
    def _specialise(self, stage: Stage, until: float, waits_until: float) -> Fraction | None:
        """Run a specialist until a time, and return the cost that it reaches. Return None
        if its kernels are not compiled by `waits_until`."""
        if not self._wait_for_compiler(group := specialists.GROUPS[stage], group, waits_until):
            return None
        self._specialist = self._specialist or specialists.new(stage, self.shared, self.rng)
        return self._specialist.run(until - self._clock.now())

    @_stage("compiled search", *MAKESPAN_GROUPS, Stage.DISPATCHING, Stage.ANNEALING)
    def _search_operations(self, seconds: float) -> None:
        """Run the search over operations that suits the instance.

        The search is set up as soon as its first group of kernels is compiled, so that it can offer
        starts while it waits for the last.
        """
        until = self._clock.now() + seconds
        groups = [group for stage, group in MAKESPAN_GROUPS.items() if self.shared.runs(stage)]
        first, last = ("tabu", groups[0]) if groups else ("dispatch", "anneal")
        if self._searcher is None and self._wait_for_compiler(first, first, until):
            self._searcher = self._new_searcher()
        if self._searcher is None:
            return
        if self._starts and not self._can_anneal():
            self._starts.offer_first_starts()
        if self._wait_for_compiler(first, last, until) and (groups or self._can_anneal()):
            self._searcher.run(until - self._clock.now())

    def challengers(self) -> list[Stage]:
        """Return the searches that may take the time from `search`, in the order of trial. On a
        large plant, recreating would always gain a little, and so would keep the time."""
        shared = self.shared
        if self.favourite is not None:
            return []
        is_list_weak = shared.runs(Stage.LIST_SEARCH) and (
            not shared.population.can_breed or chooses_people(shared.best.instance)
        )
        is_possible = {
            Stage.RECREATING: shared.best.instance.size <= self._params.strategy.medium,
            Stage.ORDER_SEARCH: True,
            Stage.LINE_SEARCH: shared.runs(Stage.LINE_SEARCH) and shared.line_stages.any(),
            Stage.ANNEALING: is_list_weak,
        }
        return [stage for stage in is_possible if is_possible[stage] and shared.runs(stage)]

    def challenge(self, challenger: Stage, seconds: float) -> Fraction | None:
        """Give a challenger one run, and return the cost that it reaches, or None if it fails."""
        if challenger == Stage.RECREATING:
            return self._specialise(challenger, self._clock.now() + seconds, self._patience)
        if challenger == Stage.ORDER_SEARCH:
            return self._search_orders(seconds)
        if challenger == Stage.LINE_SEARCH:
            return self._search_line(seconds)
        return self._anneal(self.shared.search_view.schedule, seconds)

    @_stage(Stage.ORDER_SEARCH)
    def _search_orders(self, seconds: float) -> Fraction | None:
        """Search the list of orders, and hand the result to the annealing unless it is hopeless."""
        if not self._is_loaded("orders"):
            return None
        return self._orders.run(seconds, self._anneal)

    @_stage(Stage.LINE_SEARCH)
    def _search_line(self, seconds: float) -> Fraction | None:
        from aps._engine.search.lists.search import LineSearch

        shared = self.shared
        if not self._is_loaded("lists"):
            return None
        search = LineSearch(shared.search_view, shared.line_stages, self._params, self.rng)
        return search.run(seconds)

    @_stage(Stage.ANNEALING)
    def _anneal(self, start: Schedule, seconds: float) -> Fraction | None:
        """Anneal a schedule gently, and return the cost reached."""
        from aps._engine.search.anneal.annealer import Annealer

        if not self._is_loaded("anneal"):
            return None
        annealer = Annealer(self.shared.search_view, self._params.anneal, self.rng)
        return annealer.long_run(start, self._params.anneal.gentle_temperature, seconds)

    @cached_property
    def _orders(self) -> OrderSearch:
        from aps._engine.search.lists.order_search import OrderSearch

        return OrderSearch(self.shared.search_view, self._params, self.rng)

    def _is_loaded(self, group: str) -> bool:
        """Return whether a challenger's kernels are compiled."""
        return self._wait_for_compiler(group, group, self._patience)

    @property
    def _patience(self) -> float:
        """The time until which a challenger waits for the compiler. Only a work limit waits."""
        return self._clock.limit if self._clock.counts_work else 0

    def _can_anneal(self) -> bool:
        """Return whether the annealing may run. Under a work limit the worker waits for the
        compiler, so that a cold cache changes no result."""
        is_ready = self._clock.counts_work or cache.is_compiled("anneal")
        return is_ready and self.shared.runs(Stage.ANNEALING)

    def _wait_for_compiler(self, first: str, group: str, until: float) -> bool:
        """Wait for a group of kernels, at most until `until`, and return whether it is compiled.

        The compiler begins with the group `first`. Meanwhile CP-SAT improves the schedule, except
        in worker 1, which leaves its core to the compiler.
        """
        clock = self._clock
        if all(map(cache.is_compiled, cache.GROUPS)):
            return True
        background.start(first)
        if not (clock.counts_work or cache.is_compiled(group)):
            self.shared.went_uncompiled = True
        while not cache.is_compiled(group):
            if not background.start(first):
                if not clock.counts_work and clock.left() < _COMPILING_SECONDS:
                    return False
                from aps._engine.run.warm_up import fill_cache

                fill_cache(first)
                return True
            if clock.now() >= until:
                return False
            if not (clock.counts_work or self.worker == 1):
                self.solve_neighbourhoods(min(1.0, until - clock.now()))
            clock.stopped.wait(0.05)
            clock.check()
        return True

    def _new_searcher(self) -> Searcher:
        shared, view = self.shared, self.shared.search_view
        if shared.runs(Stage.TABU_SEARCH):
            from aps._engine.search.tabu.search import TabuSearch

            return TabuSearch(view, shared.population, self._params.tabu, self.rng)
        if shared.runs(Stage.LIST_SEARCH):
            from aps._engine.search.lists.search import ListSearch

            return ListSearch(view, shared.population, self._params, self.rng)
        if view.instance.expedite is not None:
            from aps._engine.search.anneal.expediting import Expediting

            return Expediting(view, self._params, self.rng)
        from aps._engine.search.anneal.search import AnnealingSearch

        if self.worker == 0:
            self.bound_prices()
        self._starts = shared.dispatcher(self.rng) if shared.runs(Stage.DISPATCHING) else None
        repair = shared.repair(self.rng)
        return AnnealingSearch(
            view, shared.population, self._starts, repair, self._params.anneal, self.rng
        )
