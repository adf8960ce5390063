"""The objective in exact numbers, which settles which of two schedules is cheaper."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from operator import mul

import numpy as np
from attrs import frozen

from aps._engine.shop import Ints, Schedule, Shop, floats
from aps._engine.timing import open_time
from aps._numbers import exact
from aps._problem import Problem


@frozen(slots=False)
class Rates:
    """Whole multiples of `quantum`: by the tick for time, and by the day for orders."""

    quantum: Fraction
    idle: int
    makespan: int
    work: list[int]
    """By machine: its running cost, less the idle cost that work saves."""
    tardy: list[int]
    early: list[int]

    @cached_property
    def _money(self) -> dict[int, float]:
        rates = {self.idle, self.makespan, *self.work, *self.tardy, *self.early}
        return {rate: float(rate * self.quantum) for rate in rates}

    def money(self, rate: int) -> float:
        return self._money[rate]

    def of_makespan(self, shop: Shop, makespan: int) -> int:
        open_ticks = sum(
            open_time(shop, machine, makespan) - open_time(shop, machine, shop.ready[machine])
            for machine in range(len(shop.ready) - 1)
        )
        return self.makespan * makespan + self.idle * int(open_ticks)

    def per_ticks(self, count: Fraction) -> Rates:
        """The same rates on a grid whose tick is `count` of this one's."""
        by_tick = ([self.idle, self.makespan], self.work)
        return _in_quanta(
            [[rate * self.quantum * count for rate in rates] for rates in by_tick]
            + [[rate * self.quantum for rate in rates] for rates in (self.tardy, self.early)]
        )

    def round_up(self, bound: Fraction) -> Fraction:
        """No cost lies between two multiples of the quantum."""
        return math.ceil(bound / self.quantum) * self.quantum


def rates_of(problem: Problem, tick: Fraction) -> Rates:
    costs, orders = problem.costs, problem.orders
    idle = exact(costs.idle_per_hour) * tick
    by_kind = [
        [idle, exact(costs.makespan_per_hour) * tick],
        [*(exact(m.cost_per_hour) * tick - idle for m in problem.machines), Fraction(0)],
    ]
    for name in ("tardy_per_day", "early_per_day"):
        own = (0 if order.due is None else getattr(order, name) for order in orders)
        by_kind.append([exact(getattr(costs, name) if rate is None else rate) for rate in own])
    return _in_quanta(by_kind)


def _in_quanta(by_kind: list[list[Fraction]]) -> Rates:
    distinct = {rate for rates in by_kind for rate in rates}
    quantum = Fraction(
        math.gcd(*(rate.numerator for rate in distinct)) or 1,
        math.lcm(*(rate.denominator for rate in distinct)),
    )
    whole = {rate: int(rate / quantum) for rate in distinct}
    plant, work, tardy, early = ([whole[rate] for rate in rates] for rates in by_kind)
    return Rates(quantum, plant[0], plant[1], work, tardy, early)


def priced(shop: Shop, rates: Rates) -> Shop:
    """With its costs in floats, for the kernels and the bounds."""
    work, tardy, early = (
        floats([rates.money(rate) for rate in each])
        for each in (rates.work, rates.tardy, rates.early)
    )
    return shop._replace(
        option_cost=work[shop.option_machine] * shop.option_ticks,
        tardy_rate=tardy,
        early_rate=early,
        idle_rate=rates.money(rates.idle),
        makespan_rate=rates.money(rates.makespan),
    )


def completions(shop: Shop, schedule: Schedule) -> Ints:
    finals = shop.order_at[1:] - 1
    return schedule.end[finals] + shop.wait[finals]


def tardy_days(shop: Shop, completion: Ints) -> Ints:
    return np.maximum(0, -((shop.due - completion) // shop.day))


def early_days(shop: Shop, completion: Ints) -> Ints:
    return np.maximum(0, -((completion - shop.on_time) // shop.day))


def exact_cost(shop: Shop, listed: Shop, rates: Rates, schedule: Schedule) -> Fraction:
    completion = completions(shop, schedule)
    loads = np.zeros_like(shop.ready)
    np.add.at(loads, shop.option_machine[schedule.option], shop.option_ticks[schedule.option])
    total: int = (
        rates.of_makespan(listed, int(completion.max(initial=0)))
        + sum(map(mul, rates.work, loads.tolist()))
        + sum(map(mul, rates.tardy, tardy_days(shop, completion).tolist()))
        + sum(map(mul, rates.early, early_days(shop, completion).tolist()))
    )
    return total * rates.quantum
