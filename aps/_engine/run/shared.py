"""What the workers of a solve share: the incumbent, its views, the bounds and the population."""

from __future__ import annotations

import logging
import math
import threading
from functools import cached_property
from typing import TYPE_CHECKING

import attrs

from aps._engine import bounds, cpsat
from aps._engine.arrays import Ints, Schedule
from aps._engine.bounds.load import LoadBound, load_bound
from aps._engine.bounds.machine_loads import Loads
from aps._engine.bounds.simple import longest_worthwhile, safe_bound
from aps._engine.clock import Clock
from aps._engine.instance import rounding
from aps._engine.instance.grid import CPSAT_STEPS
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.parameters import Params, Stage
from aps._engine.rules.precedence import makespan_of
from aps._engine.run.untied_view import UntiedView
from aps._engine.search import anneal, dispatch, lists, rebuilding, staffing, tabu, tours
from aps._engine.search.dispatch.supplies import Supplies
from aps._engine.search.lists.line import stages_of
from aps._engine.search.population import Population
from aps._engine.search.rebuilding.recipes import Tuning
from aps._engine.search.staffing import chooses_people
from aps._engine.search.tours.line import NoWaitLine, no_wait_line
from aps._engine.workers.incumbent import Incumbent
from aps._engine.workers.view import View

if TYPE_CHECKING:
    import numpy as np

    from aps._engine.search.anneal.repair import Repair
    from aps._engine.search.dispatch.dispatcher import Dispatcher

_log = logging.getLogger("aps")

_SUPPORTS = {
    Stage.LOAD_BOUND: bounds.SUPPORTS,
    Stage.PRICES: bounds.SUPPORTS,
    Stage.DISPATCHING: dispatch.SUPPORTS,
    Stage.ANNEALING: anneal.SUPPORTS,
    Stage.TABU_SEARCH: tabu.SUPPORTS,
    Stage.LIST_SEARCH: lists.SUPPORTS,
    Stage.ORDER_SEARCH: lists.ORDER_SUPPORTS,
    Stage.LINE_SEARCH: lists.LINE_SUPPORTS,
    Stage.TOUR_SEARCH: tours.SUPPORTS,
    Stage.STAFF_SEARCH: staffing.SUPPORTS,
    Stage.BEAM_SEARCH: rebuilding.SUPPORTS,
    Stage.RECREATING: rebuilding.SUPPORTS,
    Stage.AIM_AT_BOUND: tabu.SUPPORTS & cpsat.SUPPORTS,
    Stage.WHOLE_MODEL: cpsat.SUPPORTS,
    Stage.URGENT_ORDERS: cpsat.URGENT_SUPPORTS,
    Stage.NEIGHBOURHOODS: cpsat.SUPPORTS,
    Stage.STABILITY: cpsat.SUPPORTS,
}


def _needs_only_calendars(instance: Instance) -> bool:
    """Return whether all the work with needs is only a lead time that runs on a calendar."""
    modes = (mode for spec in instance.specs for mode in spec.modes)
    return Rule.NEEDS in instance.rules and not any(m.needs for m in modes if m.needs_row >= 0)


