"""The CP-SAT model of a whole problem, in a form to which a user can add constraints.

The engine's own models leave out plans that are merely no better than others: mirror images of
identical orders, and plans that end later than a known one. A user's constraint may need just those
plans, so this model keeps them all, up to its horizon.
"""

from fractions import Fraction
from typing import Any

import attrs

from aps._engine.arrays import Schedule
from aps._engine.bounds.simple import longest_worthwhile, safe_bound
from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct
from aps._engine.construct.retiming import sequence_of
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.model import LIGHT_PRESOLVE, Outcome
from aps._engine.cpsat.scope import whole
from aps._engine.feasibility.pin_errors import pin_errors
from aps._engine.instance import rounding
from aps._engine.instance.build import instance_of
from aps._engine.instance.explosion import JOIN
from aps._engine.instance.grid import CPSAT_STEPS, FEW_CPSAT_STEPS, common_step
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import plan_of
from aps._engine.interface import Request
from aps._engine.rules.precedence import makespan_of
from aps._engine.run.given_plans import delayed_schedule
from aps._engine.run.missed_waits import with_waits_eased
from aps._engine.workers.threads import supervise
from aps._model.errors import ErrorDetail, InputError
from aps._model.plan import Plan
from aps._model.problem import Problem

_SPARE_HOURS = Fraction(168)
"""By default, there is room for all the work even if a constraint holds it up for so long."""
_CHEAP_SPARE_HOURS = Fraction(8760)
"""There is so much room if that costs nothing, because the ticks are few and nothing has shifts."""
_FEW_OPERATIONS = 20
_ROUNDED_TICKS = 2
"""Rounding an order's last operation and its wait up delays its completion by at most so many
ticks."""


