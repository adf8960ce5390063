"""The operations that a problem requires, and what each of them waits for."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from aps._checker.lots import Lot, good_units
from aps._checker.netting import netted, parents_first
from aps._checker.process import Batching, StepRules, step_rules
from aps._checker.staffing import Crew, Names, Staffing
from aps._checker.supply import BegunWork, Supply
from aps._model.numbers import Number, exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import (
    Item,
    Needs,
    Order,
    Step,
    StepGraph,
    is_pegged,
    lead_time_calendar,
    needs_of,
    plan_hour,
    shared_items,
    step_graph,
)
from aps._model.stores import LotKey, SharedLot, Stores, units_in

_ZERO = Fraction(0)


class AwaitedReceipt(NamedTuple):
    """A receipt of `item` that an operation waits for, and the `hour` at which it arrives."""

    hour: Fraction
    item: str


class RequiredOperation(NamedTuple):
    """What the problem requires of an operation, wherever and whenever it is planned.

    A placed operation has a copy `with_crew`, whose hours and needs are those of the resources that
    the plan has chosen.

    Attributes:
        units: The units that the operation makes.
        hours: For each eligible machine, the hours per unit, or per load on a batch machine. It is
            empty if no machine is needed. Until an operator is chosen, the first one's hours apply.
        setup: For each machine that needs a setup, its hours.
        lead_time: The hours that the operation takes if it needs no machine.
        wait: The hours on the clock between its end and the start of a successor.
        release: The hour at which its order is released.
        family: Its changeover family.
        after: The operations that it follows.
        is_past: Whether it has started, or a successor has.
        is_followed: Whether a successor has started, so that this operation counts as finished.
        needs: Its resource demands and whether it may pause, or None if it has no such rule. A
            skill is left out until a resource is chosen for it.
        receipt: The last receipt that it waits for, if any.
        calendar: The name of the calendar on which its lead time runs, if any.
        is_handover: Whether it makes nothing, but only hands the product over to its order.
        max_wait: The most hours on the clock between its end and the start of a successor, if any.
        batching: The room that its units take up, or None in a plant without batch machines.
        staffing: What a plan has to choose for it, or None if it has no operators and no skills.
        resources: The resources that are chosen for the work, in the sequence of their places.
        setup_resources: The resources that are chosen for its setup.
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
    is_handover: bool = False
    max_wait: Fraction | None = None
    batching: Batching | None = None
    staffing: Staffing | None = None
    resources: Names = ()
    setup_resources: Names = ()

    @property
    def volume(self) -> Fraction:
        """The room that the lot takes up in a batch machine."""
        return self.units * self.batching.size if self.batching else self.units

    def with_crew(self, crew: Crew) -> "RequiredOperation":
        """Return the requirements as they are with these resources."""
        return self._replace(
            hours=crew.hours or self.hours,
            needs=crew.needs,
            resources=crew.resources,
            setup_resources=crew.setup_resources,
        )

    def length(self, machine: str | None) -> Fraction:
        """Return the hours of work on the machine, setup included, or with None the lead time."""
        if machine is None:
            return exact(self.lead_time)
        if self.batching and machine in self.batching.capacities:
            work = self.batching.loads(self.units, machine) * exact(self.hours[machine])
        else:
            work = multiplied(self.units, self.hours[machine])
        return work + exact(self.setup[machine]) if machine in self.setup else work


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


class _Inputs:
    """The component lots and the receipts that one step of a lot waits for."""

    def __init__(self) -> None:
        self.after: list[OperationKey] = []
        self.receipts: list[AwaitedReceipt] = []


