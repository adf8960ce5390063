"""Reduces a problem to one order, with only the items and the machines that the order uses."""

from collections.abc import Container, Mapping

import attrs

from aps._model.problem import Problem
from aps._model.records import (
    Costs,
    Item,
    Machine,
    Order,
    Receipt,
    Step,
    bill_lines_of,
    is_pegged,
    machines_of,
)
from aps._model.stores import Portions, units_in

Shelves = Mapping[str, Portions]
"""These are the stock and receipts that an order may draw, by item."""


class LoneOrders:
    """Gives each order of a problem a plant to itself, with or without the changeovers."""

    def __init__(self, problem: Problem, has_changeovers: bool) -> None:
        self._problem, self._has_changeovers = problem, has_changeovers
        self._items = {item.name: item for item in problem.items}
        self._bills: dict[object, tuple[list[Item], list[Machine]]] = {}

    def may_be_tied_tighter(
        self, order: Order, given: frozenset[str], contested: Container[str]
    ) -> bool:
        """Return whether tanks or maximum waits may hinder the order more alone than among others.

        Another order's lot can prolong a load, and so bridge a wait that would be too long. And if
        the order gets other stock, its lots pair up with other users.
        """
        items, machines = self.bill(order.item, given)
        ovens = {machine.name for machine in machines if machine.capacity is not None}
        is_contested = given or any(item.name in contested for item in items)
        for item in (item for item in items if item.name not in given):
            is_limited = any(work.max_wait is not None for work in _works(item))
            if is_limited and not ovens.isdisjoint(_machines_for(item)):
                return True
            if is_contested and is_pegged(item) and item.name != order.item:
                return True
        return False

    def alone(self, order: Order, shelves: Shelves, given: frozenset[str] = frozenset()) -> Problem:
        """Return a problem with only this order, undated, and with these shelves as its stock. The
        `given` items are not made, but only drawn."""
        items, machines = self.bill(order.item, given)
        made = {item.name for item in items} - given
        undated = attrs.evolve(
            order,
            due=None,
            deadline=None,
            tardy_per_day=None,
            early_per_day=None,
            per_late_order=None,
            hours={name: hours for name, hours in order.hours.items() if name in made},
        )
        return attrs.evolve(
            self._problem,
            machines=machines,
            items=[
                _stocked(self._plain(item, given), shelves.get(item.name, ())) for item in items
            ],
            orders=[undated],
            pinned=[
                pin for pin in self._problem.pinned if pin.order == order.name and pin.item in made
            ],
            actuals=(),
            costs=Costs(makespan_per_hour=1),
            timing="early",
            buffer=None,
            shared_days=None,
        )

    def _plain(self, item: Item, given: Container[str]) -> Item:
        """Return the item with its own `shared_days`, or with nothing to make if it is `given`."""
        if item.name in given:
            return Item(item.name, lead_time=0)
        is_stated = item.shared_days is not None or self._problem.shared_days is None
        return item if is_stated else attrs.evolve(item, shared_days=self._problem.shared_days)

    def bill(
        self, product: str, given: frozenset[str] = frozenset()
    ) -> tuple[list[Item], list[Machine]]:
        """Return only the items and machines that the product uses, to keep each question small.
        The components of the `given` items are left out."""
        if (product, given) not in self._bills:
            items: dict[str, Item] = {}
            wanted = [product]
            while wanted:
                if (name := wanted.pop()) not in items:
                    items[name] = self._items[name]
                    lines = () if name in given else bill_lines_of(items[name])
                    wanted += (component for _, component, _ in lines)
            used = {m for item in items.values() for m in _machines_for(item)}
            families = {
                item.family or item.name for item in items.values() if self._has_changeovers
            }
            machines = [
                _with_changeovers_among(families, m)
                for m in self._problem.machines
                if m.name in used
            ]
            self._bills[product, given] = [*items.values()], machines
        return self._bills[product, given]


def _works(item: Item) -> tuple[Item | Step, ...]:
    return (item, *item.steps)


def _machines_for(item: Item) -> list[str]:
    return [machine for work in _works(item) for machine in machines_of(work)]


def _stocked(item: Item, portions: Portions) -> Item:
    """Return the item with `portions` in place of its stock and receipts."""
    if not (portions or item.stock or item.receipts):
        return item
    stock = units_in(portion for portion in portions if portion.hour is None)
    receipts = [Receipt(units, hour) for hour, units in portions if hour is not None]
    return attrs.evolve(item, stock=stock, receipts=receipts)


def _with_changeovers_among(families: set[str], machine: Machine) -> Machine:
    """Return the machine with only the changeovers among `families`, and no current family."""
    rows = ((first, row) for first, row in machine.changeovers.items() if first in families)
    kept = {first: {f: h for f, h in row.items() if f in families} for first, row in rows}
    return attrs.evolve(machine, changeovers=kept, family=None)
