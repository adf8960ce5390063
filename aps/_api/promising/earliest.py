"""The earliest completion of a new order that makes no other order tardier, and its proof."""

import contextlib
from fractions import Fraction
from typing import NamedTuple

import attrs

from aps._api.checking import checked_result
from aps._api.promising.answer import Promise
from aps._api.promising.inquiry import Inquiry
from aps._api.result import Result
from aps._engine.interface import ConflictsError, DeadlineError, Solution
from aps._model.errors import InputError
from aps._model.plan import Plan
from aps._shop.state import ShopState

_UNDATED_SHARE = 0.68
"""This is the share of the time that goes to the earliest completion, if the order has no wanted
date."""
_DATED_SHARE = 0.5
"""This is the share of the time that goes to the earliest completion, if the order has a wanted
date."""
_WITHOUT_TRANSFERS_SHARE = 0.4
"""Where other orders' stock may help, this share of the time for the earliest completion is first
spent on a search without their stock."""
_POLISHING_SHARE = 0.4
"""This is the share of the remaining time that makes the plan cheap, if the wanted date is still
missed."""
_PROOF_SHARE = 0.25
"""This is the share of the remaining time for proving that no allocation of the stock does
better."""


class Expedited(NamedTuple):
    """The earliest completion that was found with one allocation of the stock.

    Attributes:
        state: The shop with that allocation.
        solution: The engine's answer, whose cost and bound are the order's completion in hours.
        plan: The best plan of that answer, for the remaining work only.
    """

    state: ShopState
    solution: Solution
    plan: Plan

    @property
    def completion(self) -> Fraction:
        """The hour at which the order completes in the plan."""
        _, completion, _ = self.solution.history[-1]
        return completion

    @property
    def is_at_a_reopening(self) -> bool:
        """Whether the completion lies between the data's own steps. The work then has to end just
        after a machine reopens, so there is always an earlier hour, though not on the grid."""
        grid = self.solution.built.grid
        return bool(self.completion % (grid.coarse * grid.tick))


def find_earliest(inquiry: Inquiry) -> Expedited:
    """Pull the order forward, first with only the stock that no other order draws, and then, unless
    that meets its wanted date, with stock from the donors."""
    due, donors = inquiry.wanted_hour, inquiry.donors
    seconds = inquiry.seconds_left() * (_UNDATED_SHARE if due is None else _DATED_SHARE)
    if donors is None:
        return _expedited(inquiry, inquiry.state, seconds)
    until = inquiry.call.seconds() + seconds
    best = _expedited(inquiry, inquiry.state, seconds * _WITHOUT_TRANSFERS_SHARE)
    if due is not None and best.completion <= due:
        return _continued(inquiry, best, until)
    try:
        limits = inquiry.with_problem_deadlines(inquiry.limits)
        for stores in donors.allocations(best.plan, limits, None, inquiry.has_time):
            with contextlib.suppress(DeadlineError, ConflictsError, InputError):
                if inquiry.delays_started_order(state := inquiry.state.with_stores(stores)):
                    continue
                with_transfers = _expedited(inquiry, state, until - inquiry.call.seconds())
                if with_transfers.completion < best.completion:
                    return with_transfers
                break
    except KeyboardInterrupt:
        inquiry.interrupted = True
    return _continued(inquiry, best, until)


def _expedited(
    inquiry: Inquiry, state: ShopState, seconds: float, warm_start: Plan | None = None
) -> Expedited:
    request = attrs.evolve(inquiry.request(state, inquiry.limits), expedite=inquiry.order.name)
    if warm_start is not None:
        request = attrs.evolve(request, warm_start=warm_start.operations)
    stage = inquiry.call.within(min(seconds, inquiry.seconds_left()))
    solution = stage.solution(state.problem, request)
    inquiry.interrupted |= solution.stopped_by == "cancel"
    inquiry.pass_on(solution.notes)
    return Expedited(state, solution, next(solution.plans()))


def _continued(inquiry: Inquiry, best: Expedited, until: float) -> Expedited:
    """Search on from the best plan, in the time that was kept for transfers and was not used.

    `until` is in seconds from the beginning of the call.
    """
    seconds, is_proved = until - inquiry.call.seconds(), best.solution.bound == best.completion
    if is_proved or inquiry.interrupted or seconds <= inquiry.first_plan_seconds:
        return best
    return _expedited(inquiry, best.state, seconds, warm_start=best.plan)


def polish(inquiry: Inquiry, earliest: Expedited) -> Result:
    """Return a cheap plan, near the current one, that keeps the earliest completion. The plan that
    reached that completion was chosen for the new order alone."""
    state, due = earliest.state, inquiry.wanted_hour
    request = attrs.evolve(
        inquiry.request(state, {**inquiry.limits, inquiry.order.name: earliest.completion}),
        warm_start=earliest.plan.operations,
        built=earliest.solution.built,
    )
    share = 1 if due is None or earliest.completion <= due else _POLISHING_SHARE
    try:
        result = checked_result(inquiry.call.within(inquiry.seconds_left() * share), state, request)
    except KeyboardInterrupt:
        inquiry.interrupted = True
        result = checked_result(inquiry.call.within(0), state, request)
    inquiry.interrupted |= result.interrupted
    return result


def with_proof(inquiry: Inquiry, answer: Promise, completion: Fraction) -> Promise:
    """Return the answer with as strong a claim as is proved.

    The search has proved the completion only for one allocation of the stock, and within the
    earlier promises. Where either matters, the empty plant may still prove it outright.
    """
    if not (inquiry.is_contested or inquiry.undated):
        return attrs.evolve(answer, proved=True)
    if inquiry.empty_plant(_PROOF_SHARE).allows_none_sooner(inquiry.order, completion):
        return attrs.evolve(answer, proved=True)
    return attrs.evolve(answer, _is_earliest_as_allocated=not inquiry.undated)
