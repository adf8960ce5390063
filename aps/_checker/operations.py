"""The operations that a problem requires, and what each of them waits for."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._checker.lots import Lot, good_units
from aps._checker.netting import BegunWork, Supply, netted
from aps._model.numbers import Number, exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import (
    Item,
    Needs,
    Order,
    Step,
    StepGraph,
    lead_time_calendar,
    needs_of,
    plan_hour,
    step_graph,
)
from aps._model.stores import Stores

_ZERO = Fraction(0)


class AwaitedReceipt(NamedTuple):
    """A receipt of `item` that an operation waits for, and the `hour` at which it arrives."""

    hour: Fraction
    item: str


class RequiredOperation(NamedTuple):
    """What the problem requires of an operation, wherever and whenever it is planned.

    Attributes:
        units: The units that the operation makes.
        hours: For each eligible machine, the hours per unit. It is empty if no machine is needed.
        setup: For each machine that needs a setup, its hours.
        lead_time: The hours that the operation takes if it needs no machine.
        wait: The hours on the clock between its end and the start of a successor.
        release: The hour at which its order is released.
        family: Its changeover family.
        after: The operations that it follows.
        is_past: Whether it has started, or a successor has.
        is_followed: Whether a successor has started, so that this operation counts as finished.
        needs: Its resource demands and whether it may pause, or None if it has no such rule.
        receipt: The last receipt that it waits for, if any.
        calendar: The name of the calendar on which its lead time runs, if any.
    """

    units: Fraction
    hours: Mapping[str, Number]
    setup: Mapping[str, Number]
    lead_time: Number
    wait: Fraction
    release: Fraction
    family: str
    after: list[OperationKey]
    is_past: bool = False
    is_followed: bool = False
    needs: Needs | None = None
    receipt: AwaitedReceipt | None = None
    calendar: str | None = None

    def length(self, machine: str | None) -> Fraction:
        """Return the hours of work on the machine, setup included, or with None the lead time."""
        if machine is None:
            return exact(self.lead_time)
        work = multiplied(self.units, self.hours[machine])
        return work + exact(self.setup[machine]) if machine in self.setup else work


class Requirements(NamedTuple):
    """What a problem's orders require.

    Attributes:
        specs: Every operation, each after its predecessors.
        finals: For each order, the operations that complete it.
        supplies: For each order and each item in its bill, the draws and lots that supply it.
    """

    specs: dict[OperationKey, RequiredOperation]
    finals: dict[str, list[OperationKey]]
    supplies: dict[str, dict[str, Supply]]


class _Inputs:
    """The component lots and the receipts that one step of a lot waits for."""

    def __init__(self) -> None:
        self.after: list[OperationKey] = []
        self.receipts: list[AwaitedReceipt] = []


_InputsByStep = Mapping[tuple[str, int, int], _Inputs]
"""The keys are the item, the lot's number and the step's position."""
_LastSteps = list[tuple[list[OperationKey], Lot]]
"""These are the lots of an item that are made to the end, each with its last operations."""


def requirements_of(
    problem: Problem, begun: BegunWork, stores: Stores, listed: Container[OperationKey]
) -> Requirements:
    """Return the operations that the orders require, given the work that has `begun`.

    `listed` contains the keys of the plan's operations.
    """
    items = {item.name: item for item in problem.items}
    graphs = {item.name: step_graph(item) for item in problem.items}
    required = Requirements({}, {}, netted(problem, begun, stores, listed))
    for order in problem.orders:
        release = plan_hour(problem, order.release)
        inputs = defaultdict[tuple[str, int, int], _Inputs](_Inputs)
        for name, supply in reversed(required.supplies[order.name].items()):
            item, graph, last_steps = items[name], graphs[name], []
            for lot in supply.lots:
                if lot.is_stock:
                    key = OperationKey(order.name, name, None, lot.number_in_key)
                    required.specs[key] = _handover(item, lot, release)
                    last_steps.append(([key], lot))
                    continue
                steps = list(_steps(order, item, graph, lot, release, inputs, begun))
                required.specs.update(steps)
                # A started lot that is no longer wanted stops short of its last steps.
                if len(steps) == len(graph.order):
                    lasts = [steps[graph.order.index(at)][0] for at in graph.lasts]
                    last_steps.append((lasts, lot))
            if name == order.item:
                required.finals[order.name] = [key for keys, _ in last_steps for key in keys]
                _await_product_receipts(required.specs, supply, last_steps)
            else:
                _link_to_users(item, supply, last_steps, inputs)
    return required


def _await_product_receipts(
    specs: dict[OperationKey, RequiredOperation], supply: Supply, last_steps: _LastSteps
) -> None:
    """Make an operation that only hands over the order's product wait for its last receipt."""
    (key, *_), lot = last_steps[0]
    if lot.is_stock and supply.receipts and not specs[key].is_past:
        hour, _ = supply.receipts[-1]
        specs[key] = specs[key]._replace(receipt=AwaitedReceipt(hour, key.item))


