"""Gives users the CP-SAT model of a problem, with variables that they can find by name."""

from __future__ import annotations

import time
from collections import defaultdict
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from aps._api.arguments import argument_error, hours_of
from aps._api.changes import with_changes
from aps._api.checking import result_of, sound_bound
from aps._api.replan import running_shop
from aps._api.result import Result
from aps._api.run import Call
from aps._engine.clock import Event, Stopping
from aps._evaluation import evaluate
from aps._model.dates import as_moment, hour_of
from aps._model.errors import ErrorDetail, InputError, shown, unknown
from aps._model.notices import Notice
from aps._model.plan import OperationKey, Plan, label
from aps._model.problem import Problem
from aps._model.records import shared_items
from aps._model.records.converters import DurationLike, MomentLike
from aps._model.result import StopReason
from aps._model.text import hours
from aps._model.validation.fields import Findings
from aps._shop.state import ShopState

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

    from aps._engine.arrays import Schedule

_ROUNDED = "the model has had to round the durations up"


def cpsat_model(
    problem: Problem,
    *,
    resolution: DurationLike = 1,
    horizon: MomentLike | None = None,
    previous_plan: Plan | Result | None = None,
    now: MomentLike | None = None,
) -> CpsatModel:
    """Return the problem as a CP-SAT model, to which you can add constraints of your own.

    Args:
        problem: The plant and its orders.
        resolution: The model's tick divides this duration, one hour, and the problem's own times.
            Give "1 min", say, if your constraints speak of minutes.
        horizon: The hour, or the date and time, by which all work must end. By default there is at
            least a week to spare.
        previous_plan: The plan that the shop has been following, as in `replan`. The model then
            has only the work that is left, and charges for moving it.
        now: The moment from which to plan. By default it is the problem's, or else the plan's.

    Raises:
        InputError: An argument is wrong, the pins collide, or nothing is left to plan.
    """
    return CpsatModel(running_shop(problem, previous_plan, now), resolution, horizon)


