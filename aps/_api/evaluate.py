"""Works with a plan that the user has made: what it must contain, and what it comes to."""

import time
from fractions import Fraction
from itertools import islice

import attrs

from aps import _evaluation
from aps._api.arguments import problem_and_plan, require_problem, with_now
from aps._api.checking import result_of
from aps._api.replan import shop_state
from aps._api.result import Result
from aps._engine.faults import contradiction, fault_note
from aps._evaluation import EvaluatedPlan
from aps._evaluation.requirements import RequiredOperation, required_operations
from aps._model.carried import MOST_STRETCHES
from aps._model.numbers import as_number, exact, tidy
from aps._model.plan import Operation, Plan, stretches_of
from aps._model.problem import Problem
from aps._model.result import Move
from aps._shop.state import ShopState

_BEYOND_DELAYS = ("missing", "duplicate", "unknown", "machine", "time", "actual", "past")
"""No delay cures a violation of these kinds."""
_NOT_REPAIRED = "delaying work cannot make the plan valid"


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
            machines, and the ends are worked out anew. Only a pin can move work to another machine
            or an earlier hour. The result's `moved` lists the operations that moved.

    Raises:
        InputError: The plan is not valid, or with `repair` cannot be made valid by delays. `check`
            lists the violations without raising an error.
    """
    began = time.monotonic()
    problem, given = problem_and_plan(problem, plan)
    problem = with_now(problem, given, None)
    evaluated = _evaluation.evaluate(problem, given)
    if not repair:
        evaluated.require_valid()
    elif beyond := [v for v in evaluated.violations if v.kind in _BEYOND_DELAYS]:
        raise evaluated.refusal(beyond, _NOT_REPAIRED)
    state = _state_of(evaluated)
    if evaluated.violations:
        evaluated = _repaired(evaluated, state)
    evaluated = attrs.evolve(evaluated, plan=_with_notes(evaluated, state))
    total, bound = evaluated.valid_account().total, _bound(state, evaluated)
    faults = [fault_note(contradiction(bound, total))] if bound > total else []
    result = result_of(state, evaluated, min(bound, total), time.monotonic() - began)
    return result._with(
        status="feasible" if faults else result.status,
        moved=_moves(given, result.plan),
        warnings=(*(w for w in result.warnings if w.kind == "doubtful data"), *faults),
    )


def _state_of(evaluated: EvaluatedPlan) -> ShopState:
    """Return the shop with the plan's past. Work that the plan has before `now`, but does not
    record as started, is still to be done."""
    now, plan = evaluated.now, evaluated.plan

    def in_the_future(op: Operation) -> Operation:
        placed = evaluated.placed[op.key]
        start = placed.start if placed.spec.is_past else max(now, placed.start)
        end = tidy(placed.end + start - placed.start)
        is_exact = start == placed.start and stretches_of(op)
        return op if is_exact else attrs.evolve(op, start=tidy(start), end=end)

    rows = map(in_the_future, plan.operations)
    return shop_state(evaluated.problem, attrs.evolve(plan, operations=rows))


def _bound(state: ShopState, evaluated: EvaluatedPlan) -> Fraction:
    from aps._engine.run.given_plans import quick_bound

    if state.is_all_started:
        return evaluated.valid_account().total
    return quick_bound(state.problem, state.request)


def _repaired(evaluated: EvaluatedPlan, state: ShopState) -> EvaluatedPlan:
    """Return the plan with its remaining work delayed as far as the rules need."""
    from aps._engine.run.given_plans import delayed

    problem, plan = evaluated.problem, evaluated.plan
    rest = [
        attrs.evolve(op, start=as_number(op.start))
        for op in plan.operations
        if not evaluated.specs[op.key].is_past
    ]
    # The checker names a missed deadline better than the engine could.
    undated = attrs.evolve(problem, orders=(attrs.evolve(o, deadline=None) for o in problem.orders))
    later = None if state.is_all_started else delayed(undated, state.request, rest)
    if later is not None:
        by_key = {op.key: op for op in later.operations}
        rows = [attrs.evolve(by_key.get(op.key, op), lot=op.lot) for op in plan.operations]
        evaluated = _evaluation.evaluate(problem, attrs.evolve(plan, operations=rows))
    if evaluated.violations:
        verdict = _NOT_REPAIRED if later else f"{_NOT_REPAIRED} around its pins and down time"
        raise evaluated.refusal(evaluated.violations, verdict)
    return evaluated


def _with_notes(evaluated: EvaluatedPlan, state: ShopState) -> Plan:
    """Return a valid plan with what a re-plan needs to know of it, as a solve would have noted."""

    def noted(op: Operation) -> Operation:
        placed = evaluated.placed[op.key]
        if placed.spec.is_past or (op.quantity is not None and stretches_of(op)):
            return op
        hours = evaluated.work_hours.usable(placed.spec, placed.machine)
        spans = islice(hours.stretches(placed.start, placed.setup_end, placed.end), MOST_STRETCHES)
        work = [*spans] or [(placed.start, placed.end)]
        carried = op.carried._replace(
            family=None if placed.spec.family == op.item else placed.spec.family,
            stretches=()
            if len(work) == MOST_STRETCHES
            else tuple((tidy(a), tidy(b)) for a, b in work),
            typed_as=None,
        )
        start, end, units = tidy(placed.start), tidy(placed.end), tidy(placed.spec.units)
        return attrs.evolve(op, start=start, end=end, quantity=units, carried=carried)

    plan = evaluated.plan
    return attrs.evolve(plan, operations=map(noted, plan.operations), start=state.problem.start)


def _moves(given: Plan, plan: Plan) -> tuple[Move, ...]:
    pairs = zip(given.operations, plan.operations, strict=True)
    return tuple(
        Move(before, after)
        for before, after in pairs
        if (before.machine, exact(as_number(before.start))) != (after.machine, exact(after.start))
    )
