"""The operations of one lot, once it is known which lots and receipts each step waits for."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from aps._checker.lots import Lot
from aps._checker.process import StepRules
from aps._checker.required import AwaitedReceipt, RequiredOperation
from aps._checker.supply import BegunWork
from aps._model.numbers import exact
from aps._model.plan import OperationKey
from aps._model.records import Item, Order, Step, StepGraph, lead_time_calendar, needs_of


class Inputs:
    """The component lots and the receipts that one step of a lot waits for."""

    def __init__(self) -> None:
        self.after: list[OperationKey] = []
        self.receipts: list[AwaitedReceipt] = []


InputsByStep = Mapping[tuple[str, int, int], Inputs]
"""The keys are the item, the lot's number and the step's position."""


def with_rules(
    item: Item, steps: list[tuple[OperationKey, RequiredOperation]], rules: list[StepRules]
) -> list[tuple[OperationKey, RequiredOperation]]:
    """Return a lot's operations with their limits, their sizes and what has to be chosen."""
    positions: dict[str | None, int] = {step.name: at for at, step in enumerate(item.steps)}
    ruled = []
    for key, spec in steps:
        max_wait, batching, staffing = rules[positions.get(key.step, 0)]
        spec = spec._replace(max_wait=max_wait, batching=batching, staffing=staffing)
        ruled.append((key, spec.with_crew(staffing.crew(None, (), ())) if staffing else spec))
    return ruled


def handover_of(item: Item, lot: Lot, release: Fraction) -> RequiredOperation:
    """Return the operation that only hands over what the order gets of its product."""
    family = item.family or item.name
    return RequiredOperation(
        lot.size, {}, {}, 0, Fraction(0), release, family, [], lot.has_started, is_handover=True
    )


def steps_of(
    order: Order,
    item: Item,
    graph: StepGraph,
    lot: Lot,
    release: Fraction,
    inputs: InputsByStep,
    begun: BegunWork,
) -> Iterator[tuple[OperationKey, RequiredOperation]]:
    """Yield the lot's operations, each after those that it follows."""
    routing: tuple[Item | Step, ...] = item.steps or (item,)
    item_hours, number, first = order.hours.get(item.name), lot.number_in_key, graph.order[0]
    keys: dict[int, OperationKey] = {}
    for at in graph.order:
        step, is_past = routing[at], lot.is_past(at)
        is_followed = is_past and lot.is_followed(at)
        if not (is_past or lot.wanted):
            continue
        name = step.name if item.steps else None
        key = keys[at] = OperationKey(order.name, item.name, name, number)
        overrides = item_hours and (item_hours if key.step is None else item_hours.get(key.step))
        has_wait = not is_followed or (lot.keeps_wait and at in graph.lasts)
        wait = exact(step.wait if has_wait else 0)
        if item.wait and key.step is not None and at in graph.lasts and has_wait:
            wait += exact(item.wait)
        units = ((key in begun and begun[key].units) or lot.size) if is_past else lot.wanted
        after = [*map(keys.__getitem__, graph.after[at])]
        receipts: list[AwaitedReceipt] = []
        if awaited := inputs.get((item.name, lot.number, at)):
            after += awaited.after
            receipts += awaited.receipts
        if at != first and not (graph.after[at] or is_past or lot.is_past(first)):
            # The first step takes the item's own components, but no branch can begin without them.
            taken = inputs.get((item.name, lot.number, first)) or Inputs()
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