class CpsatModel:
    """A problem's rules and cost as a CP-SAT model. `cpsat_model` makes one.

    Times are whole ticks from time 0; `ticks` turns hours into them. An operation is named by its
    `order`, `item`, `step` and `lot`, so `*key` will do for a key from `operations`. The item is by
    default the order's product, and the lot the first. A shared lot goes by the order under which a
    plan lists it.

    Attributes:
        problem: The problem.
        model: The `CpModel` of OR-Tools. It minimises the cost, unless you give it another
            objective.
        ticks_per_hour: The number of ticks in an hour.
        horizon: The hour by which all work ends.
        makespan: The variable for the tick at which the last order completes.
    """

    def __init__(self, state: ShopState, resolution: Any, horizon: Any) -> None:
        from aps._engine.run.extensible_model import ExtensibleModel

        self._state = state
        self.problem = problem = state.problem
        if not (step := hours_of("resolution", resolution)):
            raise argument_error("resolution", "must be more than 0")
        until = None if horizon is None else self._hour("horizon", horizon)
        if state.is_all_started:
            raise argument_error("problem", "has no work left to plan, and so no model")
        if state.overruns:
            message = f"running work misses the deadline of order {state.overruns[0].orders[0]!r}"
            raise InputError([ErrorDetail(("orders",), message, kind="infeasible")])
        self._inner = inner = ExtensibleModel(problem, state.request, step, until)
        self.model: cp_model.CpModel = inner.variables.model
        self.ticks_per_hour = int(1 / inner.instance.grid.tick)
        self.horizon = inner.horizon / self.ticks_per_hour
        self._products = {order.name: order.item for order in problem.orders}
        self._ops = inner.operations
        self._name_variables()
        self._own_variables = len(self.model.proto.variables)

    def _name_variables(self) -> None:
        """Name the starts and modes, and add variables for the completions and the makespan."""
        instance, variables = self._inner.instance, self._inner.variables
        for key, op in self._ops.items():
            variables.start[op].name = f"start of {label(key)}"
            for visit in variables.visits[op]:
                if visit.present is not True:
                    machine = instance.machines[instance.listed.mode_machine[visit.mode]]
                    visit.present.name = f"{label(key)} on {machine!r}"
        latest = self._inner.horizon + max(instance.listed.wait)
        self._completions = {}
        for order, completion in variables.completion.items():
            name = instance.order_name(order)
            self._completions[name] = self.model.new_int_var(0, latest, f"completion of {name!r}")
            self.model.add(self._completions[name] == completion)
        self.makespan: cp_model.IntVar = self.model.new_int_var(0, latest, "makespan")
        self.model.add_max_equality(self.makespan, [*self._completions.values()])

    def ticks(self, time: MomentLike) -> int:
        """Return a `time` in ticks. It is a number of hours, text such as "90 min", or a date and
        time. If it lies between two ticks, the error says to choose a finer resolution."""
        ticks = self._hour("time", time) * self.ticks_per_hour
        if ticks.denominator != 1:
            raise argument_error(
                "time",
                f"{shown(time)} lies between two ticks, of which an hour has "
                f"{self.ticks_per_hour:,}; give `cpsat_model` a `resolution` that divides it",
            )
        return ticks.numerator

    def _hour(self, name: str, time: Any) -> Fraction:
        findings = Findings(has_start=self.problem.start is not None)
        if not findings.moment((name,), moment := as_moment(time)):
            raise InputError(findings.errors)
        return hour_of(moment, self.problem.start)

    def start(
        self, order: str, item: str | None = None, step: str | None = None, lot: int | None = None
    ) -> cp_model.IntVar:
        """Return the variable for the start of an operation, by `order`, `item`, `step` and
        `lot`."""
        return self._inner.variables.start[self._op(order, item, step, lot)]

    def end(
        self, order: str, item: str | None = None, step: str | None = None, lot: int | None = None
    ) -> cp_model.LinearExpr:
        """Return the expression for the end of an operation, by `order`, `item`, `step` and `lot`.
        Pauses lie before the end, and any wait comes after it. A lot ends with its load."""
        return self._inner.variables.end[self._op(order, item, step, lot)]

    def modes(
        self, order: str, item: str | None = None, step: str | None = None, lot: int | None = None
    ) -> dict[str | None, cp_model.IntVar]:
        """Return a Boolean for each eligible machine of an operation, by `order`, `item`, `step`
        and `lot`. Exactly one is true. Work that takes no machine has the key None."""
        op, instance = self._op(order, item, step, lot), self._inner.instance
        name = instance.keys[op].item
        work = next(known for known in self.problem.items if known.name == name)
        stated = next((s for s in work.steps if s.name == instance.keys[op].step), work)
        eligible = [*stated.hours, *chain.from_iterable(stated.operators.values())]
        literals = {
            instance.machines[instance.listed.mode_machine[visit.mode]]: visit.present
            for visit in self._inner.variables.visits[op]
        }
        # A machine that a pin or the horizon rules out has no variable of its own.
        return self._as_variables(dict.fromkeys(eligible, False) | literals)

    def resources(
        self, order: str, item: str | None = None, step: str | None = None, lot: int | None = None
    ) -> dict[str, cp_model.IntVar]:
        """Return a Boolean for each resource of the problem, for an operation given by `order`,
        `item`, `step` and `lot`. It is true if the resource is chosen as the operation's operator,
        or for a skill that the work or its setup needs."""
        op, variables = self._op(order, item, step, lot), self._inner.variables
        chosen = defaultdict[str, list[int]](list)
        for mode in variables.modes[op]:
            named = self._inner.instance.mode_name(op, mode)
            for name in {*named.resources, *named.setup_resources}:
                chosen[name].append(mode)
        names = (resource.name for resource in self.problem.resources)
        return self._as_variables(
            {name: name in chosen and variables.takes_any(op, chosen[name]) for name in names}
        )

    def _as_variables(self, literals: dict[Any, Any]) -> dict[Any, cp_model.IntVar]:
        return {
            key: self.model.new_constant(int(literal)) if isinstance(literal, bool) else literal
            for key, literal in literals.items()
        }

    def completion(self, order: str) -> cp_model.IntVar:
        """Return the variable for the tick at which an `order` is complete, after any last wait."""
        self._product(order)
        if order not in self._completions:
            raise argument_error("order", f"{order!r} has no work left to plan")
        return self._completions[order]

    def _product(self, order: str) -> str:
        if not isinstance(order, str) or order not in self._products:
            raise argument_error("order", unknown("order", order, self._products))
        return self._products[order]

    def _op(self, order: str, item: str | None, step: str | None, lot: int | None) -> int:
        """Return the engine's index of an operation, or raise an error about its first wrong
        name."""
        product = self._product(order)
        key = OperationKey(
            order, product if item is None else item, step, None if lot == 1 else lot
        )
        if not all(isinstance(name, str | int | None) for name in key):
            raise argument_error("order", f"{shown(tuple(key))} are not the names of an operation")
        if key in self._ops:
            return self._ops[key]
        if key in self._state.request.started:
            raise argument_error("order", f"{label(key)} has started, and so has no variables")
        steps = defaultdict[str, dict[str | None, None]](dict)
        for known in self._ops:
            if known.order == order:
                steps[known.item][known.step] = None
        name, message = "lot", f"there is no {label(key)}"
        if key.item not in steps:
            name, message = "item", f"for order {order!r}, {unknown('item', key.item, steps)}"
        elif step not in steps[key.item]:
            names = [name for name in steps[key.item] if name is not None]
            name, message = "step", f"for item {key.item!r}, {unknown('step', step, names)}"
        if key.item in shared_items(self.problem):
            message += " (a shared lot goes by the order under which a plan lists it)"
        raise argument_error(name, message)

    def solve(
        self,
        time_limit: float | None = None,
        *,
        workers: int | None = None,
        seed: int = 0,
        cancel: Event | None = None,
    ) -> Result:
        """Solve the model as it now stands, and return its best plan, checked.

        The result's status and bound apply to the plans that keep your constraints, start on the
        ticks, and end by the horizon. You may add constraints and solve again.

        Args:
            time_limit: The seconds that the solver may take, 30 by default.
            workers: The number of threads that search. By default there is one for each core.
            seed: A whole number that starts the random choices.
            cancel: A `threading.Event`. Once it is set, the best plan so far is returned.

        Raises:
            InputError: No plan keeps the constraints, or none was found. Its `kind` says which.
        """
        call = Call.checked(time_limit, workers, seed, stopping=Stopping(cancel=cancel))
        if complaint := self.model.validate():
            raise argument_error("model", f"CP-SAT refuses it: {complaint}")
        outcome, is_cancelled = self._inner.solve(call.clock(), call.workers, call.seed)
        if outcome.schedule is None:
            raise self._no_plan(is_complete=outcome.is_complete, is_cancelled=is_cancelled)
        stopped_by: StopReason = "cancel" if is_cancelled else "limit"
        stopped_by = "gap" if outcome.is_complete else stopped_by
        return self._result(outcome.schedule, self._inner.bound(outcome), call.began, stopped_by)

    def _no_plan(self, *, is_complete: bool, is_cancelled: bool) -> InputError:
        in_time = "before the solve was cancelled" if is_cancelled else "in time"
        message = f"no plan that keeps the constraints was found {in_time}"
        if is_complete:
            message = (
                f"no plan on the model's ticks keeps the constraints and ends by hour "
                f"{hours(self.horizon)}, which is its `horizon`"
            )
        if self._inner.instance.is_rounded:
            message += f"; {_ROUNDED}, which may leave no room before a pin or a deadline"
        is_proved = is_complete and not (self._inner.is_rounded or self._inner.is_cut_short)
        return InputError(
            [ErrorDetail((), message, kind="infeasible" if is_proved else "not found")]
        )

    def result(self, solver: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> Result:
        """Return the checked plan in a `solver` of your own that has solved the `model`, or in a
        solution callback. Its bound is a quick one, which does not rest on that solver."""
        began = time.monotonic()
        try:
            values = len(solver.response_proto.solution)
        except (AttributeError, RuntimeError):
            values = 0
        if values < self._own_variables:
            raise argument_error("solver", "has no solution of this model")
        return self._result(self._inner.schedule_in(solver), self._inner.bound(), began, None)

    def _result(
        self, schedule: Schedule, bound: Fraction, began: float, stopped_by: StopReason | None
    ) -> Result:
        if (plan := self._inner.plan_of(schedule)) is None:
            message = f"{_ROUNDED}, and its plan misses a pin or a deadline by the exact ones"
            raise InputError([ErrorDetail((), message, kind="not found")])
        evaluated = evaluate(self.problem, self._state.completed(plan))
        notes = list[Notice]()
        bound = sound_bound(bound, self._inner.bound(), evaluated, notes)
        if self._inner.instance.is_rounded:
            tick = 3600 / self.ticks_per_hour
            effect = "so work may end sooner than the model says, and the solver proves nothing"
            notes.append(Notice("rounded", f"{_ROUNDED} to ticks of {tick:.3g} s, {effect}"))
        result = result_of(self._state, evaluated, bound, time.monotonic() - began, stopped_by)
        moved = tuple(self._state.moved(result.plan))
        result = result._with(warnings=(*result.warnings, *notes), moved=moved)
        return with_changes(result, self._state) if self._state.request.warm_start else result
