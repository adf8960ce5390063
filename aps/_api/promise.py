"""When can we deliver a new order?"""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction

import attrs

from aps._api.promise_answer import Promise, Slip
from aps._api.replan import with_moves
from aps._api.result import Result
from aps._api.run import Audited, Run
from aps._api.solve import as_plan, guide_from, require_problem
from aps._api.started_work import StartedWork, hour_now
from aps._checker import valid_audit
from aps._checker.cost import Account
from aps._engine.faults import FAULT, UNCOMPILED, contradiction, fault_note
from aps._engine.interface import DeadlineError, Request
from aps._model.errors import Fault, InputError, shown
from aps._model.limits import MAX_HOURS
from aps._model.numbers import Number, exact
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import Order, due_hour

DEFAULT_PROMISE_SECONDS = 2.0
_RESERVE_SECONDS = 0.25  # each stage builds and checks a plan, even with no time left


def promise(
    problem: Problem,
    plan: Plan | Result,
    order: Order,
    time_limit: float = DEFAULT_PROMISE_SECONDS,
    *,
    now: Number | date | str = 0,
    workers: int | None = None,
    seed: int = 0,
) -> Promise:
    """When `order` can be delivered, given the `problem` and its current `plan`.

    Existing work may be rearranged, but what started before `now` stays.
    """
    run = Run.checked(time_limit, workers, seed)
    run = attrs.evolve(run, limit=run.limit - min(_RESERVE_SECONDS, run.limit / 8))
    _, current = valid_audit(require_problem(problem), as_plan(plan))
    extended = _with_order(problem, order)
    previous, hour = guide_from(problem, as_plan(plan)), hour_now(problem, now)
    started = StartedWork(extended, previous, hour).started if hour else {}
    base = Request(guide=previous, anchor=previous, started=started, now=hour)
    no_tardier = _no_tardier(problem, current)
    due = due_hour(extended, order)

    expedite = attrs.evolve(base, anchor=(), deadlines=no_tardier, expedite=order.name)
    stage = run.within(run.left() * (0.7 if due is None else 0.55))
    soonest = _from_a_valid_plan(stage, extended, expedite)
    completion = _completion(soonest, order)
    is_met = due is None or completion <= due

    # That plan was chosen for one order alone: now make it cheap, and near the current one.
    deadlines = {**no_tardier, order.name: completion}
    seconds = 0.0 if soonest.result.interrupted else run.left() * (1 if is_met else 0.3)
    polish = attrs.evolve(base, guide=soonest.result.plan.operations, deadlines=deadlines)
    polished = _from_a_valid_plan(run.within(seconds), extended, polish)
    earliest, completion = with_moves(polished.result, previous), _completion(polished, order)
    notes = _notes_on_the_run(soonest.result) + _notes_on_the_run(earliest)
    if soonest.bound > completion:
        notes.append(fault_note(contradiction(soonest.bound, completion)))
    answer = Promise(
        order=order,
        completion=float(completion),
        proved=soonest.bound == completion,
        earliest=earliest,
        wanted=None if due is None else "met",
        interrupted=soonest.result.interrupted or earliest.interrupted,
    )
    if due is not None and completion > due:
        try:
            last = run.within(0 if answer.interrupted else run.left())
            answer = _meet(answer, last, base, due, current)
        except KeyboardInterrupt:
            answer = attrs.evolve(answer, wanted="undecided", interrupted=True)
    notes += _notes_on_the_run(answer.on_time) if answer.on_time else []
    warnings = tuple(dict.fromkeys([*answer.earliest.warnings, *notes]))
    return attrs.evolve(answer, earliest=attrs.evolve(answer.earliest, warnings=warnings))


def _notes_on_the_run(result: Result) -> list[str]:
    """The warnings that concern the whole answer, whichever stage gave them."""
    return [note for note in result.warnings if note.startswith((FAULT, UNCOMPILED))]


def _from_a_valid_plan(run: Run, problem: Problem, request: Request) -> Audited:
    try:
        return run.audited(problem, run.solution(problem, request))
    except DeadlineError:  # the guide shows that they can hold, unless it is past the limits
        raise InputError(
            f"plan: its work starts more than {MAX_HOURS:,} hours ahead, and no other plan was "
            "found in time that makes no order tardier"
        ) from None


def _completion(audited: Audited, order: Order) -> Fraction:
    return audited.layout.placed[audited.layout.finals[order.name]].passed_on


def _with_order(problem: Problem, order: object) -> Problem:
    if not isinstance(order, Order):
        raise InputError(f"order: must be an Order, not {shown(order)}")
    try:
        return attrs.evolve(problem, orders=[*problem.orders, order])
    except InputError as error:
        raise InputError(
            [Fault(("order", *f.place[2:]), f.message) for f in error._faults]
        ) from None


def _no_tardier(problem: Problem, current: Account) -> Mapping[str, Fraction]:
    """The last hour at which each order is as many days late as it is now."""
    dues = {order.name: due_hour(problem, order) for order in problem.orders}
    day, dated = exact(problem.hours_per_day), ((done, dues[done.name]) for done in current.orders)
    return {done.name: due + done.tardy_days * day for done, due in dated if due is not None}


def _meet(answer: Promise, run: Run, base: Request, due: Fraction, current: Account) -> Promise:
    from aps._explain.empty_plant import EmptyPlant

    problem, order = answer.earliest.problem, answer.order
    # Other work can shorten a changeover by standing in between, so first do without them.
    machines = [attrs.evolve(machine, changeovers={}) for machine in problem.machines]
    plain = attrs.evolve(problem, machines=machines)
    if EmptyPlant(plain, run.left() / 2, base.now).misses(order, due):
        return attrs.evolve(answer, wanted="impossible")
    try:
        on_time = run.result(problem, attrs.evolve(base, deadlines={order.name: due}))
    except DeadlineError as error:
        if not error.is_proved:
            return attrs.evolve(answer, wanted="undecided")
        misses = EmptyPlant(problem, run.left(), base.now).misses(order, due)
        return attrs.evolve(answer, wanted="impossible" if misses else "blocked")
    pairs = zip(current.orders, on_time.orders, strict=False)
    slips = tuple(
        Slip(a.name, b.tardy_days - a.tardy_days) for a, b in pairs if b.tardy_days > a.tardy_days
    )
    on_time = with_moves(on_time, base.anchor)
    if not slips:  # this search has found what the first one missed
        completion = on_time.orders[-1].completion
        return attrs.evolve(answer, completion=completion, proved=False, earliest=on_time)
    return attrs.evolve(
        answer,
        wanted="met with slips",
        on_time=on_time,
        extra_cost=on_time.cost.total - current.cost.total,
        slips=slips,
        interrupted=answer.interrupted or on_time.interrupted,
    )
