"""Decides whether an order could meet a date if it had the plant to itself."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import attrs

from aps._engine.clock import Clock, Event, Stopping
from aps._engine.instance.build import instance_of
from aps._engine.interface import DeadlineError, Request, Started
from aps._engine.rules.precedence import completions
from aps._engine.run.first_plan import first_schedules
from aps._engine.run.missed_waits import with_waits_eased
from aps._explain.lone_orders import LoneOrders, Shelves
from aps._model.errors import InputError
from aps._model.limits import MAX_NUMBER
from aps._model.numbers import exact
from aps._model.plan import OperationKey
from aps._model.records import (
    Item,
    Order,
    shared_items,
)
from aps._model.stores import Portion, merged
from aps._shop.allocation import free_portions
from aps._shop.past import Past

_MOST_SECONDS_AN_ORDER = 2.0
_NEVER = Fraction(10**30)
_PLENTY = Fraction(MAX_NUMBER)  # So many units stand for as many as an order could need.


__all__ = ["EmptyPlant", "Shelves"]


class _BestCase(NamedTuple):
    """Materials that serve an order no worse than any allocation does.

    Attributes:
        shelves: The stock and receipts that the order may draw.
        given: The shared items that other orders' lots might supply. The order does not make them,
            but finds plenty of them on the shelves from the first hour at which any lot could end.
    """

    shelves: Shelves
    given: frozenset[str] = frozenset()


class EmptyPlant:
    """The plant from `now` on, with no work but that of the order which is asked about.

    The order's critical path can prove that the order misses a date, and a greedy plan can prove
    that it meets the date. If neither decides, a search runs, and all such searches share
    `seconds` and end at `cancel`. Changeovers are ignored if `has_changeovers` is False. The
    attribute `free` has the stock and receipts that are free to be drawn.
    """

    def __init__(
        self,
        past: Past,
        seconds: float,
        *,
        has_changeovers: bool = True,
        cancel: Event | None = None,
    ) -> None:
        self._stopping = Stopping(cancel=cancel)
        self._past, self._problem, self._seconds = past, past.problem, seconds
        self._lone = LoneOrders(past.problem, has_changeovers)
        self.alone = self._lone.alone
        self._started: dict[str, dict[OperationKey, Started]] = defaultdict(dict)
        for key, work in past.started.items():
            self._started[key.order][key] = work
        self._items = {item.name: item for item in self._problem.items}
        self._shared = shared_items(self._problem)
        self._pinned = {pin.order for pin in self._problem.pinned}
        self._hosts = {key.order for key, lot in past.stores.lots.items() if lot.is_firm}
        # For orders that are alike, this has a lower and an upper bound on the soonest completion.
        self._completion_bounds: dict[object, tuple[Fraction, Fraction]] = {}
        self._stores = attrs.evolve(past.stores, counts={}, reserved=())
        self.free = free_portions(self._problem, past.stores)

    def misses(self, order: Order, deadline: Fraction) -> bool | None:
        """Return whether the order misses the hour `deadline` even alone, or None if undecided.

        True is proved for every allocation of the stock and of the shared lots. False means that
        the order meets the deadline if it may draw all the free stock, and makes the rest itself.
        """
        if (best := self._best_case(order)) is not None:
            is_missed = self.misses_with(order, deadline, *best)
            if is_missed or (best.shelves is self.free and not best.given):
                return is_missed
        # Alone, the order would also get what other orders have already used of its started lots.
        if any(key.item in self._lots_of_others for key in self._started[order.name]):
            return None
        return False if self.misses_with(order, deadline, self.free) is False else None

    def allows_none_sooner(self, order: Order, hour: Fraction) -> bool:
        """Return whether it is proved that the order cannot complete before `hour`.

        The proof covers every allocation of the stock and of the shared lots.
        """
        if (best := self._best_case(order)) is None:
            return False
        try:
            grid = instance_of(
                self.alone(order, *best), self._request(order, hour, best.given)
            ).grid
        except InputError:
            return False
        return not grid.is_approximate and bool(self.misses_with(order, hour - grid.tick, *best))

    @cached_property
    def _lots_of_others(self) -> frozenset[str]:
        """The shared items of which an order might get units from another order's lot.

        Several orders have such an item in their bills. Its lots can be larger than their hosts
        need because of a window or a lot size, or because they are firm or have started.
        """
        products = Counter(order.item for order in self._problem.orders if self._shared)
        orders = Counter[str]()
        for product, count in products.items():
            orders.update({item.name: count for item in self._lone.bill(product)[0]})
        settled = {key.item for key in self._past.started}
        settled.update(key.item for key, lot in self._past.stores.lots.items() if lot.is_firm)
        return frozenset(
            name
            for name, hours in self._shared.items()
            if orders[name] > 1
            if hours
            or name in settled
            or self._items[name].min_lot
            or self._items[name].lot_multiple
        )

    def _best_case(self, order: Order) -> _BestCase | None:
        """Return materials that serve the order no worse than any allocation does, or None if no
        such materials are known.

        An order waits for a receipt that it draws. If another order takes the receipt, this order
        buys or makes the item instead. So each contested receipt is moved to the soonest hour at
        which that could be done.

        Another order's lot may be released sooner, have other hours, and have its components in
        stock. So all that is known of it is that an open purchase takes its lead time.
        """
        bill = self._lone.bill(order.item)[0]
        given = self._lots_of_others.intersection(item.name for item in bill)
        if order.item in given and any(key.item == order.item for key in self._started[order.name]):
            return None  # With a finished lot of another order, it might be complete before `now`.
        sooner = {}
        for item in self._lone.bill(order.item, given)[0]:
            name, limit = item.name, self._past.now + exact(item.lead_time or 0)
            portions, is_contested = self.free.get(name, ()), name in self._past.contested
            if name in given:
                portions += (*self._started_lots[name], Portion(limit, _PLENTY))
            elif (is_contested or given) and _may_make_more_for_less(item):
                return None
            elif not (is_contested and any(portion.there_at > limit for portion in portions)):
                continue
            moved = merged(Portion(hour and min(hour, limit), n) for hour, n in portions)
            sooner[name] = tuple(Portion(hour, min(n, _PLENTY)) for hour, n in moved)
        return _BestCase({**self.free, **sooner} if sooner else self.free, given)

    @cached_property
    def _started_lots(self) -> Mapping[str, list[Portion]]:
        """For each item, the started lots of all orders as if they were receipts."""
        lots = defaultdict[str, list[Portion]](list)
        for key, work in self._past.started.items():
            lots[key.item].append(Portion(max(self._past.now, work.passed_on), work.units))
        return lots

    def soonest_with(self, order: Order, shelves: Shelves) -> Fraction:
        """Return the end of the order's critical path, if it draws from these shelves."""
        try:
            instance = instance_of(self.alone(order, shelves), self._request(order, None))
        except InputError:
            return _NEVER
        return int(instance.earliest_completions[0]) * instance.grid.tick

    def misses_with(
        self,
        order: Order,
        deadline: Fraction,
        shelves: Shelves,
        given: frozenset[str] = frozenset(),
    ) -> bool | None:
        """Return whether the order misses the deadline if it draws from these shelves, and does not
        make the `given` items.

        Return None if the question could not be decided in time.
        """
        stock = tuple(shelves.get(item.name) for item in self._lone.bill(order.item)[0])
        work = (order.item, order.quantity, order.hours, order.release)
        is_special = (
            self._started[order.name] or order.name in self._pinned or order.name in self._hosts
        )
        kind = order.name if is_special else work, stock, given
        if kind in self._completion_bounds:
            soonest, reached = self._completion_bounds[kind]
            if not soonest <= deadline < reached:
                return deadline < soonest
        request = self._request(order, deadline, given)
        try:
            instance = instance_of(problem := self.alone(order, shelves, given), request)
        except InputError:  # With this stock, the order's lots are not the pinned ones.
            return None
        tick = instance.grid.tick
        soonest = int(instance.earliest_completions[0]) * tick
        if deadline < soonest and not instance.grid.is_approximate:
            self._completion_bounds[kind] = soonest, _NEVER
            return True
        clock = Clock(min(self._seconds, _MOST_SECONDS_AN_ORDER), stopping=self._stopping)
        try:
            if instance.commitments.start_by:
                request = with_waits_eased(problem, request, clock)
                instance = instance_of(problem, request)
                tick = instance.grid.tick
            schedule = first_schedules(problem, instance, request, clock).all[0]
        except DeadlineError as error:
            # Among other work, a re-plan may give up more limits of started work than here.
            if not error.is_proved or instance.commitments.start_by:
                return None
            is_tighter = self._lone.may_be_tied_tighter(order, given, self._past.contested)
            return None if is_tighter else True
        except InputError:  # The order's pins can be met only with other work in between.
            return None
        finally:
            self._seconds = max(0.0, self._seconds - clock.seconds())
        self._completion_bounds[kind] = (
            Fraction(0),
            int(completions(instance.shop, schedule.end)[0]) * tick,
        )
        return False

    def _request(
        self, order: Order, deadline: Fraction | None, given: frozenset[str] = frozenset()
    ) -> Request:
        started = self._started[order.name]
        if given:
            made = {item.name for item in self._lone.bill(order.item, given)[0]} - given
            drawn = dict.fromkeys(given, _PLENTY)
            started = {
                key: work._replace(from_stock={**work.from_stock, **drawn})
                for key, work in started.items()
                if key.item in made
            }
        return Request(
            now=self._past.now,
            started=started,
            stores=self._stores,
            deadlines={} if deadline is None else {order.name: deadline},
        )


def _may_make_more_for_less(item: Item) -> bool:
    """Return whether a smaller shortfall of the item can give a larger lot.

    A remainder below the minimum lot is raised to a multiple, and a slightly larger one is not. So
    with a multiple of 25, a minimum of 30 and a maximum of 70, 75 units become lots of 70 and 50,
    but 100 units become lots of 70 and 30.
    """
    if not (item.min_lot and item.max_lot and item.lot_multiple):
        return False
    multiple = exact(item.lot_multiple)
    return bool(exact(item.min_lot) % multiple and exact(item.max_lot) % multiple)
