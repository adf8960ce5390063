"""The operations that a problem asks for, exploded here so that no fault of `aps` is shared."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import field, frozen

import aps
from verification.netting import Netted, Shelf, netted, waits_of


class Key(NamedTuple):
    """(i, p) in the paper."""

    order: str
    item: str
    step: str | None
    lot: int | None = None  # from 2


def key_of(entry: aps.Operation | aps.Pin | aps.Actual) -> Key:
    return Key(entry.order, entry.item, entry.step, None if entry.lot == 1 else entry.lot)


@frozen
class OperationSpec:
    key: Key
    hours: dict[str | None, Fraction]
    """D by machine; the one key None for an operation that takes no machine."""
    before: list[Key]
    wait: Fraction
    release: Fraction
    family: str
    units: Fraction = Fraction(1)
    each: Mapping[str, Any] = field(factory=dict)
    """Hours a unit, by machine."""
    setup: Mapping[str, Any] = field(factory=dict)
    needs: Mapping[str, Fraction] = field(factory=dict)
    setup_needs: Mapping[str, Fraction] = field(factory=dict)
    pauses: bool = True


@frozen
class Demand:
    """An order: its last operation, its due day d, and its rates TC and EC."""

    name: str
    last: Key
    due: Fraction | None
    tardy_rate: Fraction
    early_rate: Fraction
    others: tuple[Key, ...] = ()
    """The last operations of its product's other lots."""
    received: Fraction = Fraction(0)
    """When the last receipt of its product comes, where that is besides its lots."""
    deadline: Fraction | None = None

    @property
    def finals(self) -> tuple[Key, ...]:
        return *self.others, self.last


def rational(number: Any) -> Fraction:
    """The decimal that a float prints as, or the simple fraction that a long one stands for."""
    if not isinstance(number, float):
        return Fraction(number)
    written, simple = Fraction(repr(number)), Fraction(number).limit_denominator(10**6)
    is_long = float(f"{number:.13g}") != number
    is_no_chance = abs(simple - written) * simple.denominator**2 < 0.02
    return simple if is_long and float(simple) == number and is_no_chance else written


