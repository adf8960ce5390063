"""The operations that a problem requires, and what each of them waits for."""

from collections import defaultdict
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._checker.lots import Lot, good_units
from aps._checker.netting import netted, parents_first
from aps._checker.pegging import lots_by_use
from aps._checker.process import step_rules
from aps._checker.required import AwaitedReceipt, RequiredOperation
from aps._checker.steps import Inputs, InputsByStep, handover_of, steps_of, with_rules
from aps._checker.supply import BegunWork, Supply
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import (
    Order,
    is_pegged,
    plan_hour,
    shared_items,
    step_graph,
)
from aps._model.stores import LotKey, SharedLot, Stores

_ZERO = Fraction(0)


class Requirements(NamedTuple):
    """What a problem's orders require.

    Attributes:
        specs: Every operation, each after its predecessors.
        finals: For each order, the operations that complete it. Those of a shared lot may carry
            another order's name.
        supplies: For each order and each item in its bill, the draws and lots that supply it.
        shared_lots: The lots of shared items that have started or are to be made.
    """

    specs: dict[OperationKey, RequiredOperation]
    finals: dict[str, list[OperationKey]]
    supplies: dict[str, dict[str, Supply]]
    shared_lots: dict[LotKey, SharedLot]


_LastSteps = list[tuple[list[OperationKey], Lot]]
"""These are the lots of an item that are made to the end, each with its last operations."""
_Sources = list[tuple[list[OperationKey], Fraction]]
"""These are the last operations and the good units of each lot that an order takes from."""


def requirements_of(
    problem: Problem, begun: BegunWork, stores: Stores, listed: Container[OperationKey]
) -> Requirements:
    """Return the operations that the orders require, given the work that has `begun`.

    `listed` contains the keys of the plan's operations.
    """
    required = Requirements({}, {}, *netted(problem, begun, stores, listed))
    builder = _Builder(problem, begun, required)
    if shared_items(problem):
        builder.item_by_item()
    else:
        builder.order_by_order()
    return required


