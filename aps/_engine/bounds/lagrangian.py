"""Prices on machine time, period by period: a Lagrangian relaxation of capacity.

Work that is done by the end of a period cannot exceed the machine's open time until then. With
those limits priced, each order picks its own completion period and machines. What the orders
pay, less what the capacity is worth, is a lower bound on the cost. The prices, and the periods
that the orders pick, also steer the dispatching and the annealing.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL, NEVER, Floats, Ints, Shop, floats, ints
from aps._engine.bounds.load import Loads
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper
from aps._engine.parameters import BoundParams
from aps._engine.rules.calendars import open_time
from aps._engine.rules.cost import delay_cost, delay_from, delay_slope


class Market(NamedTuple):
    """Tables by machine and period; the last period is all the time after the others."""

    period_end: Ints  # by period
    period_cost: Floats  # by order and period: the least tardiness there
    first_period: Ints  # by order: no earlier one is cheaper
    lead: Ints  # by operation: whole periods from its end to its order's completion
    price: Floats  # of a tick of work that is done by the period's end
    demand: Floats  # the ticks that the orders picked
    completion: Floats  # by order: the period that it picked
    by_period: Floats  # two rows of workspace


@helper
def _book(shop: Shop, market: Market, order: int, chosen: int) -> None:
    for op in range(shop.order_at[order], shop.order_at[order + 1]):
        period = chosen
        if chosen < len(market.period_end):
            period -= min(market.lead[op], market.first_period[order])
        best, least = 0, np.inf
        for option in range(shop.option_at[op], shop.option_at[op + 1]):
            price = market.price[shop.option_machine[option], period]
            offer = shop.option_cost[option] + shop.option_ticks[option] * price
            if offer < least:
                best, least = option, offer
        market.demand[shop.option_machine[best], period] += shop.option_ticks[best]


@kernel
def buy(shop: Shop, market: Market) -> float:
    """Let every order pick its cheapest period and machines; return what they pay."""
    last = len(market.period_end)
    total, least = market.by_period[0], market.by_period[1]
    paid = 0.0
    for order in range(len(shop.due)):
        first = market.first_period[order]
        for period in range(first, last + 1):
            total[period] = market.period_cost[order, period]
        for op in range(shop.order_at[order], shop.order_at[order + 1]):
            lead = min(market.lead[op], first)
            least[first:] = np.inf
            for option in range(shop.option_at[op], shop.option_at[op + 1]):
                price = market.price[shop.option_machine[option]]
                cost, ticks = shop.option_cost[option], float(shop.option_ticks[option])
                into, shifted = least[first:last], price[first - lead :]
                for step in range(last - first):
                    offer = cost + ticks * shifted[step]
                    into[step] = offer if offer < into[step] else into[step]
                least[last] = min(least[last], cost + ticks * price[last])
            for period in range(first, last + 1):
                total[period] += least[period]
        chosen = first
        for period in range(first, last + 1):
            if total[period] < total[chosen]:
                chosen = period
        paid += total[chosen]
        market.completion[order] = chosen
        _book(shop, market, order, chosen)
    return paid


@kernel
def make_falling(rows: Floats, pools: Floats) -> None:
    """Make each row the nearest that never rises or goes below 0, by pooling adjacent values."""
    for row in rows:
        count = 0
        for value in row:
            total, size = value, 1.0
            while count > 0 and pools[0, count - 1] * size < total * pools[1, count - 1]:
                count -= 1
                total += pools[0, count]
                size += pools[1, count]
            pools[0, count], pools[1, count] = total, size
            count += 1
        at = 0
        for pool in range(count):
            for _ in range(int(pools[1, pool])):
                row[at] = max(0.0, pools[0, pool] / pools[1, pool])
                at += 1


class Guidance(NamedTuple):
    price: Floats
    """By machine and period, per tick."""
    period_ticks: int
    target: Floats
    """By order: when it completes in the relaxation."""


class Pricing:
    """Projected subgradient ascent, with momentum, from the load bound's prices."""

    def __init__(self, loads: Loads, base: Floats, makespan: int, params: BoundParams) -> None:
        self._loads, self._base, self._params = loads, base, params
        instance, shop = loads.instance, loads.instance.shop
        self._width, ends = _periods(shop, makespan, params.most_periods)
        earliest = instance.earliest_completions
        soonest = np.maximum(earliest, np.append(0, ends + 1)[:, None])
        free_until = np.maximum(earliest, delay_from(shop, shop.rates, ALL))
        shape = (len(shop.ready), len(ends) + 1)
        self._market = Market(
            period_end=ends,
            period_cost=np.ascontiguousarray(delay_cost(shop, shop.rates, ALL, soonest).T),
            first_period=ints(np.searchsorted(ends, free_until)),
            lead=ints(instance.tails) // self._width,
            price=np.zeros(shape),
            demand=np.zeros(shape),
            completion=np.zeros(len(shop.due)),
            by_period=np.zeros((2, shape[1])),
        )
        first = np.minimum(loads.first_start, ends[-1]).tolist()
        opened = [
            [open_time(instance.listed, k, max(t, first[k])) for t in (0, *ends.tolist())]
            for k in range(instance.no_machine)
        ]
        self._supply = np.diff(floats(opened).reshape(instance.no_machine, len(ends) + 1))
        self._rooms = loads.rooms(loads.makespan)
        self._premium = np.zeros_like(self._supply)
        self._premium_drift = np.zeros_like(self._supply)
        self._base_drift = np.zeros_like(base)
        self._best = (-np.inf, 0.0, base)
        self._mean_price = np.zeros(shape)
        self._mean_period = np.zeros(len(shop.due))
        self._rounds = 0
        self._slip = float(delay_slope(shop, ALL).mean()) * self._width / instance.typical_ticks

    def step(self, progress: float) -> None:
        instance, market, params = self._loads.instance, self._market, self._params
        market.price[:-1] = self._base[:, None]
        market.price[:-1, :-1] += self._premium
        market.demand[:] = 0.0
        paid = buy(instance.shop, market) - float((self._premium * self._supply).sum())
        value = paid - float(self._base @ self._rooms)
        if value > self._best[0]:
            self._best = (value, paid, self._base)
        self._rounds += 1
        weight = max(params.memory, 1 / self._rounds)
        self._mean_price += weight * (market.price - self._mean_price)
        self._mean_period += weight * (market.completion - self._mean_period)

        size = params.first_step * (params.last_step / params.first_step) ** progress
        excess = (market.demand[:-1, :-1] - self._supply) / max(self._width, instance.typical_ticks)
        self._premium_drift += (1 - params.momentum) * (excess - self._premium_drift)
        self._premium += size * self._slip * self._premium_drift
        make_falling(self._premium, market.by_period)
        overload = (market.demand[:-1].sum(axis=1) - self._rooms) / max(1, self._loads.makespan)
        self._base_drift += (1 - params.momentum) * (overload - self._base_drift)
        scale = self._slip + instance.makespan_slope / max(1, len(self._base))
        self._base = self._within_budget(self._base + size * scale * self._base_drift)

    def _within_budget(self, prices: Floats) -> Floats:
        """The nearest prices that together do not exceed the makespan's own."""
        instance = self._loads.instance
        shares = instance.open_shares
        order = np.argsort(-prices / shares)
        over = np.cumsum((prices * shares)[order]) - instance.makespan_slope
        cut = max(0.0, float((over / np.cumsum(shares[order] ** 2)).max(initial=0)))
        return self._loads.affordable(np.maximum(0, prices - cut * shares))

    def bound(self) -> Fraction:
        _, paid, base = self._best
        shop = self._loads.instance.shop
        traded = 2 * self._market.price.max() * (self._supply.sum() + shop.option_ticks.sum())
        size = abs(paid) + np.abs(shop.option_cost).sum() + traded
        return self._loads.bound(base, paid, float(size))

    def guidance(self) -> Guidance:
        target = self._market.period_end[0] + self._mean_period * self._width
        return Guidance(self._mean_price, self._width, target)


def _periods(shop: Shop, makespan: int, most: int) -> tuple[int, Ints]:
    """Periods of whole days that end when most orders are due, where the bound loses least."""
    day = shop.day
    width = day * max(1, -(-makespan // (day * most)))
    offsets, counts = np.unique(shop.due[shop.due < NEVER] % day, return_counts=True)
    first = int(offsets[counts.argmax()]) if len(offsets) else 0
    return width, ints(np.arange(first or width, makespan + 2 * width, width))
