"""A problem's rates on a grid: exact ones to decide which schedule is cheaper, and floats to
search."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from aps._engine.arrays import ALL, NEVER, Rates, Shop, floats
from aps._engine.instance.grid import common_step
from aps._engine.rules.cost import work_cost
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Order


def order_rates(problem: Problem, orders: Iterable[Order], name: str) -> list[Fraction]:
    """Return each order's `tardy_per_day`, `per_late_order` or `early_per_day`, which is the
    plant's rate unless the order has its own. An order with no due date has 0."""
    given = (0 if order.due is None else getattr(order, name) for order in orders)
    return [exact(getattr(problem.costs, name) if rate is None else rate) for rate in given]


def rates_of(
    problem: Problem, orders: list[Order], tick: Fraction, has_baseline: bool
) -> tuple[Rates, Fraction]:
    """Return the exact rates for a tick of so many hours, and their quantum in money."""
    costs = problem.costs
    idle = exact(costs.idle_per_hour) * tick
    move = exact(costs.per_move if has_baseline else 0)
    rows = (row for machine in problem.machines for row in machine.changeovers.values())
    changeover = exact(costs.changeover_per_hour)
    if changeover and not any(any(row.values()) for row in rows):
        changeover = Fraction(0)  # A rate that nothing incurs must not rule out any search.
    return in_quanta(
        [idle, exact(costs.makespan_per_hour) * tick, move, changeover * tick],
        [*(exact(m.cost_per_hour) * tick - idle for m in problem.machines), Fraction(0)],
        order_rates(problem, orders, "tardy_per_day"),
        order_rates(problem, orders, "per_late_order"),
        order_rates(problem, orders, "early_per_day"),
        [Fraction(0)] * len(orders),
    )


def per_ticks(rates: Rates, quantum: Fraction, count: Fraction) -> tuple[Rates, Fraction]:
    """Return the rates and the quantum for a grid whose tick is `count` of the present ticks."""
    tick = quantum * count
    plant = [
        rates.idle * tick,
        rates.makespan * tick,
        rates.move * quantum,
        rates.changeover * tick,
    ]
    by_order = rates.tardy * quantum, rates.late * quantum, rates.early * quantum
    return in_quanta(plant, rates.work * tick, *by_order, rates.completion * tick)


def in_quanta(*by_kind: Iterable[Fraction]) -> tuple[Rates, Fraction]:
    """Return rates in money as whole numbers of quanta, and the quantum in money. The first
    argument has the fields of `Rates` that are single numbers, and the others are the remaining
    fields."""
    distinct = {rate for rates in by_kind for rate in rates}
    quantum = common_step(distinct) or Fraction(1)
    whole = {rate: int(rate / quantum) for rate in distinct}
    plant, *others = (np.array([whole[rate] for rate in rates], object) for rates in by_kind)
    return Rates._make([*plant, *others]), quantum


def only(rates: Rates, **kept: Any) -> Rates:
    """Return rates for the same machines and orders that are all 0, except the given fields."""
    return Rates._make(0 * rate for rate in rates)._replace(**kept)


def unpriced() -> Rates:
    """Return the rates of a shop that `priced` has not yet filled in."""
    return Rates(0.0, 0.0, 0.0, 0.0, *[floats([])] * 5)


def priced(shop: Shop, rates: Rates, quantum: Fraction) -> Shop:
    """Return the shop with its costs in floats, for the kernels and the bounds. A shop on a wide
    grid is returned as it is, because the kernels and the bounds never work on such a grid."""
    if shop.never > NEVER:
        return shop
    money = cache(lambda rate: float(rate * quantum))
    rates = Rates._make(floats([*map(money, r)]) if np.ndim(r) else money(r) for r in rates)
    return shop._replace(mode_cost=work_cost(shop, rates, ALL), rates=rates)