def hour(problem: aps.Problem, moment: Any, whole_day: bool = False) -> Fraction:
    if not isinstance(moment, date):
        return rational(moment)
    assert problem.start is not None
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment + timedelta(days=whole_day), time.min)
    return Fraction((moment - problem.start) // timedelta(microseconds=1), 3600 * 10**6)


class Plant:
    """A problem's data in exact numbers, with `specs` in an order that keeps precedence."""

    def __init__(
        self, problem: aps.Problem, turns: Sequence[str] | None = None, alone: str | None = None
    ) -> None:
        """`turns` names the orders in the sequence in which they draw stock, if that is not by
        their dates. With `alone`, every order draws, but only the named one has operations."""
        self.problem = problem
        self.day = rational(problem.hours_per_day)
        self.machines = {machine.name: machine for machine in problem.machines}
        self.ready = {m.name: max(Fraction(0), hour(problem, m.ready)) for m in problem.machines}
        self.pins = {key_of(pin): (pin.machine, hour(problem, pin.start)) for pin in problem.pinned}
        self._items = {item.name: item for item in problem.items}
        self.resources = {resource.name: resource for resource in problem.resources}
        self.specs: dict[Key, OperationSpec] = {}
        self._shelves = {item.name: self._shelf(item) for item in problem.items}
        orders = {order.name: order for order in problem.orders}
        self.turns = list(turns or sorted(orders, key=lambda name: self._urgency(orders[name])))
        self.netting = {name: self._net(orders[name]) for name in self.turns}
        """By order and item, what is drawn and which lots make up the rest."""
        self.demands = [
            self._add_order(order, self.netting[name])
            for name, order in orders.items()
            if alone in (None, name)
        ]
        self.pins = {key: pin for key, pin in self.pins.items() if alone in (None, key.order)}

    def follows_its_use(self, key: Key) -> bool:
        """Whether the operation is a purchase that starts at its order-by time, and is no move."""
        item, is_product = self._items[key.item], not self.netting[key.order][key.item].users
        is_bought = item.lead_time is not None and not (item.components or self.specs[key].needs)
        return is_bought and not is_product and key not in self.pins

    def changeover(self, machine: str, first: Key, second: Key) -> Fraction:
        row = self.machines[machine].changeovers.get(self.specs[first].family, {})
        return rational(row.get(self.specs[second].family, 0))

    def steps_an_hour(self) -> int:
        """Of the coarsest grid that holds the lengths, waits, changeovers and dates."""
        times = [*self.ready.values(), *(start for _, start in self.pins.values()), self.day]
        times += [demand.due * self.day for demand in self.demands if demand.due is not None]
        for spec in self.specs.values():
            times += [*spec.hours.values(), spec.wait, spec.release]
            times += map(rational, spec.setup.values() if spec.setup_needs else ())
        for machine in self.machines.values():
            times += [rational(h) for row in machine.changeovers.values() for h in row.values()]
        return math.lcm(*(time.denominator for time in times))

    def _day_of(self, moment: Any) -> Fraction | None:
        if not isinstance(moment, date):
            return None if moment is None else rational(moment)
        return hour(self.problem, moment, whole_day=True) / self.day

    def _urgency(self, order: aps.Order) -> Fraction | float:
        """The earlier of the order's due date and deadline. An order with neither draws last."""
        days = (self._day_of(moment) for moment in (order.due, order.deadline))
        return min((day for day in days if day is not None), default=math.inf)

    def _shelf(self, item: aps.Item) -> Shelf:
        coming = [(max(hour(self.problem, r.at), Fraction(0)), r.quantity) for r in item.receipts]
        listed = [(Fraction(0), item.stock), *sorted(coming)]
        return [(at, rational(units)) for at, units in listed if units]

    def _net(self, order: aps.Order) -> dict[str, Netted]:
        return netted(order.item, rational(order.quantity), self._items, self._shelves, rational)

    def _add_order(self, order: aps.Order, needs: dict[str, Netted]) -> Demand:
        release, product = max(Fraction(0), hour(self.problem, order.release)), needs[order.item]
        lasts: dict[str, list[Key]] = {}
        for name, own in reversed(needs.items()):
            lasts[name] = []
            for lot, units in enumerate(own.lots):
                inputs = {}
                for step in range(len(self._items[name].steps) or 1):
                    lots, arrival = waits_of(needs, name, lot, step)
                    inputs[step] = [lasts[part][at] for part, at in lots], max(release, arrival)
                lasts[name].append(self._add_lot(order, name, lot + 1, units, inputs))
        received = max((at for at, _ in product.drawn), default=Fraction(0))
        if not (finals := lasts[order.item]):
            finals.append(key := Key(order.name, order.item, None))
            nothing, family = Fraction(0), self._items[order.item].family or order.item
            release, received = max(release, received), nothing
            self.specs[key] = OperationSpec(key, {None: nothing}, [], nothing, release, family)
        costs, deadline = self.problem.costs, self._day_of(order.deadline)
        tardy = costs.tardy_per_day if order.tardy_per_day is None else order.tardy_per_day
        early = costs.early_per_day if order.early_per_day is None else order.early_per_day
        return Demand(
            order.name,
            finals[-1],
            self._day_of(order.due),
            rational(tardy),
            rational(early),
            tuple(finals[:-1]),
            received,
            None if deadline is None else deadline * self.day,
        )

    def _add_lot(
        self,
        order: aps.Order,
        name: str,
        number: int,
        units: Fraction,
        inputs: Mapping[int, tuple[list[Key], Fraction]],
    ) -> Key:
        item, own, before = self._items[name], order.hours.get(name, {}), list[Key]()
        works: tuple[Any, ...] = item.steps or (item,)
        for position, work in enumerate(works):
            step: Any = work.name if item.steps else None
            each = {**work.hours, **(own.get(step, {}) if item.steps else own)}
            hours: dict[str | None, Fraction] = {
                machine: units * rational(t) + rational(work.setup.get(machine, 0))
                for machine, t in each.items()
            }
            wait = rational(work.wait) if item.steps else Fraction(0)
            wait += rational(item.wait) * (position + 1 == len(works))
            key = Key(order.name, name, step, number if number > 1 else None)
            needs, setup_needs = (
                {resource: rational(amount) for resource, amount in listed.items() if amount}
                for listed in (
                    {**item.needs, **work.needs},
                    {**item.setup_needs, **work.setup_needs},
                )
            )
            self.specs[key] = OperationSpec(
                key,
                hours or {None: rational(item.lead_time)},
                list(dict.fromkeys(before + inputs[position][0])),
                wait,
                inputs[position][1],
                item.family or name,
                units,
                each,
                work.setup,
                needs,
                setup_needs,
                item.pauses and work.pauses,
            )
            before = [key]
        return key
