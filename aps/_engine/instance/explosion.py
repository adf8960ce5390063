"""Turns lots into operations, in exact hours.

An order's last operation completes it. Where several lots or a receipt complete an order, a *join*
follows them, which takes no machine and no time.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from aps._engine.instance.lots import Inputs, Lot, Lots
from aps._engine.instance.modes import ModeSpec
from aps._model.frozen import EMPTY
from aps._model.numbers import exact, multiplied
from aps._model.problem import Problem
from aps._model.records import Item, Order, Step, is_bought, needs_of

JOIN = 0
"""A join has this lot number. No plan lists a join."""

_NONE, _NO_INPUTS = Fraction(0), Inputs()


class OperationSpec(NamedTuple):
    """An operation of an order, in exact hours."""

    item: str
    step: str | None
    lot: int | None
    """The first lot has None, and later lots are numbered from 2."""
    modes: list[ModeSpec]
    wait: Fraction
    family: str
    preds: list[int]
    """These are the positions of its predecessors in the list of the same order."""
    units: Fraction
    arrival: Fraction | None = None
    """The receipts and the started work that it waits for are there at this hour."""
    from_stock: Mapping[str, Fraction] = EMPTY
    """It takes so many units of each item from stock and receipts."""
    is_bought_part: bool = False


def explode(problem: Problem, lots: list[Lots]) -> list[list[OperationSpec]]:
    """Return each order's operations, predecessors first. Orders that are alike share one list."""
    items = {item.name: item for item in problem.items}
    machines = {machine.name: index for index, machine in enumerate(problem.machines)}
    lists: dict[object, list[OperationSpec]] = {}
    exploded = []
    for order, order_lots in zip(problem.orders, lots, strict=True):
        if (kind := (id(order_lots), order.hours)) not in lists:
            lists[kind] = _specs(order, order_lots, items, machines)
        exploded.append(lists[kind])
    return exploded


def _specs(
    order: Order, lots: Lots, items: Mapping[str, Item], machines: dict[str, int]
) -> list[OperationSpec]:
    def modes_of(item: Item, work: Item | Step, units: Fraction) -> list[ModeSpec]:
        modes, needs = [], needs_of(item, work)
        overrides: Any = order.hours.get(item.name, {})
        overrides = overrides if work is item else overrides.get(work.name, {})
        for machine, per_unit in work.hours.items():
            hours, setup = multiplied(units, overrides.get(machine, per_unit)), _NONE
            if machine in work.setup:
                hours += (setup := exact(work.setup[machine]))
            setup = setup if needs and needs.for_setup else _NONE
            modes.append(ModeSpec(machines[machine], hours, needs, setup))
        return modes or [ModeSpec(len(machines), exact(item.lead_time or 0), needs)]

    specs: list[OperationSpec] = []
    last: dict[Lot, int] = {}
    instant = [ModeSpec(len(machines), _NONE)]
    for lot in lots.every:
        item = items[lot.item]
        works: tuple[Item | Step, ...] = (not lot.is_stock and item.steps) or (item,)
        for at, work in enumerate(works):
            inputs, step = lot.inputs.get(at, _NO_INPUTS), None if work is item else work.name
            wait = _NONE if lot.is_stock else exact(work.wait)
            if step is not None and work is works[-1]:
                wait += exact(item.wait)
            previous_step = [len(specs) - 1] if at else []
            spec = OperationSpec(
                item.name,
                step,
                lot.number if lot.number > 1 else None,
                instant if lot.is_stock else modes_of(item, work, lot.units),
                wait,
                item.family or item.name,
                [*previous_step, *dict.fromkeys(map(last.__getitem__, inputs.lots))],
                lot.units,
                inputs.arrival or None,
                inputs.from_stock,
                item.name != order.item and is_bought(item),
            )
            specs.append(spec)
        last[lot] = len(specs) - 1
    finals, arrival = [last[lot] for lot in lots.delivery.lots], lots.delivery.arrival
    if arrival or finals != [len(specs) - 1] or any(lot.started for lot in lots.every):
        join = OperationSpec(order.item, None, JOIN, instant, _NONE, "", finals, Fraction(1))
        specs.append(join._replace(arrival=arrival or None))
    return specs