class ExtensibleModel:
    """The model, with times in ticks of `instance.grid` up to the tick `horizon`.

    If the exact grid has too many ticks for CP-SAT, the model rounds the lengths up to a coarser
    one. Its plans are then still valid, but it proves nothing.
    """

    def __init__(
        self, problem: Problem, request: Request, resolution: Fraction, horizon: Fraction | None
    ) -> None:
        """A tick divides one hour and the `resolution`. All work ends by the hour `horizon`."""
        request = with_waits_eased(problem, request, Clock(float("inf")))
        step = common_step([Fraction(1), resolution])
        times = step, request.now + _SPARE_HOURS if horizon is None else horizon
        exact = instance_of(problem, attrs.evolve(request, times=times), keeps_purchases=True)
        self.instance = self._exact = exact
        if exact.pins and (errors := list(pin_errors(problem, exact))):
            raise InputError(errors)
        reach = exact.horizon if horizon is None else exact.grid.up(horizon)
        if (tick := rounding.cpsat_tick(exact, reach)) != exact.grid.tick or exact.grid.is_wide:
            tick = common_step([tick, step])
            # Neighbours that were rounded up could not both stay, so moves go unpriced here.
            request = attrs.evolve(request, times=(*times, tick), baseline=())
            self._exact = instance_of(problem, request, keeps_purchases=True)
            self.instance = _coarser(self._exact, tick)
        # The engine's models charge the makespan in whole steps of the data, to get a bound for
        # plans between the ticks. This model has to tell its own plans apart by their true costs.
        grid = attrs.evolve(self.instance.grid, coarse=1)
        self.instance = attrs.evolve(self.instance, grid=grid)
        hint = construct(self.instance)
        self.horizon = (
            _default_horizon(self.instance, hint) if horizon is None else grid.down(horizon)
        )
        self.is_cut_short = horizon is None and self.horizon < self.instance.horizon
        """The default horizon may leave out the best plans, so the solver proves nothing."""
        if self.horizon >= 2 * CPSAT_STEPS:
            message = "is too far for CP-SAT at this resolution; give a nearer one"
            raise InputError([ErrorDetail(("horizon",), message)])
        if hint is not None and makespan_of(self.instance.shop, hint) > self.horizon:
            hint = None
        scope = whole(self.instance, hint, self.horizon)._replace(is_whole=False)
        self._model = CostModel(self.instance, scope, Clock(float("inf")))
        self.variables = self._model.variables
        self._stated_objective = str(self.variables.model.proto.objective)
        self.operations = {key: op for op, key in enumerate(exact.keys) if key.lot != JOIN}
        """This gives the index of each operation that a plan lists."""

    @property
    def is_rounded(self) -> bool:
        """Whether lengths or volumes have been rounded up, so that the solver proves nothing."""
        return self.instance.is_rounded or self.instance.has_rounded_volumes

    def solve(self, clock: Clock, workers: int, seed: int) -> tuple[Outcome, bool]:
        """Run CP-SAT until the clock stops. Return its outcome, and whether it was cancelled."""
        outcomes = [Outcome(None, is_complete=False)]

        def keep(schedule: Schedule) -> None:
            outcomes.append(Outcome(schedule, is_complete=False))

        def task() -> None:
            model = self._model.on_clock(clock)
            settings = {"num_workers": workers, **LIGHT_PRESOLVE}
            outcomes.append(model.solve(clock.left(), seed, settings, keep))

        interrupted = supervise([task], clock, lambda: None)
        return outcomes[-1], interrupted or clock.is_cancelled

    def bound(self, outcome: Outcome | None = None) -> Fraction:
        """Return a lower bound on the cost. CP-SAT's own counts only while it minimises the true
        cost."""
        bound = safe_bound(self._exact)
        is_cost = str(self.variables.model.proto.objective) == self._stated_objective
        if outcome and outcome.bound is not None and is_cost and self._can_prove(outcome):
            bound = max(bound, outcome.bound)
        return self._exact.sunk + bound

    def _can_prove(self, outcome: Outcome) -> bool:
        """Return whether the model has every plan that could beat the outcome's."""
        instance = self.instance
        if self.is_rounded or outcome.schedule is None:
            return False
        cost = instance.cost(outcome.schedule)
        return not self.is_cut_short or longest_worthwhile(instance, cost) <= self.horizon

    def schedule_in(self, solution: Any) -> Schedule:
        """Return the schedule that a solver or a solution callback has."""
        return self._model.read_schedule(solution)

    def plan_of(self, schedule: Schedule) -> Plan | None:
        """Return one of the model's schedules as a plan with the same starts, or None if rounding
        has left it no valid one. After rounding, a `max_wait` may hold work back a little."""
        if self.instance.is_rounded:
            ratio = int(self.instance.grid.tick / self._exact.grid.tick)
            modes, starts = schedule.mode.tolist(), schedule.start.tolist()
            order = sequence_of(self.instance, schedule)
            places = {op: (modes[op], starts[op] * ratio) for op in order}
            if (timed := delayed_schedule(self._exact, places)) is None:
                return None
            schedule = timed
        return plan_of(self._exact, schedule, keeps_purchases=True)


def _default_horizon(instance: Instance, known: Schedule | None) -> int:
    """Return a tick that leaves a user's constraints room. The instance's own horizon allows for
    doing one operation at a time, and a model has variables for every shift up to then."""
    if not any(instance.availability):
        far = instance.horizon + instance.grid.up(_CHEAP_SPARE_HOURS)
        return far if far <= FEW_CPSAT_STEPS else instance.horizon
    if known is None or instance.size <= _FEW_OPERATIONS:
        return instance.horizon
    last = max(makespan_of(instance.shop, known), int(instance.shop.on_time.max()))
    return min(instance.horizon, last + last // 2 + instance.grid.up(_SPARE_HOURS))


def _coarser(exact: Instance, tick: Fraction) -> Instance:
    """Return the instance with its lengths rounded up to the tick. An order that is not early there
    is not early with its exact lengths either."""
    if (instance := rounding.cautious(exact, tick)) is None:
        raise InputError("the shifts are too short for CP-SAT's ticks; give a nearer `horizon`")
    on_time = instance.shop.on_time
    shop = instance.shop._replace(on_time=on_time + _ROUNDED_TICKS * (on_time > 0))
    return attrs.evolve(instance, shop=shop)