_InputsByStep = Mapping[tuple[str, int, int], _Inputs]
"""The keys are the item, the lot's number and the step's position."""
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
            inputs = defaultdict[tuple[str, int, int], _Inputs](_Inputs)
            for name, supply in reversed(self._required.supplies[order.name].items()):
                last_steps = self._add_lots(order, name, supply.lots, release, inputs)
                self._link_own_lots(order, name, supply, last_steps, inputs)

    def item_by_item(self) -> None:
        """Add all the orders' lots of one item before any use of it, since a use of a shared item
        may wait for the lot of any order."""
        by_item = defaultdict[str, list[tuple[Order, Supply, Fraction, _InputsByStep]]](list)
        for order in self._problem.orders:
            release = plan_hour(self._problem, order.release)
            inputs: _InputsByStep = defaultdict(_Inputs)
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
        self, order: Order, name: str, lots: list[Lot], release: Fraction, inputs: _InputsByStep
    ) -> _LastSteps:
        """Add the operations of the order's lots of an item, and return each lot's last ones."""
        item, graph, last_steps = self._items[name], self._graphs[name], []
        for lot in lots:
            if lot.is_handover:
                key = OperationKey(order.name, name, None, lot.number_in_key)
                self._required.specs[key] = _handover(item, lot, release)
                last_steps.append(([key], lot))
                continue
            steps = list(_steps(order, item, graph, lot, release, inputs, self._begun))
            if rules := self._rules.get(name):
                steps = _with_rules(item, steps, rules)
            self._required.specs.update(steps)
            # A started lot that is no longer wanted stops short of its last steps.
            if len(steps) == len(graph.order):
                lasts = [steps[graph.order.index(at)][0] for at in graph.lasts]
                last_steps.append((lasts, lot))
        return last_steps

    def _link_own_lots(
        self, order: Order, name: str, supply: Supply, last_steps: _LastSteps, inputs: _InputsByStep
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
        else:
            item = self._items[name]
            used = [key for keys, lot in last_steps if lot.is_consumed for key in keys]
            if name in self._pegged:
                # Started work may have used a lot with a higher number than one that is planned.
                last_steps = sorted(last_steps, key=lambda pair: not pair[1].is_consumed)
            sources = [(keys, good_units(item, lot.size)) for keys, lot in last_steps]
            taken = sum((use.units for use in supply.uses if use.has_started), _ZERO)
            self._link_to_users(name, supply, used, sources, taken, inputs)

    def _link_shares(
        self,
        order: Order,
        name: str,
        supply: Supply,
        ends: Mapping[LotKey, list[OperationKey]],
        release: Fraction,
        inputs: _InputsByStep,
    ) -> None:
        """Make the order's completion, or its uses of a shared item, wait for the lots in which it
        has shares. `ends` has the last operations of every lot of the item."""
        assert supply.sharing is not None
        used = [key for lot in supply.sharing.used for key in ends[lot]]
        sources = [(ends[lot], units) for lot, units in supply.sharing.awaited]
        if name != order.item:
            self._link_to_users(name, supply, used, sources, _ZERO, inputs)
            return
        specs, finals = self._required.specs, [key for keys, _ in sources for key in keys]
        handovers = [lot for lot in supply.lots if lot.is_handover]
        for (key,), lot in (added := self._add_lots(order, name, handovers, release, inputs)):
            specs[key] = specs[key]._replace(after=used if lot.has_started else finals)
            finals = [key, *finals] if lot.has_started else [key]
        if added:
            _await_product_receipts(specs, supply, added)
        self._required.finals[order.name] = finals

    def _link_to_users(
        self,
        item: str,
        supply: Supply,
        used: list[OperationKey],
        sources: _Sources,
        taken: Fraction,
        inputs: _InputsByStep,
    ) -> None:
        """Make the steps that use the item wait for it. `_await_supply` describes the arguments."""
        if item in self._pegged:
            _await_supply(item, supply, used, [], taken, inputs)
            _peg_to_lots(supply, sources, taken, inputs)
        else:
            _await_supply(item, supply, used, sources, taken, inputs)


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
    inputs: _InputsByStep,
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


def _peg_to_lots(supply: Supply, sources: _Sources, taken: Fraction, inputs: _InputsByStep) -> None:
    """Make each unstarted use wait only for the lots that it takes units from, first in, first out.

    The lots' units lie end to end, and started work has `taken` the first of them. The last use
    also waits for the lots that are left over. If the item has several users, their sequence is
    open, so each of them waits for all the lots that are not used up.
    """
    edges = [_ZERO, *accumulate(units for _, units in sources)]
    uses = [use for use in supply.uses if not use.has_started]
    beyond_draws = -units_in(supply.drawn)
    for use in uses:
        begin = taken if supply.has_several_users else taken + max(_ZERO, beyond_draws)
        beyond_draws += use.units
        end = taken + max(_ZERO, beyond_draws)
        # The first lot is the one that holds the unit at `begin`, or one of no units before it.
        first = min(bisect_right(edges, begin) - 1, bisect_left(edges, begin))
        if use is uses[-1] or supply.has_several_users:
            lots = sources[first:]
        else:
            lots = sources[first : bisect_left(edges, end)] if begin < end else []
        inputs[use.parent, use.lot, use.step].after += (key for keys, _ in lots for key in keys)


def _with_rules(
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


def _handover(item: Item, lot: Lot, release: Fraction) -> RequiredOperation:
    """Return the operation that only hands over what the order gets of its product."""
    family = item.family or item.name
    return RequiredOperation(
        lot.size, {}, {}, 0, _ZERO, release, family, [], lot.has_started, is_handover=True
    )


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
