"""The operations that a problem asks for, worked out apart from the engine's explosion."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._checker.netting import Lot, Started, Supply, good_units, netted
from aps._model.frozen import EMPTY
from aps._model.numbers import Number, exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item, Needs, Order, Step, needs_of, plan_hour
from aps._model.stores import NO_STORES, Stores

_NOTHING = Fraction(0)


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
    is_past: bool = False  # it has started, or what follows it has
    is_followed: bool = False  # the second of those, so it counts as finished
    needs: Needs | None = None
    receipt: tuple[Fraction, str] | None = None  # the last that it waits for: its hour and item

    def length(self, machine: str | None) -> Fraction:
        if machine is None:
            return exact(self.lead_time)
        work = multiplied(self.units, self.hours[machine])
        return work + exact(self.setup[machine]) if machine in self.setup else work


class Exploded(NamedTuple):
    specs: dict[OperationKey, OperationSpec]
    """Each after its predecessors."""
    finals: dict[str, list[OperationKey]]
    """By order: the operations that complete it."""
    supplies: dict[str, dict[str, Supply]]


class _Inputs:
    """Of one step of a lot."""

    def __init__(self) -> None:
        self.after: list[OperationKey] = []
        self.receipt: tuple[Fraction, str] | None = None


def specs_of(
    problem: Problem,
    started: Started = EMPTY,
    stores: Stores = NO_STORES,
    listed: Container[OperationKey] = (),
) -> Exploded:
    items = {item.name: item for item in problem.items}
    exploded = Exploded({}, {}, netted(problem, started, stores, listed))
    for order in problem.orders:
        release = plan_hour(problem, order.release)
        inputs = defaultdict[tuple[str, int, int], _Inputs](_Inputs)
        for name, supply in reversed(exploded.supplies[order.name].items()):
            item, lasts = items[name], []
            for lot in supply.lots:
                steps = list(_steps(order, item, lot, release, inputs, started))
                exploded.specs.update(steps)
                if lot.is_stock or len(steps) == (len(item.steps) or 1):  # or it is not wanted
                    lasts.append((steps[-1][0], lot))
            if name == order.item:
                exploded.finals[order.name] = [key for key, _ in lasts]
                _hold_for_receipts(exploded.specs, supply, lasts)
            else:
                _pass_on(item, supply, lasts, inputs)
    return exploded


def _hold_for_receipts(
    specs: dict[OperationKey, OperationSpec], supply: Supply, lasts: list[tuple[OperationKey, Lot]]
) -> None:
    key, lot = lasts[0]
    if lot.is_stock and supply.receipts and not specs[key].is_past:
        specs[key] = specs[key]._replace(receipt=(supply.receipts[-1][0], key.item))


def _pass_on(
    item: Item,
    supply: Supply,
    lasts: list[tuple[OperationKey, Lot]],
    inputs: Mapping[tuple[str, int, int], _Inputs],
) -> None:
    """Each use waits for the stock, receipts and lots, in that order, that cover it and the uses
    before it. The last waits for all, and so does each where the item is shared."""
    if len(supply.uses) == 1 and not (supply.uses[0].has_started or supply.receipts):
        inputs[supply.uses[0][:3]].after += [key for key, _ in lasts]
        return
    last = next((use for use in reversed(supply.uses) if not use.has_started), None)
    uncovered = -supply.stock
    for use in supply.uses:
        own = inputs[use.parent, use.lot, use.step]
        if use.has_started:
            own.after += [key for key, lot in lasts if lot.is_drawn]
            continue
        takes_all = use is last or supply.is_shared
        left = uncovered = _NOTHING if takes_all else uncovered + use.units
        for hour, units in supply.receipts:
            if takes_all or left > 0:
                own.receipt, left = max(own.receipt or (hour, ""), (hour, item.name)), left - units
        if left > 0:
            left += sum(other.units for other in supply.uses if other.has_started)
        for key, lot in lasts:
            if not (takes_all or left > 0):
                break
            own.after.append(key)
            left = left and left - good_units(item, lot.size)


def _steps(
    order: Order,
    item: Item,
    lot: Lot,
    release: Fraction,
    inputs: Mapping[tuple[str, int, int], _Inputs],
    started: Started,
) -> Iterator[tuple[OperationKey, OperationSpec]]:
    number, family = lot.number if lot.number > 1 else None, item.family or item.name
    if lot.is_stock:
        spec = OperationSpec(lot.size, {}, {}, 0, _NOTHING, release, family, [], lot.reached >= 0)
        yield OperationKey(order.name, item.name, None, number), spec
        return
    works: tuple[Item | Step, ...] = item.steps or (item,)
    overrides, after = order.hours.get(item.name), list[OperationKey]()
    for at, work in enumerate(works):
        key = OperationKey(order.name, item.name, work.name if item.steps else None, number)
        is_followed = lot.is_drawn or at < lot.reached
        if not ((is_past := is_followed or at == lot.reached) or lot.wanted):
            break
        own = overrides and (overrides if key.step is None else overrides.get(key.step))
        wait = exact(0 if is_followed else work.wait)
        if item.wait and key.step is not None and work is works[-1] and not is_followed:
            wait += exact(item.wait)
        units = (key in started and started[key].units) or lot.size if is_past else lot.wanted
        parts = inputs.get((item.name, lot.number, at))
        yield (
            key,
            OperationSpec(
                units,
                {**work.hours, **own} if own else work.hours,
                work.setup,
                item.lead_time or 0,
                wait,
                release,
                family,
                after + parts.after if parts else after,
                is_past,
                is_followed,
                needs_of(item, work),
                parts.receipt if parts else None,
            ),
        )
        after = [key]
