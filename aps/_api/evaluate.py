"""Works with a plan that the user has made: what it must contain, and what it comes to."""

import time
from fractions import Fraction

import attrs

from aps import _evaluation
from aps._api.arguments import problem_and_plan, require_problem, with_now
from aps._api.checking import result_of
from aps._api.replan import shop_state
from aps._api.result import Result
from aps._evaluation import EvaluatedPlan
from aps._evaluation.requirements import RequiredOperation, required_operations
from aps._model.carried import NO_PLAN_STATE
from aps._model.numbers import as_number, exact, tidy
from aps._model.plan import Operation, Plan, listed_end, stretches_of
from aps._model.problem import Problem
from aps._model.result import Move
from aps._shop.state import ShopState

_BEYOND_DELAYS = ("missing", "duplicate", "unknown", "machine", "time", "actual", "past")
"""No delay cures a violation of these kinds."""


def operations(problem: Problem) -> tuple[RequiredOperation, ...]:
    """Return the operations that a plan for the problem has to place, each after its predecessors.

    Lots are worked out from the bills of materials, the stock and the lot sizes. Work that the
    problem's `actuals` show to have started is left out.

    Args:
        problem: The plant and its orders.
    """
    return required_operations(_evaluation.evaluate(require_problem(problem), Plan(())))


def evaluate(problem: Problem, plan: Plan | Result, *, repair: bool = False) -> Result:
    """Return the `Result` of a given plan, with its cost, deliveries, frames and page.

    Nothing is searched, so the result's `bound` is a quick one and its `stopped_by` is None.

    Args:
        problem: The plant and its orders.
        plan: The plan, or a result that has it. An operation's `end` may be left out.
        repair: Whether to push work later until the plan is valid. The operations keep their
            machines, and the ends are worked out anew. But pinned work goes to its pin, and work
            that may not pause leaves a machine that has no room for it. The result's `moved` lists
            the operations that moved.

    Raises:
        InputError: The plan is not valid, or with `repair` was not made valid. `check`
            lists the violations without raising an error.
    """
    began = time.monotonic()
    problem, given = problem_and_plan(problem, plan)
    problem = with_now(problem, given, None)
    evaluated = _evaluation.evaluate(problem, given)
    if not repair:
        evaluated.require_valid()
    elif beyond := [v for v in evaluated.violations if v.kind in _BEYOND_DELAYS]:
        raise evaluated.refusal(beyond, "delaying work cannot make the plan valid")
    state = _state_of(evaluated)
    evaluated = _repaired(evaluated, state) if evaluated.violations else _noted(evaluated, state)
    result = result_of(state, evaluated, _bound(state, evaluated), time.monotonic() - began)
    doubts = tuple(warning for warning in result.warnings if warning.kind == "doubtful data")
    return result._with(moved=_moves(given, result.plan), warnings=doubts)


def _state_of(evaluated: EvaluatedPlan) -> ShopState:
    """Return the shop with the plan's past, and with the engine's request for the rest.

    A re-plan takes whatever its previous plan had before `now` to have happened. Here only the work
    that the checker counts as started has happened, so other work is first moved up to `now`.
    """

    def as_placed(op: Operation) -> Operation:
        placed = evaluated.placed[op.key]
        delay = 0 if placed.spec.is_past else max(0, evaluated.now - placed.start)
        if stretches_of(op) and not delay:
            return op
        return attrs.evolve(op, start=tidy(placed.start + delay), end=tidy(placed.end + delay))

    rows = map(as_placed, evaluated.plan.operations)
    return shop_state(evaluated.problem, attrs.evolve(evaluated.plan, operations=rows))


def _bound(state: ShopState, evaluated: EvaluatedPlan) -> Fraction:
    from aps._engine.run.given_plans import quick_bound

    if state.is_all_started:
        return evaluated.valid_account().total
    return quick_bound(state.problem, state.request)


def _remaining(evaluated: EvaluatedPlan) -> list[Operation]:
    """Return the plan's operations that have not started, with their exact times."""
    placed = evaluated.placed
    return [
        attrs.evolve(op, start=tidy(placed[op.key].start), end=listed_end(tidy(placed[op.key].end)))
        for op in evaluated.plan.operations
        if not placed[op.key].spec.is_past
    ]


def _delayed(
    problem: Problem, state: ShopState, remaining: list[Operation]
) -> list[Operation] | None:
    """Return the remaining operations as the engine places them, with its notes, or None."""
    from aps._engine.run.given_plans import delayed

    if state.is_all_started or (plan := delayed(problem, state.request, remaining)) is None:
        return None
    by_key = {op.key: op for op in plan.operations}
    return [attrs.evolve(by_key.get(op.key, op), lot=op.lot) for op in remaining]


def _repaired(evaluated: EvaluatedPlan, state: ShopState) -> EvaluatedPlan:
    """Return the plan with its remaining work delayed as far as the rules need."""
    problem, remaining = evaluated.problem, _remaining(evaluated)
    if (later := _delayed(problem, state, remaining)) is None:
        # A repair that ignores the deadlines shows which of them are in the way.
        orders = (attrs.evolve(order, deadline=None) for order in problem.orders)
        later = _delayed(attrs.evolve(problem, orders=orders), state, remaining)
    evaluated = _with_remaining(evaluated, state, later or remaining)
    if evaluated.violations:
        verdict = "no delays were found that make the plan valid"
        raise evaluated.refusal(evaluated.violations, verdict, "not found")
    return evaluated


def _noted(evaluated: EvaluatedPlan, state: ShopState) -> EvaluatedPlan:
    """Return a valid plan with the notes for a re-plan that a solve would have given it."""
    if all(op.started or stretches_of(op) for op in evaluated.plan.operations):
        return _with_remaining(evaluated, state, _remaining(evaluated))
    remaining = _remaining(evaluated)
    pairs = zip(remaining, _delayed(evaluated.problem, state, remaining) or remaining, strict=True)
    return _with_remaining(evaluated, state, [new if new == op else op for op, new in pairs])


def _with_remaining(
    evaluated: EvaluatedPlan, state: ShopState, remaining: list[Operation]
) -> EvaluatedPlan:
    """Return the evaluation of the plan with these operations after its past.

    A plan that has notes on the shop keeps them, since its past was read by them. Any other plan
    gets the state's notes and records of the past.
    """
    plan, past = evaluated.plan, state.completed(Plan(()))
    if plan.carried._replace(read_from=None) != NO_PLAN_STATE:
        started = (op for op in plan.operations if evaluated.specs[op.key].is_past)
        past = attrs.evolve(plan, operations=started, start=past.start)
    elif plan.now is None and not past.now:
        past = attrs.evolve(past, now=None)
    whole = attrs.evolve(past, operations=(*past.operations, *remaining))
    return _evaluation.evaluate(evaluated.problem, whole)


def _moves(given: Plan, plan: Plan) -> tuple[Move, ...]:
    before = {op.key: op for op in given.operations}
    return tuple(
        Move(old, new)
        for new in plan.operations
        if (old := before.get(new.key)) and not new.started
        if (old.machine, exact(as_number(old.start))) != (new.machine, exact(new.start))
    )
