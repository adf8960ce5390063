"""The operations that a problem asks for, worked out apart from the engine's explosion."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._model.frozen import EMPTY
from aps._model.numbers import Number, exact
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item, Order, Step, plan_hour

Started = Mapping[OperationKey, Fraction | None]
"""The operations that are known to have started, with their units where those are known too."""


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

    def length(self, machine: str | None) -> Fraction:
        if machine is None:
            return exact(self.lead_time)
        work = self.units * exact(self.hours[machine])
        return work + exact(self.setup[machine]) if machine in self.setup else work


class _Lot(NamedTuple):
    """Its sizes are in units of the order's product."""

    number: int | None
    size: Fraction
    wanted: Fraction  # the part that the order still asks for
    is_drawn: bool = False  # into a lot that has started


def specs_of(
    problem: Problem, started: Started = EMPTY
) -> tuple[dict[OperationKey, OperationSpec], dict[str, list[OperationKey]]]:
    """Every operation, each after its predecessors; and those that complete each order."""
    items = {item.name: item for item in problem.items}
    bills = {name: _units_in(name, items) for name in {order.item for order in problem.orders}}
    begun: dict[str, dict[OperationKey, Fraction | None]] = defaultdict(dict)
    for key, units in started.items():
        begun[key.order][key] = units
    specs: dict[OperationKey, OperationSpec] = {}
    finals = {}
    for order in problem.orders:
        bill, own, last = bills[order.item], begun[order.name], dict[str, list[OperationKey]]()
        quantity, release = exact(order.quantity), plan_hour(problem, order.release)
        lots, whole = own and _lots(bill, items, quantity, own), [_Lot(None, quantity, quantity)]
        for name, each in bill:
            inputs = [key for component in items[name].components for key in last[component]]
            last[name] = []
            for lot in lots[name] if lots else whole:
                steps = _steps(order, items[name], lot, each, release, inputs, own)
                specs.update(steps)
                if len(steps) == (len(items[name].steps) or 1):  # or else it is no longer wanted
                    last[name].append(steps[-1][0])
        finals[order.name] = last[order.item]
    return specs, finals


def _steps(
    order: Order,
    item: Item,
    lot: _Lot,
    each: Fraction,
    release: Fraction,
    after: list[OperationKey],
    started: Started,
) -> list[tuple[OperationKey, OperationSpec]]:
    works: tuple[Item | Step, ...] = item.steps or (item,)
    names: list[str | None] = [step.name for step in item.steps] or [None]
    keys = [OperationKey(order.name, item.name, name, lot.number) for name in names]
    reached = -1
    if started:
        reached = max((at for at, key in enumerate(keys) if key in started), default=-1)
    wanted = lot.wanted if each == 1 else each * lot.wanted
    overrides, family, steps = order.hours.get(item.name), item.family or item.name, []
    for at, key in enumerate(keys):
        work, is_followed = works[at], lot.is_drawn or at < reached
        if not ((is_past := is_followed or at == reached) or wanted):
            break
        own = overrides and (overrides if key.step is None else overrides.get(key.step))
        wait = exact(0 if is_followed else work.wait)
        if item.wait and key.step is not None and work is works[-1] and not is_followed:
            wait += exact(item.wait)
        units = (started.get(key) or each * lot.size) if is_past else wanted
        hours = {**work.hours, **own} if own else work.hours
        lead_time = item.lead_time or 0
        spec = OperationSpec(
            units, hours, work.setup, lead_time, wait, release, family, after, is_past, is_followed
        )
        steps.append((key, spec))
        after = [key]
    return steps


def _lots(
    bill: list[tuple[str, Fraction]],
    items: Mapping[str, Item],
    quantity: Fraction,
    started: Started,
) -> dict[str, list[_Lot]]:
    """A lot that has started keeps its size, and what the order needs beyond that is a further one.
    Where that size is not known, it is all that the others leave."""
    stated: dict[str, dict[int, list[Fraction]]] = defaultdict(dict)
    for key, units in started.items():
        stated[key.item].setdefault(key.lot or 1, []).extend(filter(None, [units]))
    lots, drawn = dict[str, list[_Lot]](), dict[str, Fraction]()
    for name, each in reversed(bill):
        sizes = {n: min(units, default=Fraction(0)) / each for n, units in stated[name].items()}
        for number in sorted(sizes):
            sizes[number] = sizes[number] or max(Fraction(0), quantity - sum(sizes.values()))
        used = drawn.get(name, Fraction(0))
        _top_up(sizes, used)
        for component in items[name].components:
            drawn[component] = max(
                drawn.get(component, Fraction(0)), sum(sizes.values(), Fraction(0))
            )
        _top_up(sizes, quantity)
        lots[name], before = [], Fraction(0)
        for number, size in sorted(sizes.items()):
            wanted = max(Fraction(0), min(size, quantity - before))
            lots[name].append(_Lot(number if number > 1 else None, size, wanted, before < used))
            before += size
    return lots


def _top_up(sizes: dict[int, Fraction], needed: Fraction) -> None:
    if (lacking := needed - sum(sizes.values())) > 0:
        sizes[max(sizes, default=0) + 1] = lacking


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
