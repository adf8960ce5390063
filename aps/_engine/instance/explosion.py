"""Lots into operations, in exact hours.

An order's last operation completes it. Where several lots or a receipt do, a *join* follows them,
which takes no machine and no time.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from aps._engine.instance.lots import Inputs, Lot, Lots
from aps._model.frozen import EMPTY
from aps._model.numbers import Number, exact, multiplied
from aps._model.problem import Problem
from aps._model.records import Item, Needs, Order, Step, is_bought, needs_of

JOIN = 0
"""The lot number of an operation that no plan lists."""

_NONE, _NO_INPUTS = Fraction(0), Inputs()


class OperationSpec(NamedTuple):
    """An operation of an order. `preds` are positions in the same order's list."""

    item: str
    step: str | None
    lot: int | None  # from 2
    modes: list[tuple[int, Fraction]]
    wait: Fraction
    family: str
    preds: list[int]
    units: Fraction
    arrival: Fraction | None = None  # of the receipts and the started work that it waits for
    needs: Needs | None = None
    setup: Mapping[str, Number] = EMPTY
    from_stock: Mapping[str, Fraction] = EMPTY
    is_bought_part: bool = False


def explode(problem: Problem, lots: list[Lots]) -> list[list[OperationSpec]]:
    """Each order's operations, predecessors first. Orders that are alike share one list.

    A mode is a machine's position and the length there; one past the last machine is none.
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
    order: Order, lots: Lots, items: Mapping[str, Item], machines: dict[str, int]
) -> list[OperationSpec]:
    def modes(work: Item | Step, units: Fraction, own: Any) -> list[tuple[int, Fraction]]:
        found = []
        for machine, each in work.hours.items():
            length = multiplied(units, own.get(machine, each))
            if machine in work.setup:
                length += exact(work.setup[machine])
            found.append((machines[machine], length))
        return found

    specs: list[OperationSpec] = []
    last: dict[Lot, int] = {}
    for lot in lots.every:
        item, own, number = items[lot.item], order.hours.get(lot.item, {}), lot.number
        works: tuple[Item | Step, ...] = (not lot.is_stock and item.steps) or (item,)
        for at, work in enumerate(works):
            inputs, step = lot.inputs.get(at, _NO_INPUTS), None if work is item else work.name
            wait, needs = exact(work.wait), needs_of(item, work)
            if step is not None and work is works[-1]:
                wait += exact(item.wait)
            choices = modes(work, lot.units, own if step is None else own.get(step, {}))
            if lot.is_stock:
                choices, wait, needs = [(len(machines), _NONE)], _NONE, None
            specs.append(
                OperationSpec(
                    item.name,
                    step,
                    number if number > 1 else None,
                    choices or [(len(machines), exact(item.lead_time or 0))],
                    wait,
                    item.family or item.name,
                    [len(specs) - 1] * (at > 0)
                    + [*dict.fromkeys(map(last.__getitem__, inputs.lots))],
                    lot.units,
                    inputs.arrival or None,
                    needs,
                    work.setup,
                    inputs.from_stock,
                    item.name != order.item and is_bought(item),
                )
            )
        last[lot] = len(specs) - 1
    finals, arrival = [last[lot] for lot in lots.delivery.lots], lots.delivery.arrival
    if arrival or finals != [len(specs) - 1] or any(lot.started for lot in lots.every):
        nowhere = [(len(machines), _NONE)]
        join = OperationSpec(order.item, None, JOIN, nowhere, _NONE, "", finals, Fraction(1))
        specs.append(join._replace(arrival=arrival or None))
    return specs
