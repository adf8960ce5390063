"""The objective. `rates` are either the shop's, in floats, or an instance's exact ones."""

from typing import Any

from aps._engine.arrays import Rates, Shop, Ticks
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, positive


@inline
def _whole_days(day: int, ticks: Ticks) -> Ticks:
    return positive((ticks + day - 1) // day)


@inline
def tardy_days(shop: Shop, order: Any, completion: Ticks) -> Ticks:
    return _whole_days(shop.day, completion - shop.due[order])


@inline
def early_days(shop: Shop, order: Any, completion: Ticks) -> Ticks:
    return _whole_days(shop.day, shop.on_time[order] - completion)


def last_as_tardy(shop: Shop, order: Any, days: Ticks) -> Ticks:
    """Return the last completion that is at most so many days late."""
    return shop.due[order] + days * shop.day


@inline
def first_as_early(shop: Shop, order: int, days: Ticks) -> Ticks:
    """Return the first completion that is at most so many days early."""
    return shop.on_time[order] - days * shop.day


@inline
def same_day_from(shop: Shop, order: int, completion: int) -> Ticks:
    """Return the first completion that is no more days early than `completion` is."""
    return first_as_early(shop, order, early_days(shop, order, completion))


@inline
def lateness_cost(shop: Shop, rates: Rates, order: Any, completion: Ticks) -> Any:
    """Return the part of an order's cost that never falls as the order gets later. Its value at the
    earliest completion is therefore a lower bound."""
    tardiness = rates.tardy[order] * tardy_days(shop, order, completion)
    tardiness += rates.late[order] * (completion > shop.due[order])
    return tardiness + rates.completion[order] * completion


@inline
def earliness_cost(shop: Shop, rates: Rates, order: Any, completion: Ticks) -> Any:
    return rates.early[order] * early_days(shop, order, completion)


@inline
def order_cost(shop: Shop, rates: Rates, order: int, completion: int) -> Any:
    """Return the lateness cost plus the earliness cost, and skip the division for a part that is
    0."""
    cost = 0
    if completion > delay_from(shop, rates, order):
        cost = lateness_cost(shop, rates, order, completion)
    if completion < shop.on_time[order]:
        cost += earliness_cost(shop, rates, order, completion)
    return cost


@inline
def smoothed_cost(shop: Shop, order: int, completion: int, smoothing: float, reach: float) -> Any:
    """Return an order's cost for a search, which needs slopes where the true cost has plateaus.

    `smoothing`, from 0 to 1, blends whole tardy days with a ramp through the steps. An order that
    is only just late is also let off that share of the price of a late order, and one that is
    `reach` ticks late half as much. A search thus pulls in the orders that it can still save, and
    lets the hopeless ones make way.
    """
    cost, late = order_cost(shop, shop.rates, order, completion), completion - shop.due[order]
    if late > 0:
        ramp = (late + (shop.day - 1) / 2) / shop.day - tardy_days(shop, order, completion)
        cost += smoothing * shop.rates.tardy[order] * ramp
        if shop.rates.late[order] > 0:
            cost -= smoothing * shop.rates.late[order] * reach / (reach + late)
    return cost


@inline
def smoothed_slope(shop: Shop, order: int, completion: int, smoothing: float, reach: float) -> Any:
    """Return what a tick of delay adds to the `smoothed_cost` of an order that is late."""
    slope = delay_slope(shop, order)
    if shop.rates.late[order] > 0:
        late = completion - shop.due[order]
        slope += smoothing * shop.rates.late[order] * reach / (reach + late) ** 2
    return slope


@inline
def delay_from(shop: Shop, rates: Rates, order: Any) -> Ticks:
    """Return the last completion that has no lateness cost."""
    return shop.due[order] * (rates.completion[order] == 0)


@inline
def delay_slope(shop: Shop, order: Any) -> Any:
    """Return what a tick of delay costs an order that is late, in the long run."""
    return shop.rates.tardy[order] / shop.day + shop.rates.completion[order]


def work_cost(shop: Shop, rates: Rates, mode: Any) -> Any:
    """Return a mode's running cost, less the idle cost that its work saves."""
    return rates.work[shop.mode_machine[mode]] * shop.mode_ticks[mode]


@inline
def stays(shop: Shop, mode: Any, start: Ticks) -> Any:
    """Return whether an operation is at its baseline. If it is not, it costs a move."""
    return start == shop.mode_baseline[mode]


@helper
def makespan_cost(shop: Shop, rates: Rates, makespan: int) -> Any:
    """Return the cost of the makespan, plus the idle cost of every open tick before it. `work_cost`
    gives back the idle cost of the ticks that are worked."""
    open_ticks = 0
    for machine in range(len(shop.ready) - 1):
        open_ticks += open_time(shop, machine, makespan)
        open_ticks -= open_time(shop, machine, shop.ready[machine])
    return rates.makespan * makespan + rates.idle * open_ticks
