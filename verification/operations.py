"""The operations that a problem asks for, exploded here so that no fault of `aps` is shared."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from attrs import field, frozen

import aps


class Key(NamedTuple):
    """(i, p) in the paper."""

    order: str
    item: str
    step: str | None


@frozen
class OperationSpec:
    key: Key
    hours: dict[str | None, Fraction]
    """D by machine; the one key None for an operation that takes no machine."""
    before: list[Key]
    wait: Fraction
    release: Fraction
    family: str
    units: Fraction = Fraction(1)
    each: Mapping[str, Any] = field(factory=dict)
    """Hours a unit, by machine."""


@frozen
class Demand:
    """An order: its last operation, its due day d, and its rates TC and EC."""

    name: str
    last: Key
    due: Fraction | None
    tardy_rate: Fraction
    early_rate: Fraction


def rational(number: Any) -> Fraction:
    """The decimal that a float prints as, or the simple fraction that a long one stands for."""
    if not isinstance(number, float):
        return Fraction(number)
    written, simple = Fraction(repr(number)), Fraction(number).limit_denominator(10**6)
    is_long = float(f"{number:.13g}") != number
    is_no_chance = abs(simple - written) * simple.denominator**2 < 0.02
    return simple if is_long and float(simple) == number and is_no_chance else written


def hour(problem: aps.Problem, moment: Any, whole_day: bool = False) -> Fraction:
    if not isinstance(moment, date):
        return rational(moment)
    assert problem.start is not None
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment + timedelta(days=whole_day), time.min)
    return Fraction((moment - problem.start) // timedelta(microseconds=1), 3600 * 10**6)


class Plant:
    """A problem's data in exact numbers, with `specs` in an order that keeps precedence."""

    def __init__(self, problem: aps.Problem) -> None:
        self.problem = problem
        self.day = rational(problem.hours_per_day)
        self.machines = {machine.name: machine for machine in problem.machines}
        self.ready = {m.name: max(Fraction(0), hour(problem, m.ready)) for m in problem.machines}
        self.pins = {
            Key(pin.order, pin.item, pin.step): (pin.machine, hour(problem, pin.start))
            for pin in problem.pinned
        }
        self._items = {item.name: item for item in problem.items}
        self.specs: dict[Key, OperationSpec] = {}
        self.demands = [self._add_order(order) for order in problem.orders]

    def changeover(self, machine: str, first: Key, second: Key) -> Fraction:
        row = self.machines[machine].changeovers.get(self.specs[first].family, {})
        return rational(row.get(self.specs[second].family, 0))

    def steps_an_hour(self) -> int:
        """Of the coarsest grid that holds the lengths, waits, changeovers and dates."""
        times = [*self.ready.values(), *(start for _, start in self.pins.values()), self.day]
        times += [demand.due * self.day for demand in self.demands if demand.due is not None]
        for spec in self.specs.values():
            times += [*spec.hours.values(), spec.wait, spec.release]
        for machine in self.machines.values():
            times += [rational(h) for row in machine.changeovers.values() for h in row.values()]
        return math.lcm(*(time.denominator for time in times))

    def _add_order(self, order: aps.Order) -> Demand:
        graph: dict[str, list[str]] = {}
        wanted = [order.item]
        while wanted:
            if (name := wanted.pop()) not in graph:
                graph[name] = list(self._items[name].components)
                wanted += graph[name]
        upwards = list(TopologicalSorter(graph).static_order())
        units = dict.fromkeys(upwards, Fraction(0)) | {order.item: rational(order.quantity)}
        for name in reversed(upwards):
            for component, each in self._items[name].components.items():
                units[component] += units[name] * rational(each)
        last: dict[str, Key] = {}
        for name in upwards:
            last[name] = self._add_item(order, name, units[name], [last[c] for c in graph[name]])
        due = None if order.due is None else hour(self.problem, order.due, whole_day=True)
        if isinstance(order.due, date) and due is not None:
            due /= self.day
        costs = self.problem.costs
        tardy = costs.tardy_per_day if order.tardy_per_day is None else order.tardy_per_day
        early = costs.early_per_day if order.early_per_day is None else order.early_per_day
        return Demand(order.name, last[order.item], due, rational(tardy), rational(early))

    def _add_item(self, order: aps.Order, name: str, units: Fraction, before: list[Key]) -> Key:
        item, own = self._items[name], order.hours.get(name, {})
        release = max(Fraction(0), hour(self.problem, order.release))
        stages: list[tuple[str | None, Any, Any, Fraction]] = [
            (step.name, {**step.hours, **own.get(step.name, {})}, step.setup, rational(step.wait))
            for step in item.steps
        ] or [(None, {**item.hours, **own}, item.setup, Fraction(0))]
        for position, (step, each, setup, wait) in enumerate(stages, 1):
            hours: dict[str | None, Fraction] = {
                machine: units * rational(t) + rational(setup.get(machine, 0))
                for machine, t in each.items()
            }
            if position == len(stages):
                wait += rational(item.wait)
            key = Key(order.name, name, step)
            hours = hours or {None: rational(item.lead_time)}
            self.specs[key] = OperationSpec(
                key, hours, before, wait, release, item.family or name, units, each
            )
            before = [key]
        return key
