"""A problem's rates on a grid: exact, to settle which schedule is cheaper, and in floats."""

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
    """`tardy_per_day` or `early_per_day`: each order's own, or else the plant's."""
    own = (0 if order.due is None else getattr(order, name) for order in orders)
    return [exact(getattr(problem.costs, name) if rate is None else rate) for rate in own]


def rates_of(
    problem: Problem, orders: list[Order], tick: Fraction, has_baseline: bool
) -> tuple[Rates, Fraction]:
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
    """The same rates on a grid whose tick is `count` of this one's."""
    tick = quantum * count
    plant = [rates.idle * tick, rates.makespan * tick, rates.move * quantum]
    tardy, early = rates.tardy * quantum, rates.early * quantum
    return in_quanta(plant, rates.work * tick, tardy, early, rates.completion * tick)


def in_quanta(*by_kind: Iterable[Fraction]) -> tuple[Rates, Fraction]:
    """As Python's integers, and the quantum that they count. Idle, makespan and move come first,
    together."""
    distinct = {rate for rates in by_kind for rate in rates}
    quantum = common_step(distinct) or Fraction(1)
    whole = {rate: int(rate / quantum) for rate in distinct}
    (idle, makespan, move), *others = (
        np.array([whole[rate] for rate in rates], object) for rates in by_kind
    )
    return Rates(idle, makespan, move, *others), quantum


def priced(shop: Shop, rates: Rates, quantum: Fraction) -> Shop:
    """With its costs in floats, for the kernels and the bounds."""
    if shop.never > NEVER:
        return shop
    money = cache(lambda rate: float(rate * quantum))
    by_kind = (floats([*map(money, each)]) for each in rates[3:])
    rates = Rates(money(rates.idle), money(rates.makespan), money(rates.move), *by_kind)
    return shop._replace(mode_cost=work_cost(shop, rates, ALL), rates=rates)
