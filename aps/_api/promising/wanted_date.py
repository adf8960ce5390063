"""Meets a new order's wanted date at the other orders' expense, or proves that nothing can."""

import math
from collections.abc import Iterator
from fractions import Fraction

import attrs

from aps._api.changes import with_changes
from aps._api.checking import checked_result
from aps._api.promising.answer import Promise, Slip
from aps._api.promising.earliest import Expedited
from aps._api.promising.inquiry import Inquiry
from aps._api.result import Result
from aps._engine.interface import ConflictsError, DeadlineError
from aps._model.errors import InputError
from aps._model.numbers import exact
from aps._shop.state import ShopState

_EMPTY_PLANT_SHARE = 0.5
"""This is the share of the remaining time for asking whether even an empty plant would miss the
date."""


def meet_wanted_date(
    inquiry: Inquiry, answer: Promise, earliest: Expedited, due: Fraction
) -> Promise:
    """Return the answer with its verdict on the hour `due`, which the earliest plan misses."""
    if inquiry.empty_plant(_EMPTY_PLANT_SHARE).misses(inquiry.order, due):
        return attrs.evolve(answer, wanted="impossible")
    is_blocked = False
    for state in _allocations(inquiry, earliest, due):
        try:
            request = inquiry.request(state, {inquiry.order.name: due})
            on_time = checked_result(inquiry.call.within(inquiry.seconds_left()), state, request)
        except DeadlineError as error:
            if not error.is_proved:
                return answer
            is_blocked = True
        except (ConflictsError, InputError):
            if state is inquiry.state:  # Only a changed allocation may fail in this way.
                raise
        else:
            return _with_slips(inquiry, answer, with_changes(on_time, state), state)
    if not (is_blocked and (inquiry.donors is None or inquiry.has_time())):
        return answer
    if inquiry.is_contested:
        return attrs.evolve(answer, wanted="blocked", assumes_allocation=True)
    misses = inquiry.empty_plant(1, has_changeovers=True).misses(inquiry.order, due)
    return attrs.evolve(answer, wanted="impossible" if misses else "blocked")


def _allocations(inquiry: Inquiry, earliest: Expedited, due: Fraction) -> Iterator[ShopState]:
    """Yield the shop with the earliest plan's allocation, and then with the donors' stock."""
    if inquiry.has_time():
        yield earliest.state
    if inquiry.donors is not None:
        limits = inquiry.with_problem_deadlines({})
        for stores in inquiry.donors.allocations(earliest.plan, limits, due, inquiry.has_time):
            yield inquiry.state.with_stores(stores)


def _with_slips(inquiry: Inquiry, answer: Promise, on_time: Result, state: ShopState) -> Promise:
    """Return the answer with a plan that meets the wanted date, and with the orders that slip."""
    inquiry.interrupted |= on_time.interrupted
    slips, day = [], exact(state.problem.hours_per_day)
    *existing, new = on_time.orders
    for before, after in zip(inquiry.current.orders, existing, strict=True):
        days = after.tardy_days - before.tardy_days
        if (promised := inquiry.undated.get(after.name)) is not None:
            days = math.ceil((on_time._evaluated().completion(after.name) - promised) / day)
        if days > 0:
            slips.append(Slip(after.name, days))
    if not slips:  # This search has found a plan that the search for the earliest one missed.
        return Promise(
            order=inquiry.order,
            completion=new.completion,
            proved=False,
            earliest=on_time,
            wanted="met",
            transfers=inquiry.transfers(state),
        )
    return attrs.evolve(
        answer,
        wanted="met with slips",
        on_time=on_time,
        extra_cost=on_time.cost.total - inquiry.current.cost.total,
        slips=tuple(slips),
        on_time_transfers=inquiry.transfers(state),
    )
