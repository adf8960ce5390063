"""When can we deliver a new order?"""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from typing import Literal

import attrs
from attrs import field, frozen

from aps._checker.cost import Account
from aps._engine.faults import FAULT, contradiction, fault_note
from aps._engine.terms import Terms
from aps._errors import Fault, InputError, shown
from aps._history import History, hour_now
from aps._limits import MAX_HOURS
from aps._numbers import Number, exact
from aps._plan import Plan
from aps._problem import Order, Problem, due_hour
from aps._replan import with_moves
from aps._result import Result
from aps._run import Audited, Run
from aps._solve import as_plan, guide_from, valid_audit

DEFAULT_PROMISE_SECONDS = 2.0
_RESERVE_SECONDS = 0.25  # each stage builds and checks a plan, even with no time left

Wanted = Literal["met", "met with slips", "impossible", "blocked", "undecided"]


@frozen
class Slip:
    """An existing order that would be `days` more days late."""

    order: str
    days: int


@frozen(kw_only=True)
class Promise:
    """The answer for a new order.

    `completion` is the earliest hour found that makes no existing order tardier, `proved` says
    that none is earlier, and `earliest` is that plan. `wanted` says how the order's due date
    stands, and is None without one:

    - "met": `completion` is in time.
    - "met with slips": `on_time` is a plan that meets it, for `extra_cost` more than the current
      plan costs, and `slips` lists the orders that get tardier. Its status says whether it is
      proved to be the cheapest that does.
    - "impossible": proved not to be met even in an empty plant.
    - "blocked": proved not to be met around the pinned and started work.
    - "undecided": no plan that meets it was found in the time limit.
    """

    order: Order
    completion: float
    proved: bool
    earliest: Result = field(repr=False)
    wanted: Wanted | None = None
    on_time: Result | None = field(default=None, repr=False)
    extra_cost: float | None = None
    slips: tuple[Slip, ...] = ()
    interrupted: bool = False

    def __str__(self) -> str:
        from aps._report.answers import promise_text

        return promise_text(self)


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
    _, current = valid_audit(problem, plan)
    extended = _with_order(problem, order)
    previous, hour = guide_from(problem, as_plan(plan)), hour_now(problem, now)
    started = History(extended, previous, hour).started if hour else {}
    base = Terms(guide=previous, anchor=previous, started=started, not_before=hour)
    no_tardier = _no_tardier(problem, current)
    due = due_hour(extended, order)

    rush = attrs.evolve(base, anchor=(), deadlines=no_tardier, rush=order.name)
    stage = run.within(run.left() * (0.7 if due is None else 0.55))
    soonest = _from_a_valid_plan(stage, extended, rush)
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
    from aps._engine.search.compiler import ABSENCE

    return [note for note in result.warnings if note.startswith((FAULT, ABSENCE))]


def _from_a_valid_plan(run: Run, problem: Problem, terms: Terms) -> Audited:
    from aps._engine.first import DeadlineError

    try:
        return run.audited(problem, run.solution(problem, terms))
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
    dues = (
        (due_hour(problem, order), done)
        for order, done in zip(problem.orders, current.orders, strict=True)
    )
    return {
        done.name: due + done.tardy_days * exact(problem.hours_per_day)
        for due, done in dues
        if due is not None
    }


def _meet(answer: Promise, run: Run, base: Terms, due: Fraction, current: Account) -> Promise:
    from aps._engine.first import DeadlineError
    from aps._explain.alone import EmptyPlant

    problem, order = answer.earliest.problem, answer.order
    # Other work can shorten a changeover by standing in between, so first do without them.
    machines = [attrs.evolve(machine, changeovers={}) for machine in problem.machines]
    plain = attrs.evolve(problem, machines=machines)
    if EmptyPlant(plain, run.left() / 2, base.not_before).misses(order, due):
        return attrs.evolve(answer, wanted="impossible")
    try:
        on_time = run.result(problem, attrs.evolve(base, deadlines={order.name: due}))
    except DeadlineError as error:
        if not error.is_proved:
            return attrs.evolve(answer, wanted="undecided")
        misses = EmptyPlant(problem, run.left(), base.not_before).misses(order, due)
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
