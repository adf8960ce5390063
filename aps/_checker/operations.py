"""The operations that a problem asks for, worked out apart from the engine's explosion."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._model.numbers import Number, exact
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item, Order, Step, plan_hour


class OperationSpec(NamedTuple):
    """An operation before it is planned. It follows those in `after`."""

    units: Fraction
    hours: Mapping[str, Number]
    setup: Mapping[str, Number]
    lead_time: Number
    wait: Fraction
    release: Fraction
    family: str
    after: list[OperationKey]

    def length(self, machine: str | None) -> Fraction:
        if machine is None:
            return exact(self.lead_time)
        work = self.units * exact(self.hours[machine])
        return work + exact(self.setup[machine]) if machine in self.setup else work


def specs_of(problem: Problem) -> dict[OperationKey, OperationSpec]:
    """Every operation, each after its predecessors; an order's last one completes it."""
    items = {item.name: item for item in problem.items}
    bills = {name: _units_in(name, items) for name in {order.item for order in problem.orders}}
    specs: dict[OperationKey, OperationSpec] = {}
    for order in problem.orders:
        release = plan_hour(problem, order.release)
        quantity = exact(order.quantity)
        for name, units in bills[order.item]:
            item = items[name]
            after = [last_key(order, items[component]) for component in item.components]
            lot = units * quantity
            works: tuple[Item | Step, ...] = item.steps or (item,)
            for work in works:
                step = None if work is item else work.name
                own = order.hours.get(name, {})
                own = own if step is None else own.get(step, {})
                wait = exact(work.wait)
                if step is not None and work is works[-1]:
                    wait += exact(item.wait)
                key = OperationKey(order.name, name, step)
                specs[key] = OperationSpec(
                    units=lot,
                    hours={**work.hours, **own} if own else work.hours,
                    setup=work.setup,
                    lead_time=item.lead_time or 0,
                    wait=wait,
                    release=release,
                    family=item.family or name,
                    after=after,
                )
                after = [key]
    return specs


def last_key(order: Order, item: Item) -> OperationKey:
    return OperationKey(order.name, item.name, item.steps[-1].name if item.steps else None)


def _units_in(product: str, items: Mapping[str, Item]) -> list[tuple[str, Fraction]]:
    """Units of each item in one unit of the product, summed over all paths; components first."""
    uses: Counter[str] = Counter()
    unvisited = [product]
    while unvisited:
        for component in items[unvisited.pop()].components:
            uses[component] += 1
            if uses[component] == 1:
                unvisited.append(component)
    units = {product: Fraction(1)}
    settled = [product]
    for parent in settled:
        for component, each in items[parent].components.items():
            units[component] = units.get(component, 0) + units[parent] * exact(each)
            uses[component] -= 1
            if uses[component] == 0:
                settled.append(component)
    return [(name, units[name]) for name in reversed(settled)]