def _link_to_users(
    item: Item, supply: Supply, last_steps: _LastSteps, inputs: _InputsByStep
) -> None:
    """Add the item's lots and receipts to the `inputs` of the steps that use it.

    The stock is used first, then the receipts, and then the lots. Each use waits for as much as
    covers it and the uses before it. The last use waits for everything, and so does every use of
    a shared item.
    """
    if len(supply.uses) == 1 and not (supply.uses[0].has_started or supply.receipts):
        use = supply.uses[0]
        inputs[use.parent, use.lot, use.step].after += [
            key for keys, _ in last_steps for key in keys
        ]
        return
    last_use = next((use for use in reversed(supply.uses) if not use.has_started), None)
    beyond_stock = -supply.stock
    for use in supply.uses:
        awaited = inputs[use.parent, use.lot, use.step]
        if use.has_started:
            awaited.after += [key for keys, lot in last_steps if lot.is_consumed for key in keys]
            continue
        takes_all = use is last_use or supply.is_shared
        lacking = beyond_stock = _ZERO if takes_all else beyond_stock + use.units
        for hour, units in supply.receipts:
            if takes_all or lacking > 0:
                awaited.receipts.append(AwaitedReceipt(hour, item.name))
                lacking -= units
        if lacking > 0:  # The first lots also have to cover what started work took from them.
            lacking += sum(earlier.units for earlier in supply.uses if earlier.has_started)
        for keys, lot in last_steps:
            if not (takes_all or lacking > 0):
                break
            awaited.after += keys
            if lacking:
                lacking -= good_units(item, lot.size)


def _handover(item: Item, lot: Lot, release: Fraction) -> RequiredOperation:
    """Return the operation that only hands over what the order has drawn of its product."""
    family = item.family or item.name
    return RequiredOperation(lot.size, {}, {}, 0, _ZERO, release, family, [], lot.has_started)


def _steps(
    order: Order,
    item: Item,
    graph: StepGraph,
    lot: Lot,
    release: Fraction,
    inputs: _InputsByStep,
    begun: BegunWork,
) -> Iterator[tuple[OperationKey, RequiredOperation]]:
    """Yield the lot's operations, each after those that it follows."""
    routing: tuple[Item | Step, ...] = item.steps or (item,)
    item_hours, keys = order.hours.get(item.name), dict[int, OperationKey]()
    for at in graph.order:
        step, is_past, is_followed = routing[at], lot.is_past(at), lot.is_followed(at)
        if not (is_past or lot.wanted):
            continue
        name = step.name if item.steps else None
        key = keys[at] = OperationKey(order.name, item.name, name, lot.number_in_key)
        overrides = item_hours and (item_hours if key.step is None else item_hours.get(key.step))
        wait = exact(0 if is_followed else step.wait)
        if item.wait and key.step is not None and at in graph.lasts and not is_followed:
            wait += exact(item.wait)
        units = ((key in begun and begun[key].units) or lot.size) if is_past else lot.wanted
        after, receipts = [keys[before] for before in graph.after[at]], list[AwaitedReceipt]()
        if awaited := inputs.get((item.name, lot.number, at)):
            after += awaited.after
            receipts += awaited.receipts
        first = graph.order[0]
        if at != first and not (graph.after[at] or is_past or lot.is_past(first)):
            # The first step takes the item's own components, but no branch can begin without them.
            taken = inputs.get((item.name, lot.number, first)) or _Inputs()
            after += (made for made in taken.after if made.item in item.components)
            receipts += (receipt for receipt in taken.receipts if receipt.item in item.components)
        yield (
            key,
            RequiredOperation(
                units,
                {**step.hours, **overrides} if overrides else step.hours,
                step.setup,
                step.lead_time or 0,
                wait,
                release,
                item.family or item.name,
                after,
                is_past,
                is_followed,
                needs_of(item, step),
                max(receipts) if receipts else None,
                lead_time_calendar(item, step),
            ),
        )
