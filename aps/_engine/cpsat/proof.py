"""Runs CP-SAT on the whole problem, to raise the lower bound and to prove a plan optimal."""

from typing import Any

import attrs

from aps._engine.bounds.resources import pools_of
from aps._engine.bounds.simple import longest_worthwhile
from aps._engine.cpsat.cuts import MOST_CUTS, Cuts, with_ordered_ties
from aps._engine.cpsat.goals import CostModel, DeadlineModel
from aps._engine.cpsat.model import LIGHT_PRESOLVE, LIGHT_WITHOUT_LP
from aps._engine.cpsat.scope import whole
from aps._engine.instance.blocks import TIES
from aps._engine.instance.grid import FEW_CPSAT_STEPS
from aps._engine.instance.identical_orders import in_step
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.parameters import Params
from aps._engine.rules.cost import makespan_cost
from aps._engine.rules.precedence import makespan_of
from aps._engine.workers.view import View


def prove(
    best: View, seconds: float, seed: int, params: Params, use_lp: bool, workers: int
) -> None:
    """Solve the whole model for some seconds, and end the solve if CP-SAT finishes its search.

    `use_lp` switches on the linear relaxation with its scheduling cuts. It bounds sums of days late
    or early well, but only slows the search for a makespan.
    """
    instance, clock, incumbent = best.instance, best.clock, best.incumbent
    until = clock.now() + seconds
    model = _whole_model(best, instance)
    objective = model.objective
    can_prove = not instance.has_rounded_volumes
    if objective.is_exact and not instance.is_rounded:
        model.require_at_least(objective.value_of(incumbent.bound - instance.quantum) + 1)
    settings: dict[str, Any] = {**LIGHT_PRESOLVE, "linearization_level": 2 if use_lp else 0}
    if instance.size <= params.cpsat.tiny and seconds <= params.strategy.first_proof_seconds:
        settings |= {"cp_model_presolve": False, "cut_level": 0}
    if workers > 1:
        settings = {"num_workers": workers, **LIGHT_PRESOLVE}
    is_fine = instance.is_rounded or model.variables.scope.end > FEW_CPSAT_STEPS
    if is_fine or instance.rules & Rule.PROCESS:
        settings |= model.pairwise_settings()

    def on_bound(value: float) -> None:
        if can_prove:
            best.raise_bound(model.cost_bound(value))

    outcome = model.solve(until - clock.now(), seed, settings, best.offer, on_bound)
    if outcome.schedule is not None:
        best.offer(outcome.schedule)
    elif outcome.is_complete:
        raise RuntimeError("CP-SAT found no plan in a model that holds the known one")
    if outcome.bound is not None and can_prove:
        best.raise_bound(outcome.bound)
    if not outcome.is_complete:
        return
    if incumbent.cost > incumbent.bound and can_prove:
        if instance.is_rounded and instance.exact.rules & Rule.PROCESS:
            _solve_cautiously(best, until - clock.now(), seed, settings)
            return
        if instance.is_rounded or not objective.is_exact:
            if not (instance.is_timed_by_paths and _close_gap(best, seed, settings)):
                return
        elif instance.grid.coarse > 1:
            _count_slivers(best, seed, settings)
    clock.check()
    incumbent.exhaust()


def is_slowed_by_lp(instance: Instance) -> bool:
    """Return whether only the makespan of tied work, or of work that chooses its people, costs. The
    LP says little about such a plan, whereas it does count the loads of a batch machine."""
    if instance.rules & (Rule.COSTS | Rule.LOADS):
        return False
    return bool(instance.rules & TIES or pools_of(instance))


def _whole_model(best: View, instance: Instance) -> CostModel:
    """Return a model whose horizon admits every plan that costs no more than the best one."""
    known = in_step(instance, best.schedule)
    cost = best.incumbent.cost + (instance.allowance or 0)
    scope = whole(instance, known, longest_worthwhile(instance, cost))
    return CostModel(instance, scope, best.clock, best.least_makespan)


def _solve_cautiously(best: View, seconds: float, seed: int, settings: dict[str, Any]) -> None:
    """Solve again on the cautious grid. The relaxed grid may have dropped limits, so that its best
    schedule becomes dear when it is timed exactly."""
    if (view := best.for_search()) is not best:
        instance, known = view.instance, view.schedule
        end = min(best.instance.horizon, longest_worthwhile(instance, instance.cost(known)))
        scope = whole(instance, in_step(instance, known), end)
        CostModel(instance, scope, best.clock).solve(seconds, seed, settings, view.offer)


def _count_slivers(best: View, seed: int, settings: dict[str, Any]) -> None:
    """Solve again, and charge for every tick of makespan. The bound left out the ticks past the
    last whole step of `Grid.coarse`, and a plan without such ticks may still reach the bound."""
    instance = attrs.evolve(best.instance, grid=attrs.evolve(best.instance.grid, coarse=1))
    _whole_model(best, instance).solve(best.clock.left(), seed, settings, best.offer)


def _close_gap(best: View, seed: int, settings: dict[str, Any]) -> bool:
    """Close the gap that rounded times or weights leave. Each schedule within the gap is timed
    exactly and then cut off. Return False if the time ran out first."""
    incumbent, clock = best.incumbent, best.clock
    model = _whole_model(best, with_ordered_ties(best.instance))
    cuts, objective = Cuts(model, model.objective), model.objective
    allowance = best.instance.allowance or 0
    least_excluded = incumbent.cost  # No plan that the cuts have excluded costs less than this.
    for _ in range(MOST_CUTS):
        model.require_at_most(objective.value_below(incumbent.cost + allowance))
        outcome = model.solve(clock.left(), seed, settings)
        timed = outcome.schedule and cuts.timed(outcome)
        if timed and timed.overdue is None:
            incumbent.offer(timed.schedule)
        if not outcome.is_complete or incumbent.instance.grid.is_approximate:
            return outcome.is_complete
        least_excluded = min(least_excluded, incumbent.cost)
        if outcome.bound is None:
            incumbent.raise_bound(least_excluded)
            break
        incumbent.raise_bound(min(least_excluded, outcome.bound - allowance))
        if not timed:
            break
        if timed.overdue is None:
            least_excluded = min(least_excluded, cuts.cut_cost(outcome, timed))
        else:
            cuts.cut_overdue(outcome, timed)
        model.require_at_least(objective.value_of(outcome.bound))
    return True


def aim_at_bound(best: View, seconds: float, seed: int) -> bool:
    """Ask for a plan that ends at the makespan's lower bound, and return whether the best plan
    does.

    This is a destructive lower bound, for problems in which only the makespan costs. So tight a
    limit propagates strongly: either a plan is found, or the bound rises and the next limit takes a
    longer step.
    """
    instance, clock = best.instance, best.clock
    until, step, least = clock.now() + seconds, 0, 0
    known = instance.horizon + 1
    while clock.now() < until:
        least = max(least, best.least_makespan)
        known = min(known, makespan_of(instance.shop, best.schedule))
        if known <= least:
            return True
        limit = min(least + step, (least + known - 1) // 2)
        model = DeadlineModel(instance, whole(instance, None, limit), clock)
        outcome = model.solve(until - clock.now(), seed, LIGHT_WITHOUT_LP)
        if outcome.schedule is not None:
            best.offer(outcome.schedule)
            known = limit
        elif outcome.is_complete:
            least, step = limit + 1, max(2 * step, 1 + limit // 200)
            cost = makespan_cost(instance.listed, instance.rates, least) * instance.quantum
            best.raise_bound(cost, least)
        else:
            break
    return False
