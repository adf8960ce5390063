"""Works with a plan that the user has made: what it must contain, and what it comes to."""

import time
from fractions import Fraction

import attrs

from aps import _evaluation
from aps._api.arguments import problem_and_plan, with_now
from aps._api.changes import with_changes
from aps._api.checking import result_of
from aps._api.replan import running_shop, shop_state
from aps._api.result import Result
from aps._checker import Violation
from aps._engine.instance.modes import mode_named_by
from aps._evaluation import EvaluatedPlan
from aps._evaluation.requirements import RequiredOperation, required_operations
from aps._model.carried import NO_PLAN_STATE
from aps._model.numbers import as_number, exact, tidy
from aps._model.plan import Operation, Plan, listed_end, stretches_of
from aps._model.problem import Problem
from aps._model.records.converters import MomentLike
from aps._model.result import Move
from aps._shop.loads import with_loads_numbered
from aps._shop.state import ShopState

_BEYOND_DELAYS = ("missing", "duplicate", "unknown", "machine", "choice", "time", "actual", "past")
"""No delay cures a violation of these kinds."""


def operations(
    problem: Problem, *, previous_plan: Plan | Result | None = None, now: MomentLike | None = None
) -> tuple[RequiredOperation, ...]:
    """Return the operations that a plan for the problem has to place, each after its predecessors.

    Lots are worked out from the bills of materials, the stock and the lot sizes. Work that has
    started is left out, whether the problem's `actuals` or the `previous_plan` say so.

    Args:
        problem: The plant and its orders.
        previous_plan: The plan that the shop has been following, as in `replan`.
        now: The moment from which to plan. By default it is the problem's, or else the plan's.
    """
    state = running_shop(problem, previous_plan, now)
    return required_operations(_evaluation.evaluate(state.problem, state.previous_plan()))


def evaluate(
    problem: Problem,
    plan: Plan | Result,
    *,
    repair: bool = False,
    previous_plan: Plan | Result | None = None,
    now: MomentLike | None = None,
) -> Result:
    """Return the `Result` of a given plan, with its cost, deliveries, frames and page.

    Nothing is searched, so the result's `bound` is a quick one and its `stopped_by` is None.

    Args:
        problem: The plant and its orders.
        plan: The plan, or a result that has it. An operation's `end` may be left out.
        repair: Whether to push work later until the plan is valid. The operations keep their
            machines and their resources, and the ends are worked out anew. But pinned work goes to
            its pin, and work that may not pause leaves a machine that has no room for it. The
            result's `moved` lists the operations that moved.
        previous_plan: The plan that the shop has been following, as in `replan`. It supplies the
            past, so `plan` needs only the work that `operations` lists. `moved` and `changes` then
            compare the two plans, and moves are charged.
        now: The moment from which `plan` plans. By default it is the problem's, or else the plan's.

    Raises:
        InputError: The plan is not valid, or with `repair` was not made valid. `check`
            lists the violations without raising an error.
    """
    began = time.monotonic()
    problem, given = problem_and_plan(problem, plan)
    if previous_plan is None:
        return _evaluated(with_now(problem, given, now), given, repair, began)
    state = running_shop(problem, previous_plan, now)

    def after_the_past(plan: Plan) -> Plan:
        return state.completed(
            Plan(op for op in plan.operations if op.key not in state.request.started)
        )

    _, whole = problem_and_plan(state.problem, after_the_past(given))
    result = _evaluated(state.problem, whole, repair, began)
    if result.moved:  # The repair has changed which moves are charged.
        result = _evaluated(state.problem, after_the_past(result.plan), False, began)
    return with_changes(result._with(moved=tuple(state.moved(result.plan))), state)


def _evaluated(problem: Problem, given: Plan, repair: bool, began: float) -> Result:
    """Return the result for a whole plan. `began` is the call's reading of `time.monotonic`."""
    evaluated = _evaluation.evaluate(problem, given)
    if not repair:
        evaluated.require_valid()
    elif beyond := [v for v in evaluated.violations if _is_beyond_delays(evaluated, v)]:
        is_past = any(v.kind in ("actual", "past", "duration") for v in beyond)
        advice = " (`replan` takes in a changed past)" if is_past else ""
        raise evaluated.refusal(beyond, f"delaying work cannot make the plan valid{advice}")
    state = _state_of(evaluated)
    evaluated = _repaired(evaluated, state) if evaluated.violations else _noted(evaluated, state)
    result = result_of(state, evaluated, _bound(state, evaluated), time.monotonic() - began)
    # The state has read the plan as a previous one, so its warnings do not apply.
    of_state = set(state.warnings())
    warnings = tuple(warning for warning in result.warnings if warning not in of_state)
    return result._with(moved=_moves(given, result.plan), warnings=warnings)


def _is_beyond_delays(evaluated: EvaluatedPlan, violation: Violation) -> bool:
    if violation.kind == "duration":
        return evaluated.specs[violation.operations[0]].is_past
    return violation.kind in _BEYOND_DELAYS


def _state_of(evaluated: EvaluatedPlan) -> ShopState:
    """Return the shop with the plan's past, and with the engine's request for the rest.

    A re-plan takes whatever its previous plan had before `now` to have happened. Here only the work
    that the checker counts as started has happened, so other work is first moved up to `now`.
    """

    def as_placed(op: Operation) -> Operation:
        placed = evaluated.placed[op.key]
        start = placed.start if placed.spec.is_past else max(evaluated.now, placed.start)
        delay = start - placed.start
        if stretches_of(op) and not delay:
            return op
        return attrs.evolve(op, start=tidy(start), end=tidy(placed.end + delay))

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
    remaining = _remaining(evaluated)
    if not all(op.started or stretches_of(op) for op in evaluated.plan.operations):
        placed = _delayed(evaluated.problem, state, remaining) or remaining
        remaining = [*map(_with_notes_of, remaining, placed)]
    return _with_remaining(evaluated, state, remaining)


def _with_notes_of(op: Operation, placed: Operation) -> Operation:
    """Return the operation with the engine's notes. Its stretches of work apply only if the engine
    has left it in its place."""
    if placed == op:
        return placed
    carried = op.carried._replace(
        family=placed.carried.family, from_stock=placed.carried.from_stock
    )
    return attrs.evolve(op, quantity=placed.quantity, carried=carried)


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
    else:
        lots = {op.key: op.lot for op in plan.operations}
        records = (attrs.evolve(op, lot=lots.get(op.key, op.lot)) for op in past.operations)
        now = None if plan.now is None and not past.now else past.now
        past = attrs.evolve(past, operations=records, now=now)
    operations, begun = (*past.operations, *remaining), {op.key for op in past.operations}
    numbered = with_loads_numbered(evaluated.problem, operations, begun)
    return _evaluation.evaluate(evaluated.problem, attrs.evolve(past, operations=numbered))


def _moves(given: Plan, plan: Plan) -> tuple[Move, ...]:
    before = {op.key: op for op in given.operations}
    return tuple(
        Move(old, new)
        for new in plan.operations
        if (old := before.get(new.key)) and not new.started
        if exact(as_number(old.start)) != exact(new.start)
        or mode_named_by(old) != mode_named_by(new)
    )
