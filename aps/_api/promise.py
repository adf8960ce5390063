"""When can we deliver a new order?"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from fractions import Fraction

import attrs

from aps._api.promise_answer import Promise, Slip, wanted_hour
from aps._api.replan import at, frozen, with_changes
from aps._api.result import Result
from aps._api.run import Run
from aps._api.shop_state import ShopState
from aps._api.solve import as_read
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
_RESERVE = 0.6  # of the time that the current plan took to read and check, for checking the last
_EXPEDITING_SHARE, _WITH_A_DATE = 0.68, 0.5  # of the time, for the earliest completion
_POLISHING_SHARE = 0.4  # of the rest, where a wanted date is still to be met


def promise(
    problem: Problem,
    plan: Plan | Result,
    order: Order,
    time_limit: float = DEFAULT_PROMISE_SECONDS,
    *,
    now: Number | date | str | None = None,
    freeze: Number | str = 0,
    workers: int | None = None,
    seed: int = 0,
) -> Promise:
    """When `order` can be delivered, given the `problem` and its current `plan`.

    Existing work may be rearranged as by `replan`. `now` is by default the problem's, or else the
    plan's. The order gets only the stock and receipts that no other has drawn.
    """
    run = Run.checked(time_limit, workers, seed)
    problem, previous = as_read(problem, plan)
    problem = at(problem, previous, now)
    extended, due = _with_order(problem, order)
    state = ShopState(extended, previous, (*previous._promised, order.name))
    current, base = _current(problem, state), frozen(state.request, freeze)
    run = attrs.evolve(
        run, limit=run.limit - min(_RESERVE * (run.limit - run.left()), run.limit / 4)
    )
    no_tardier = _no_tardier(problem, current)

    expedite = attrs.evolve(base, deadlines=no_tardier, expedite=order.name)
    with _from_a_valid_plan():
        stage = run.within(run.left() * (_EXPEDITING_SHARE if due is None else _WITH_A_DATE))
        soonest = stage.solution(extended, expedite)
        _, completion, _ = soonest.history[-1]

        # That plan was chosen for one order alone: now make it cheap, and near the current one.
        deadlines, is_met = {**no_tardier, order.name: completion}, due is None or completion <= due
        seconds = 0.0 if soonest.interrupted else run.left() * (1 if is_met else _POLISHING_SHARE)
        polish = attrs.evolve(
            base, guide=next(soonest.plans).operations, deadlines=deadlines, built=soonest.built
        )
        polished = run.within(seconds).audited(state, polish)
    earliest, completion = (
        with_changes(polished, state),
        polished.layout.completion(order.name),
    )
    notes = _notes_on_the_run(soonest.notes)
    if soonest.bound > completion:
        notes.append(fault_note(contradiction(soonest.bound, completion)))
    answer = Promise(
        order=order,
        completion=float(completion),
        proved=soonest.bound == completion,
        earliest=earliest,
        wanted=None if due is None else "met",
        interrupted=soonest.interrupted or earliest.interrupted,
    )
    if due is not None and completion > due:
        try:
            last = run.within(0 if answer.interrupted else run.left())
            answer = _meet(answer, last, state, base, due, current)
        except KeyboardInterrupt:
            answer = attrs.evolve(answer, wanted="undecided", interrupted=True)
    notes += _notes_on_the_run(answer.on_time.warnings) if answer.on_time else []
    warnings = tuple(dict.fromkeys([*answer.earliest.warnings, *notes]))
    return attrs.evolve(answer, earliest=attrs.evolve(answer.earliest, warnings=warnings))


def _notes_on_the_run(notes: Iterable[str]) -> list[str]:
    """The warnings that concern the whole answer, whichever stage gave them."""
    return [note for note in notes if note.startswith((FAULT, UNCOMPILED))]


def _current(problem: Problem, state: ShopState) -> Account:
    """Of the plan as it stands at `now`, which has to be one that can be carried out."""
    try:
        return valid_audit(problem, state.completed(Plan(state.request.anchor)))[1]
    except InputError as error:
        advice = "`replan` gives a valid plan to promise from"
        raise InputError([*error.errors, *state.warnings, advice]) from None


@contextmanager
def _from_a_valid_plan() -> Iterator[None]:
    try:
        yield
    except DeadlineError:  # the guide shows that they can hold, unless it is past the limits
        raise InputError(
            f"plan: its work starts more than {MAX_HOURS:,} hours ahead, and no other plan was "
            "found in time that makes no order tardier"
        ) from None


def _with_order(problem: Problem, order: object) -> tuple[Problem, Fraction | None]:
    """And the hour at which it is wanted. Its deadline is only a wish until it is accepted."""
    if not isinstance(order, Order):
        raise InputError(f"order: must be an Order, not {shown(order)}")
    try:
        extended = attrs.evolve(problem, orders=[*problem.orders, order])
    except InputError as error:
        raise InputError(
            [Fault(("order", *f.place[2:]), f.message) for f in error._faults]
        ) from None
    if order.deadline is not None:
        wished = attrs.evolve(order, deadline=None)
        extended = attrs.evolve(problem, orders=[*problem.orders, wished])
    return extended, wanted_hour(problem, order)


def _no_tardier(problem: Problem, current: Account) -> Mapping[str, Fraction]:
    """The last hour at which each order is as many days late as it is now."""
    dues = {order.name: due_hour(problem, order) for order in problem.orders}
    day, dated = exact(problem.hours_per_day), ((done, dues[done.name]) for done in current.orders)
    return {done.name: due + done.tardy_days * day for done, due in dated if due is not None}


def _meet(
    answer: Promise, run: Run, state: ShopState, base: Request, due: Fraction, current: Account
) -> Promise:
    from aps._explain.empty_plant import EmptyPlant

    problem, order = answer.earliest.problem, answer.order
    # Other work can shorten a changeover by standing in between, so first do without them.
    machines = [attrs.evolve(machine, changeovers={}) for machine in problem.machines]
    plain = attrs.evolve(problem, machines=machines)
    if EmptyPlant(plain, run.left() / 2, base.now).misses(order, due):
        return attrs.evolve(answer, wanted="impossible")
    try:
        on_time = with_changes(
            run.audited(state, attrs.evolve(base, deadlines={order.name: due})), state
        )
    except DeadlineError as error:
        if not error.is_proved:
            return attrs.evolve(answer, wanted="undecided")
        misses = EmptyPlant(problem, run.left(), base.now).misses(order, due)
        return attrs.evolve(answer, wanted="impossible" if misses else "blocked")
    pairs = zip(current.orders, on_time.orders, strict=False)
    slips = tuple(
        Slip(a.name, b.tardy_days - a.tardy_days) for a, b in pairs if b.tardy_days > a.tardy_days
    )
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
