"""A problem's rates on a grid: exact ones to decide which schedule is cheaper, and floats to
search."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

import numpy as np

from aps._engine.arrays import ALL, NEVER, Rates, Shop, floats
from aps._engine.instance.grid import common_step
from aps._engine.rules.cost import work_cost
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Order


def order_rates(problem: Problem, orders: Iterable[Order], name: str) -> list[Fraction]:
    """Return each order's `tardy_per_day` or `early_per_day`, which is the plant's rate unless the
    order has its own. An order with no due date has 0."""
    given = (0 if order.due is None else getattr(order, name) for order in orders)
    return [exact(getattr(problem.costs, name) if rate is None else rate) for rate in given]


def rates_of(
    problem: Problem, orders: list[Order], tick: Fraction, has_baseline: bool
) -> tuple[Rates, Fraction]:
    """Return the exact rates for a tick of so many hours, and their quantum in money."""
    costs = problem.costs
    idle = exact(costs.idle_per_hour) * tick
    return in_quanta(
        [idle, exact(costs.makespan_per_hour) * tick, exact(costs.per_move if has_baseline else 0)],
        [*(exact(m.cost_per_hour) * tick - idle for m in problem.machines), Fraction(0)],
        order_rates(problem, orders, "tardy_per_day"),
        order_rates(problem, orders, "early_per_day"),
        [Fraction(0)] * len(orders),
    )


def per_ticks(rates: Rates, quantum: Fraction, count: Fraction) -> tuple[Rates, Fraction]:
    """Return the rates and the quantum for a grid whose tick is `count` of the present ticks."""
    tick = quantum * count
    plant = [rates.idle * tick, rates.makespan * tick, rates.move * quantum]
    tardy, early = rates.tardy * quantum, rates.early * quantum
    return in_quanta(plant, rates.work * tick, tardy, early, rates.completion * tick)


def in_quanta(*by_kind: Iterable[Fraction]) -> tuple[Rates, Fraction]:
    """Return rates in money as whole numbers of quanta, and the quantum in money. The first
    argument has the idle, makespan and move rates, and the others are the remaining fields of
    `Rates`."""
    distinct = {rate for rates in by_kind for rate in rates}
    quantum = common_step(distinct) or Fraction(1)
    whole = {rate: int(rate / quantum) for rate in distinct}
    (idle, makespan, move), *others = (
        np.array([whole[rate] for rate in rates], object) for rates in by_kind
    )
    return Rates(idle, makespan, move, *others), quantum


def unpriced() -> Rates:
    """Return the rates of a shop that `priced` has not yet filled in."""
    return Rates(0.0, 0.0, 0.0, *[floats([])] * 4)


def priced(shop: Shop, rates: Rates, quantum: Fraction) -> Shop:
    """Return the shop with its costs in floats, for the kernels and the bounds. A shop on a wide
    grid is returned as it is, because the kernels and the bounds never work on such a grid."""
    if shop.never > NEVER:
        return shop
    money = cache(lambda rate: float(rate * quantum))
    by_kind = (floats([*map(money, kind)]) for kind in rates[3:])
    rates = Rates(money(rates.idle), money(rates.makespan), money(rates.move), *by_kind)
    return shop._replace(mode_cost=work_cost(shop, rates, ALL), rates=rates)
