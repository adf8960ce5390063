"""Lots into operations, in exact hours."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from aps._engine.instance.lots import Lot
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Item, Order, Step


class OperationSpec(NamedTuple):
    """An operation of an order. `preds` are positions in the same order's list."""

    item: str
    step: str | None
    lot: int | None
    options: list[tuple[int, Fraction]]
    wait: Fraction
    family: str
    preds: list[int]
    units: Fraction
    arrival: Fraction | None = None  # of the started work that it follows


def explode(problem: Problem, lots: list[list[Lot]]) -> list[list[OperationSpec]]:
    """Each order's operations, predecessors first. Orders that are alike share one list.

    An option is a machine's position and the length there; one past the last machine is none.
    """
    items = {item.name: item for item in problem.items}
    machines = {machine.name: index for index, machine in enumerate(problem.machines)}
    lists: dict[object, list[OperationSpec]] = {}
    exploded = []
    for order, own in zip(problem.orders, lots, strict=True):
        if (kind := (id(own), order.hours)) not in lists:
            lists[kind] = _specs(order, own, items, machines)
        exploded.append(lists[kind])
    return exploded


def _specs(
    order: Order, lots: list[Lot], items: Mapping[str, Item], machines: dict[str, int]
) -> list[OperationSpec]:
    def options(work: Item | Step, units: Fraction, own: Any) -> list[tuple[int, Fraction]]:
        found = []
        for machine, each in work.hours.items():
            length = units * exact(own.get(machine, each))
            if machine in work.setup:
                length += exact(work.setup[machine])
            found.append((machines[machine], length))
        return found

    specs: list[OperationSpec] = []
    last: list[int] = []  # by lot
    for name, units, after, number in lots:
        item, own = items[name], order.hours.get(name, {})
        family = item.family or name
        preds = [last[lot] for lot in after]
        for step in item.steps:
            wait = exact(step.wait)
            if step is item.steps[-1]:
                wait += exact(item.wait)
            choices = options(step, units, own.get(step.name, {}))
            specs.append(
                OperationSpec(name, step.name, number, choices, wait, family, preds, units)
            )
            preds = [len(specs) - 1]
        if not item.steps:
            choices = options(item, units, own) or [(len(machines), exact(item.lead_time or 0))]
            specs.append(
                OperationSpec(name, None, number, choices, exact(item.wait), family, preds, units)
            )
        last.append(len(specs) - 1)
    return specs
