"""Answers when a new order can be delivered."""

import contextlib
from datetime import date

import attrs

from aps._api.arguments import problem_and_plan, with_now
from aps._api.changes import with_changes
from aps._api.promising.answer import Promise
from aps._api.promising.earliest import Expedited, find_earliest, polish, with_proof
from aps._api.promising.inquiry import DEFAULT_PROMISE_SECONDS, Inquiry
from aps._api.promising.wanted_date import meet_wanted_date
from aps._api.replan import replanned
from aps._api.result import Result
from aps._api.run import Call, Listener
from aps._engine.clock import Event, Stopping
from aps._engine.faults import contradiction, fault_note
from aps._engine.interface import DeadlineError, LimitsError
from aps._model.errors import ErrorDetail, InputError
from aps._model.limits import MAX_HOURS
from aps._model.numbers import Number, exact, tidy
from aps._model.plan import Plan
from aps._model.problem import Problem
from aps._model.records import Order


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
    progress: bool | Listener | None = False,
    patience: float | None = None,
    cancel: Event | None = None,
) -> Promise:
    """Return when a new order can be delivered without making any other order tardier.

    Existing work may be rearranged, as by `replan`. The order takes stock from other orders only if
    it has no wanted date, or would otherwise miss that date.

    Args:
        problem: The plant and its orders, without the new order.
        plan: The current plan, or a result that has it. It must still be valid at `now`.
        order: The new order. Its wanted date is its `due` date, or its `deadline` if that is
            sooner. If the date is missed, the answer says what meeting it would take.
        time_limit: The seconds that the whole call may take.
        now: The moment from which to plan, in hours from time 0 or as a date and time. By default
            it is the problem's `now`, or else the plan's.
        freeze: The hours on the clock after `now` in which the plan is frozen, as a number or as
            text such as "90 min". Work that was to start in them keeps its machine, its people and
            its place in the sequence.
        workers: The number of threads that search. By default there is one for each core.
        seed: A whole number that starts the random choices.
        progress: True to show the progress on standard error, or a function to call with each
            `Progress`.
        patience: Each of the call's searches ends after so many seconds without a gain.
        cancel: A `threading.Event`. Once it is set, the best answer so far is returned, with
            `interrupted` set.

    Raises:
        ConflictError: The new order's own maximum waits or tanks cannot be kept, however late it is
            made.
        InputError: An argument is wrong, or the plan can no longer be carried out. `replan` gives a
            valid plan to promise from.
    """
    stopping = Stopping(patience=patience, cancel=cancel)
    call = Call.checked(time_limit, workers, seed, progress=progress, stopping=stopping)
    problem, previous = problem_and_plan(problem, plan)
    inquiry = Inquiry(call, with_now(problem, previous, now), previous, order, freeze)
    earliest = _earliest(inquiry)
    if (earliest is None or inquiry.adds_missed_wait(earliest.plan)) and inquiry.withhold_surplus():
        earliest = _earliest(inquiry)
    if earliest is not None:
        with contextlib.suppress(DeadlineError):
            return _answer(inquiry, earliest)
    raise _refusal(inquiry, previous, freeze)


def _earliest(inquiry: Inquiry) -> Expedited | None:
    """Return the earliest completion, or None if no plan was found that has the order."""
    try:
        return find_earliest(inquiry)
    except (DeadlineError, LimitsError):
        return None


def _answer(inquiry: Inquiry, earliest: Expedited) -> Promise:
    polished = polish(inquiry, earliest)
    completion = polished._evaluated().completion(inquiry.order.name)
    bound, due = earliest.solution.bound, inquiry.wanted_hour
    if bound > completion:
        inquiry.notes.append(fault_note(contradiction(bound, completion)))
    answer = Promise(
        order=inquiry.order,
        completion=float(completion),
        proved=False,
        earliest=with_changes(polished, earliest.state),
        wanted=None if due is None else "met" if completion <= due else "undecided",
        transfers=inquiry.transfers(earliest.state),
    )
    try:
        if bound == completion and not earliest.is_at_a_reopening:
            answer = with_proof(inquiry, answer, completion)
        if due is not None and completion > due:
            answer = meet_wanted_date(inquiry, answer, earliest, due)
    except KeyboardInterrupt:
        inquiry.interrupted = True
    if answer.on_time:
        inquiry.pass_on(answer.on_time.warnings)
    warnings = tuple(dict.fromkeys([*answer.earliest.warnings, *inquiry.notes]))
    return attrs.evolve(
        answer,
        earliest=answer.earliest._with(warnings=warnings),
        interrupted=inquiry.interrupted,
        _planned=inquiry.current_purchases,
    )


def _refusal(inquiry: Inquiry, previous: Plan, freeze: Number | str) -> InputError:
    """Return the error for an order with which no plan was found that makes no other order tardier.

    The new order could follow all the work of the current plan, unless its own maximum waits or
    tanks cannot be kept. A plain re-plan then raises the `ConflictError` that names them.
    """
    state, name = inquiry.state, inquiry.order.name
    if any(exact(op.start) > MAX_HOURS for op in state.request.warm_start):
        message = (
            f"its work starts more than {MAX_HOURS:,} hours ahead, and no other plan was "
            "found in time that makes no order tardier"
        )
        return InputError([ErrorDetail(("plan",), message, kind="not found")])
    replanned(inquiry.call.within(0), state.problem, previous, tidy(state.request.now), freeze)
    message = (
        f"no plan was found in time that has order {name!r} and makes no other order tardier; "
        "a longer time limit may help, and `replan` finds a plan in which other orders may slip"
    )
    return InputError([ErrorDetail(("order",), message, kind="not found")])