class SharedState:
    """Each kind of stage sees the incumbent through a view on a grid that it can take. With
    ordinary data, all four views are on the exact grid. With fine data, the views for bounds and
    proofs are relaxed, and those for the searches and the neighbourhoods are cautious."""

    def __init__(
        self, instance: Instance, clock: Clock, first: Schedule, params: Params, workers: int = 1
    ) -> None:
        relaxed = rounding.relaxed(instance, rounding.kernel_tick(instance))
        self.best = Incumbent(instance, clock, first, safe_bound(instance, relaxed))
        self.bounds_view = View.for_bounds(self.best, relaxed)
        # A relaxed grid may have dropped rules that the searches have to keep.
        rules = relaxed.rules | instance.rules
        unsupported = {stage for stage, kept in _SUPPORTS.items() if rules not in kept}
        if Rule.NEEDS not in rules:  # The tabu search does better.
            unsupported.add(Stage.LIST_SEARCH)
        if not rules & Rule.PROCESS:  # The searches for plants without such rules do better.
            unsupported |= {Stage.TOUR_SEARCH, Stage.BEAM_SEARCH, Stage.RECREATING}
        if Stage.STAFF_SEARCH not in unsupported and not staffing.suits(instance):
            unsupported.add(Stage.STAFF_SEARCH)
        if rules in cpsat.URGENT_SUPPORTS | Rule.NEEDS and _needs_only_calendars(relaxed):
            unsupported.discard(Stage.URGENT_ORDERS)
        if len(relaxed.shop.due) < 2:
            unsupported |= {Stage.ORDER_SEARCH, Stage.LINE_SEARCH}
        self.params = attrs.evolve(params, without=params.without | unsupported)
        self.is_makespan_only = rules in tabu.SUPPORTS
        self.workers = 1 if clock.counts_work else workers
        run_seconds = tabu.run_seconds(instance, params.tabu) if self.runs(Stage.TABU_SEARCH) else 0
        # Where people are chosen, one long run stays with the late orders that it began with.
        may_hurry = chooses_people(relaxed) and not relaxed.makespan_slope
        self.population = Population(
            params.breed, clock, self.workers, instance.size, run_seconds, may_hurry=may_hurry
        )
        self._supplies = Supplies(
            params.dispatch,
            are_few=not self.population.can_breed,
            pays_for_makespan=relaxed.makespan_slope > 0,
            has_unpriced_waits=Rule.LOADS in relaxed.rules or chooses_people(relaxed),
        )
        self.beam_tuning = Tuning(clock)
        self.warm_starts: list[Schedule] = []
        """In a re-plan, these first schedules follow the baseline."""
        self.ignores_ties = False
        """The first schedule has kept the maximum waits and the tanks without knowing of them."""
        self.went_uncompiled = False
        """It becomes True if a worker wants the compiled search before that is ready."""
        self._lock = threading.RLock()
        self._loads: Loads | None = None
        self._load_bound: LoadBound | None = None

    def continued(self, limit: float) -> SharedState:
        """Return the state for a further round of the search, which begins with this round's best
        schedule and bound and runs up to a later limit."""
        old = self.best
        schedule, bound, history = old.snapshot()
        clock = old.clock.continued(limit)
        shared = SharedState(old.instance, clock, schedule, self.params, self.workers)
        shared.warm_starts, shared.went_uncompiled = self.warm_starts, self.went_uncompiled
        shared.best.faults, shared.ignores_ties = old.faults, self.ignores_ties
        shared.best.raise_bound(bound, old.least_makespan)
        shared.best.history = history
        return shared

    def runs(self, stage: Stage) -> bool:
        """Return whether a stage supports the instance's rules and is not switched off."""
        return stage not in self.params.without

    def log(self, event: str) -> None:
        """Log an event of the search at the level DEBUG, with the best cost and bound so far."""
        best, offset = self.best, self.best.instance.offset
        figures = best.clock.seconds(), event, offset + best.cost, offset + best.bound
        _log.debug("%.2f s: %s; cost %.2f, bound %.2f", *figures)

    @cached_property
    def search_view(self) -> View:
        if self.ignores_ties and not self.bounds_view.instance.is_rounded:
            return UntiedView(self.best)
        return self.bounds_view.for_search()

    @cached_property
    def line_stages(self) -> Ints:
        return stages_of(self.search_view.instance)

    @cached_property
    def no_wait_line(self) -> NoWaitLine | None:
        return no_wait_line(self.search_view.instance) if self.runs(Stage.TOUR_SEARCH) else None

    @cached_property
    def proof_view(self) -> View:
        best, exact = self.best, self.best.instance
        reach = exact.horizon
        if exact.grid.is_wide or reach > CPSAT_STEPS:
            reach = longest_worthwhile(exact, exact.cost(best.first))
        reach = max(reach, makespan_of(exact.shop, best.first))
        tick = rounding.cpsat_tick(exact, reach)
        return View.for_bounds(best, rounding.relaxed(exact, tick, reach))

    @property
    def is_rounded_for_proofs(self) -> bool:
        """Whether CP-SAT has been used, and on a rounded grid."""
        return "proof_view" in self.__dict__ and self.proof_view.instance.is_rounded

    @cached_property
    def neighbourhood_view(self) -> View:
        return self.proof_view.for_search()

    def raise_quick_bound(self) -> None:
        """Raise the bound as far as the machines' loads allow without an LP."""
        self._raise_load_bound(0)

    def loads(self) -> LoadBound:
        """Return the load bound with its multipliers. The first call computes it, and raises the
        incumbent's bound."""
        clock = self.best.clock
        with self._lock:
            clock.check()
            if self._load_bound is None:
                seconds = self.params.bounds.time_share * clock.left()
                limit = math.inf if clock.counts_work else seconds
                self._load_bound = self._raise_load_bound(limit)
            return self._load_bound

    def _raise_load_bound(self, seconds: float) -> LoadBound:
        view = self.bounds_view
        self._loads = loads = self._loads or Loads(view.instance)
        longest = int(max(view.first.end.max(), view.instance.shop.on_time.max()))
        result = load_bound(loads, longest, seconds if self.runs(Stage.LOAD_BOUND) else 0)
        view.raise_bound(result.ranges.bound(), loads.makespan)
        return result

    def raise_lagrangian_bound(self) -> None:
        """Run the subgradient ascent and raise the bound. This needs the subproblems' kernel."""
        from aps._engine.bounds.lagrangian import LagrangianBound

        view, loads, params = self.bounds_view, self.loads(), self.params.bounds
        seconds = params.time_share * view.clock.left()
        lagrangian = LagrangianBound(loads, view.first, seconds, params)
        lagrangian.ascend(view.clock)
        view.raise_bound(lagrangian.bound())

    def repair(self, rng: np.random.Generator) -> Repair | None:
        """Return a new repair search for one worker, or None unless moving has a price."""
        from aps._engine.search.anneal.repair import Repair

        view, instance = self.search_view, self.search_view.instance
        if not (instance.rates.move and instance.baseline_count):
            return None
        firsts = [
            rounding.image(instance, start) if instance.is_rounded else start
            for start in self.warm_starts
        ]
        return Repair(view, firsts or [view.first], self.params.anneal, rng)

    def dispatcher(self, rng: np.random.Generator) -> Dispatcher:
        """Return a new source of starts for one worker. It needs the subproblems' kernel."""
        from aps._engine.search.dispatch.dispatcher import Dispatcher
        from aps._engine.search.dispatch.negotiation import Negotiation

        view, loads, params = self.bounds_view, self.loads(), self.params.dispatch
        negotiation = Negotiation(loads, view.first, view.clock.left(), self.params)
        return Dispatcher(self.search_view, negotiation, self._supplies, params, rng)