class _Builder:
    """Fills in the operations and the finals of the requirements, components first."""

    def __init__(self, problem: Problem, begun: BegunWork, required: Requirements) -> None:
        self._problem, self._begun, self._required = problem, begun, required
        self._items = {item.name: item for item in problem.items}
        self._graphs = {item.name: step_graph(item) for item in problem.items}
        self._rules = step_rules(problem)
        self._pegged = {name for name, item in self._items.items() if is_pegged(item)}

    def order_by_order(self) -> None:
        for order in self._problem.orders:
            release = plan_hour(self._problem, order.release)
            inputs = defaultdict[tuple[str, int, int], Inputs](Inputs)
            for name, supply in reversed(self._required.supplies[order.name].items()):
                last_steps = self._add_lots(order, name, supply.lots, release, inputs)
                self._link_own_lots(order, name, supply, last_steps, inputs)

    def item_by_item(self) -> None:
        """Add all the orders' lots of one item before any use of it, since a use of a shared item
        may wait for the lot of any order."""
        by_item = defaultdict[str, list[tuple[Order, Supply, Fraction, InputsByStep]]](list)
        for order in self._problem.orders:
            release = plan_hour(self._problem, order.release)
            inputs: InputsByStep = defaultdict(Inputs)
            for name, supply in self._required.supplies[order.name].items():
                by_item[name].append((order, supply, release, inputs))
            self._required.finals[order.name] = []
        products = (order.item for order in self._problem.orders)
        for name in reversed(parents_first(products, self._items)):
            ends: dict[LotKey, list[OperationKey]] = {}
            for order, supply, release, inputs in by_item[name]:
                if supply.sharing is None:
                    last_steps = self._add_lots(order, name, supply.lots, release, inputs)
                    self._link_own_lots(order, name, supply, last_steps, inputs)
                    continue
                made = [lot for lot in supply.lots if not lot.is_handover]
                for keys, lot in self._add_lots(order, name, made, release, inputs):
                    ends[LotKey(order.name, name, lot.number)] = keys
            for order, supply, release, inputs in by_item[name]:
                if supply.sharing is not None:
                    self._link_shares(order, name, supply, ends, release, inputs)

    def _add_lots(
        self, order: Order, name: str, lots: list[Lot], release: Fraction, inputs: InputsByStep
    ) -> _LastSteps:
        """Add the operations of the order's lots of an item, and return each lot's last ones."""
        item, graph, last_steps = self._items[name], self._graphs[name], []
        for lot in lots:
            if lot.is_handover:
                key = OperationKey(order.name, name, None, lot.number_in_key)
                self._required.specs[key] = handover_of(item, lot, release)
                last_steps.append(([key], lot))
                continue
            steps = list(steps_of(order, item, graph, lot, release, inputs, self._begun))
            if rules := self._rules.get(name):
                steps = with_rules(item, steps, rules)
            self._required.specs.update(steps)
            # A started lot that is no longer wanted stops short of its last steps.
            if len(steps) == len(graph.order):
                lasts = [steps[graph.order.index(at)][0] for at in graph.lasts]
                last_steps.append((lasts, lot))
        return last_steps

    def _link_own_lots(
        self, order: Order, name: str, supply: Supply, last_steps: _LastSteps, inputs: InputsByStep
    ) -> None:
        """Make the order's completion, or its uses of an item that is not shared, wait for it."""
        if name == order.item:
            self._required.finals[order.name] = [key for keys, _ in last_steps for key in keys]
            _await_product_receipts(self._required.specs, supply, last_steps)
        elif len(supply.uses) == 1 and not (supply.uses[0].has_started or supply.receipts):
            use = supply.uses[0]  # This is a shortcut for the usual case.
            inputs[use.parent, use.lot, use.step].after += [
                key for keys, _ in last_steps for key in keys
            ]
        elif name in self._pegged:
            ends = {LotKey(order.name, name, lot.number): keys for keys, lot in last_steps}
            self._peg(order, name, supply, ends, inputs)
        else:
            item = self._items[name]
            used = [key for keys, lot in last_steps if lot.is_consumed for key in keys]
            sources = [(keys, good_units(item, lot.size)) for keys, lot in last_steps]
            taken = sum((use.units for use in supply.uses if use.has_started), _ZERO)
            _await_supply(name, supply, used, sources, taken, inputs)

    def _link_shares(
        self,
        order: Order,
        name: str,
        supply: Supply,
        ends: Mapping[LotKey, list[OperationKey]],
        release: Fraction,
        inputs: InputsByStep,
    ) -> None:
        """Make the order's completion, or its uses of a shared item, wait for the lots in which it
        has shares. `ends` has the last operations of every lot of the item."""
        assert supply.sharing is not None
        if name in self._pegged and name != order.item:
            self._peg(order, name, supply, ends, inputs)
            return
        used = [key for lot in supply.sharing.used for key in ends[lot]]
        sources = [(ends[lot], units) for lot, units in supply.sharing.awaited]
        if name != order.item:
            _await_supply(name, supply, used, sources, _ZERO, inputs)
            return
        specs, finals = self._required.specs, [key for keys, _ in sources for key in keys]
        handovers = [lot for lot in supply.lots if lot.is_handover]
        for (key,), lot in (added := self._add_lots(order, name, handovers, release, inputs)):
            specs[key] = specs[key]._replace(after=used if lot.has_started else finals)
            finals = [key, *finals] if lot.has_started else [key]
        if added:
            _await_product_receipts(specs, supply, added)
        self._required.finals[order.name] = finals

    def _peg(
        self,
        order: Order,
        name: str,
        supply: Supply,
        ends: Mapping[LotKey, list[OperationKey]],
        inputs: InputsByStep,
    ) -> None:
        """Make each use of a pegged item wait for its receipts, and for just the lots that it takes
        units from. `ends` has the last operations of the lots."""
        _await_supply(name, supply, [], [], _ZERO, inputs)
        taken = lots_by_use(order.name, self._items[name], supply)
        of_started = (lots for use, lots in zip(supply.uses, taken, strict=True) if use.has_started)
        used = dict.fromkeys(lot for lots in of_started for lot in lots)
        for use, lots in zip(supply.uses, taken, strict=True):
            # Which of the used lots went into which started use is not known until they are timed.
            awaited = used if use.has_started else lots
            inputs[use.parent, use.lot, use.step].after += (k for lot in awaited for k in ends[lot])


def _await_product_receipts(
    specs: dict[OperationKey, RequiredOperation], supply: Supply, last_steps: _LastSteps
) -> None:
    """Make an operation that only hands over the order's product wait for its last receipt."""
    (key, *_), lot = last_steps[0]
    if lot.is_handover and supply.receipts and not specs[key].is_past:
        hour, _ = supply.receipts[-1]
        specs[key] = specs[key]._replace(receipt=AwaitedReceipt(hour, key.item))


def _await_supply(
    item: str,
    supply: Supply,
    used: list[OperationKey],
    sources: _Sources,
    taken: Fraction,
    inputs: InputsByStep,
) -> None:
    """Add the item's lots and receipts to the `inputs` of the steps that use it.

    A started use follows the `used` operations. For the other uses, `sources` has each lot's last
    operations and its units, of which started work has `taken` the first ones.

    The stock is used first, then the receipts, and then the lots. Each use waits for as much as
    covers it and the uses before it. The last use waits for everything, and so does every use of
    an item that has several users.
    """
    last_use = next((use for use in reversed(supply.uses) if not use.has_started), None)
    beyond_stock = -supply.stock
    for use in supply.uses:
        awaited = inputs[use.parent, use.lot, use.step]
        if use.has_started:
            awaited.after += used
            continue
        takes_all = use is last_use or supply.has_several_users
        lacking = beyond_stock = _ZERO if takes_all else beyond_stock + use.units
        for hour, units in supply.receipts:
            if takes_all or lacking > 0:
                awaited.receipts.append(AwaitedReceipt(hour, item))
                lacking -= units
        if lacking > 0:  # The first lots also have to cover what started work took from them.
            lacking += taken
        for keys, units in sources:
            if not (takes_all or lacking > 0):
                break
            awaited.after += keys
            if lacking:
                lacking -= units
