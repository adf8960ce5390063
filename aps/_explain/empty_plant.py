"""Whether an order could meet a date with the plant to itself."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

import attrs

from aps._engine.clock import Clock
from aps._engine.instance.build import instance_of
from aps._engine.interface import DeadlineError, Request, Started
from aps._engine.rules.precedence import completions
from aps._engine.run.first_plan import first_schedules
from aps._model.errors import InputError
from aps._model.numbers import exact
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Order, Receipt, links_of
from aps._model.stores import Portion, Portions, merged, units_in
from aps._shop.allocation import free_portions
from aps._shop.past import Past

_MOST_SECONDS_AN_ORDER = 2.0
_NEVER = Fraction(10**30)

Shelves = Mapping[str, Portions]


class EmptyPlant:
    """A plant from the past's `now` on, with only the past of the order that is asked about.

    `seconds` is shared by the questions that the critical path and a greedy plan leave open.
    """

    def __init__(self, past: Past, seconds: float, *, has_changeovers: bool = True) -> None:
        self._past, self._problem, self._seconds = past, past.problem, seconds
        self._has_changeovers = has_changeovers
        self._started: dict[str, dict[OperationKey, Started]] = defaultdict(dict)
        for key, work in past.started.items():
            self._started[key.order][key] = work
        self._items = {item.name: item for item in self._problem.items}
        self._bills: dict[str, tuple[list[Item], list[Machine]]] = {}
        self._pinned = {pin.order for pin in self._problem.pinned}
        self._known: dict[object, tuple[Fraction, Fraction]] = {}
        self._stores = attrs.evolve(past.stores, counts={}, reserved=())
        self.free = free_portions(self._problem, past.stores)

    def misses(self, order: Order, deadline: Fraction) -> bool | None:
        """True holds however the stock is allocated, and False with all the stock that is free.
        None means that neither could be shown in time."""
        best = self._at_best(order)
        if (is_missed := self.misses_with(order, deadline, best)) or best is self.free:
            return is_missed
        return False if self.misses_with(order, deadline, self.free) is False else None

    def allows_none_sooner(self, order: Order, hour: Fraction) -> bool:
        """Whether it is proved that the order cannot complete before that hour, however the stock
        is allocated."""
        best = self._at_best(order)
        try:
            grid = instance_of(self.alone(order, best), self._request(order, hour)).grid
        except InputError:
            return False
        return not grid.is_approximate and bool(self.misses_with(order, hour - grid.tick, best))

    def _at_best(self, order: Order) -> Shelves:
        """Return shelves that serve the order no worse than any allocation does.

        An order waits for a receipt that it draws. If another order takes that receipt, this one
        buys or makes the item, so each contested receipt is moved to the soonest hour for that.
        """
        sooner = {}
        for item in self._bill(order.item)[0]:
            if item.receipts and item.name in self._past.contested:
                limit = self._past.now + exact(item.lead_time or 0)
                portions = self.free[item.name]
                if any(portion.there_at > limit for portion in portions):
                    sooner[item.name] = merged(
                        Portion(hour and min(hour, limit), units) for hour, units in portions
                    )
        return {**self.free, **sooner} if sooner else self.free

    def soonest_with(self, order: Order, shelves: Shelves) -> Fraction:
        """Return the end of the order's critical path, if it draws from these shelves."""
        try:
            instance = instance_of(self.alone(order, shelves), self._request(order, None))
        except InputError:
            return _NEVER
        return int(instance.earliest_completions[0]) * instance.grid.tick

    def misses_with(self, order: Order, deadline: Fraction, shelves: Shelves) -> bool | None:
        """Whether the order misses the deadline if it draws from these shelves; None if that could
        not be decided in time."""
        stock = tuple(shelves.get(item.name) for item in self._bill(order.item)[0])
        work = (order.item, order.quantity, order.hours, order.release)
        is_special = self._started[order.name] or order.name in self._pinned
        kind = order.name if is_special else work, stock
        if kind in self._known:
            soonest, reached = self._known[kind]
            if not soonest <= deadline < reached:
                return deadline < soonest
        request = self._request(order, deadline)
        try:
            instance = instance_of(problem := self.alone(order, shelves), request)
        except InputError:  # With this stock, it has other lots than those that are pinned.
            return None
        tick = instance.grid.tick
        soonest = int(instance.earliest_completions[0]) * tick
        if deadline < soonest and not instance.grid.is_approximate:
            self._known[kind] = soonest, _NEVER
            return True
        clock = Clock(min(self._seconds, _MOST_SECONDS_AN_ORDER))
        try:
            schedule = first_schedules(problem, instance, request, clock).all[0]
        except DeadlineError as error:
            return True if error.is_proved else None
        except InputError:  # Its own pins hold only with other work in between.
            return None
        finally:
            self._seconds = max(0.0, self._seconds - clock.seconds())
        self._known[kind] = Fraction(0), int(completions(instance.shop, schedule.end)[0]) * tick
        return False

    def _request(self, order: Order, deadline: Fraction | None) -> Request:
        return Request(
            now=self._past.now,
            started=self._started[order.name],
            stores=self._stores,
            deadlines={} if deadline is None else {order.name: deadline},
        )

    def alone(self, order: Order, shelves: Shelves) -> Problem:
        """Return the problem of that one order, with no dates, and with these shelves."""
        items, machines = self._bill(order.item)
        undated = attrs.evolve(
            order, due=None, deadline=None, tardy_per_day=None, early_per_day=None
        )
        return attrs.evolve(
            self._problem,
            machines=machines,
            items=[_stocked(item, shelves.get(item.name, ())) for item in items],
            orders=[undated],
            pinned=[pin for pin in self._problem.pinned if pin.order == order.name],
            actuals=(),
            costs=Costs(makespan_per_hour=1),
        )

    def _bill(self, product: str) -> tuple[list[Item], list[Machine]]:
        """Return only the items and machines that the product uses, to keep each question small."""
        if product not in self._bills:
            items: dict[str, Item] = {}
            wanted = [product]
            while wanted:
                if (name := wanted.pop()) not in items:
                    items[name] = self._items[name]
                    wanted += (link[1] for link in links_of(items[name]))
            used = {m for item in items.values() for m in item.hours}
            used |= {m for item in items.values() for step in item.steps for m in step.hours}
            families = {
                item.family or item.name for item in items.values() if self._has_changeovers
            }
            machines = [_among(families, m) for m in self._problem.machines if m.name in used]
            self._bills[product] = [*items.values()], machines
        return self._bills[product]


def _stocked(item: Item, portions: Portions) -> Item:
    if not (item.stock or item.receipts):
        return item
    stock = units_in(portion for portion in portions if portion.hour is None)
    receipts = [Receipt(units, hour) for hour, units in portions if hour is not None]
    return attrs.evolve(item, stock=stock, receipts=receipts)


def _among(families: set[str], machine: Machine) -> Machine:
    rows = ((first, row) for first, row in machine.changeovers.items() if first in families)
    kept = {first: {f: h for f, h in row.items() if f in families} for first, row in rows}
    return attrs.evolve(machine, changeovers=kept, family=None)
