"""The objective in floats, for the kernels."""

from __future__ import annotations

from aps._engine.search.jit import helper, inline
from aps._engine.shop import Shop
from aps._engine.timing import open_time


@inline
def order_cost(shop: Shop, order: int, completion: int, smoothing: float) -> float:
    """`smoothing` blends whole tardy days, which make plateaus, with a ramp through them."""
    day = shop.day[order]
    late = completion - shop.due[order]
    if late > 0:
        days = (1 - smoothing) * ((late + day - 1) // day) + smoothing * (late / day + 0.5)
        return float(shop.tardy_rate[order] * days)
    early = shop.on_time[order] - completion
    return float(shop.early_rate[order] * ((early + day - 1) // day)) if early > 0 else 0.0


@helper
def makespan_cost(shop: Shop, makespan: int) -> float:
    open_ticks = 0
    for machine in range(len(shop.ready) - 1):
        open_ticks += open_time(shop, machine, makespan)
        open_ticks -= open_time(shop, machine, shop.ready[machine])
    return shop.makespan_rate * makespan + shop.idle_rate * open_ticks


@inline
def same_day_from(shop: Shop, order: int, completion: int) -> int:
    """The first completion that is no more days early than this one."""
    day = shop.day[order]
    early = max(0, shop.on_time[order] - completion)
    return int(shop.on_time[order] - (early + day - 1) // day * day)
