"""Which stock and receipts a promised order could take from other orders, the *donors*."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

import attrs

from aps._explain.empty_plant import EmptyPlant, Shelves
from aps._model.numbers import Number, exact
from aps._model.plan import Plan
from aps._model.records import Order
from aps._model.stores import Portions, Stores, last_hour, merged, units_in
from aps._shop.allocation import without
from aps._shop.netting import Netting
from aps._shop.routings import Routings
from aps._shop.state import ShopState

Taken = dict[tuple[str, str], Portions]
"""These are the portions that each donor offers or loses of each item."""


class Donors:
    """Proposes allocations in which the promised order takes stock from other orders.

    No order gives up stock if it is pinned, if its priority is higher than the promised order's, or
    if frozen work needs that stock.

    Args:
        state: The shop, with the promised order drawing last.
        order: The promised order.
        frozen_until: The hour before which planned work is frozen, if any is.
    """

    def __init__(self, state: ShopState, order: Order, frozen_until: Fraction | None) -> None:
        self._state, self._order = state, order
        self._orders = state.plant.routings.orders
        self._empty, self._allotted = EmptyPlant(state.past, 0), state.past.netting.draws
        self._spare = dict(self._empty.free)
        self._bill = {item.name for item in state.plant.routings.bill(order.item)}
        exempt = {pin.order for pin in state.problem.pinned}
        exempt.update(name for name, o in self._orders.items() if o.priority > order.priority)
        frozen = {
            (op.order, item)
            for op in state.request.warm_start
            if frozen_until is not None and exact(op.start) < frozen_until
            for item, _ in op.carried.from_stock
        }
        self._available: Taken = {}
        for name, by_item in self._allotted.items():
            for item, portions in by_item.items() if name != order.name else ():
                self._spare[item] = without(self._spare[item], portions)
                if item in self._bill and name not in exempt and (name, item) not in frozen:
                    self._available[name, item] = portions

    def can_help(self) -> bool:
        """Return whether other orders draw anything that the promised order waits for or makes."""
        name, netting = self._order.name, self._state.past.netting
        drawn = self._allotted.get(name, {})
        return any(
            netting.needed(name, item) > units_in(p for p in drawn.get(item, ()) if p.hour is None)
            for item in {item for _, item in self._available}
        )

    def allocations(
        self,
        plan: Plan,
        limits: Mapping[str, Fraction],
        goal: Fraction | None,
        has_time: Callable[[], bool],
    ) -> Iterator[Stores]:
        """Yield allocations that may complete the order sooner than `plan` does, the best first.

        Each donor could still complete by its hour in `limits` with the plant to itself. Without a
        `goal`, the order takes what shortens its critical path, and each further allocation spares
        one more donor. With a `goal`, the order first takes just enough to complete by that hour,
        and then all that it can.
        """
        offers = self._sooner_than_in(plan, limits)
        while has_time():
            taken = self._taken(needed := self._without_needless(offers, goal))
            if unable := [*self._unable(taken, limits)]:
                offers = {key: offer for key, offer in offers.items() if key not in unable}
                continue
            if taken:
                yield self._stores(needed, taken)
            if goal is not None:
                most = self._taken(offers)
                if most and most != taken and not any(self._unable(most, limits)):
                    yield self._stores(offers, most)
                return
            if not taken:
                return
            tightest = next(key for key in reversed(offers) if key in taken)
            offers = {key: offer for key, offer in offers.items() if key != tightest}

    def _sooner_than_in(self, plan: Plan, limits: Mapping[str, Fraction]) -> Taken:
        """Return the portions that are there before the order has their item in the plan. The
        donors of the lowest priority come first, and among them those with the most time."""
        drawn = self._allotted.get(self._order.name, {})
        supplied_at = {item: last_hour(drawn.get(item, ())) or Fraction(0) for item in self._bill}
        for op in plan.operations:
            if op.order == self._order.name:
                supplied_at[op.item] = max(supplied_at[op.item], exact(op.end))

        def urgency(offer: tuple[str, str]) -> tuple[Number, bool, Fraction | int]:
            donor, _ = offer
            return self._orders[donor].priority, donor in limits, -limits.get(donor, 0)

        now, last_drawn_first = self._state.request.now, [*reversed(self._available)]
        return {
            (donor, item): tuple(
                p for p in self._available[donor, item] if max(now, p.there_at) < supplied_at[item]
            )
            for donor, item in sorted(last_drawn_first, key=urgency)
        }

    def _shelves(self, offers: Taken) -> Shelves:
        """Return the portions that no order draws, together with the offers."""
        shelves = dict(self._spare)
        for (_, item), portions in offers.items():
            shelves[item] = merged(shelves[item] + portions)
        return shelves

    def _without_needless(self, offers: Taken, goal: Fraction | None) -> Taken:
        """Return the offers without each item that the order's critical path can do without."""
        soonest = self._empty.soonest_with(self._order, self._shelves(offers))
        good_enough = max(soonest, goal or 0)
        for item in dict.fromkeys(item for (_, item), portions in offers.items() if portions):
            rest = {(donor, name): offer for (donor, name), offer in offers.items() if name != item}
            if self._empty.soonest_with(self._order, self._shelves(rest)) <= good_enough:
                offers = rest
        return offers

    def _draws(self, offers: Taken) -> dict[str, Portions]:
        """Return what the order would draw if it had the offers."""
        alone = self._empty.alone(self._order, self._shelves(offers))
        return dict(Netting(alone, Routings(alone)).draws.get(self._order.name, {}))

    def _taken(self, offers: Taken) -> Taken:
        """Return what the order takes from each donor, once it has used what is spare."""
        lacking = {
            item: without(drawn, self._spare[item]) for item, drawn in self._draws(offers).items()
        }
        taken = {}
        for (donor, item), portions in offers.items():
            if given := without(portions, without(portions, lacking.get(item, ()))):
                taken[donor, item], lacking[item] = given, without(lacking[item], given)
        return taken

    def _unable(self, taken: Taken, limits: Mapping[str, Fraction]) -> Iterator[tuple[str, str]]:
        """Yield each donor and item for which the donor, even alone in the plant, is not shown to
        meet its limit without the units that are `taken`."""
        lost = defaultdict[str, dict[str, Portions]](dict)
        for (donor, item), portions in taken.items():
            if donor in limits:
                lost[donor][item] = without(self._allotted[donor][item], portions)
        for donor, left in lost.items():
            order, draws = self._orders[donor], dict(self._allotted[donor])
            for item, portions in left.items():
                if self._empty.misses_with(order, limits[donor], draws | {item: portions}) is False:
                    draws[item] = portions
                else:
                    yield donor, item

    def _stores(self, offers: Taken, taken: Taken) -> Stores:
        """Return stores that reserve the order's draws, and what is left of its donors' draws, so
        that no third order loses anything."""
        stores, name = self._state.request.stores, self._order.name
        donors = [*dict.fromkeys(donor for donor, _ in taken)]
        allotted = {**self._allotted, name: self._draws(offers)}
        for (donor, item), portions in taken.items():
            allotted[donor] = {**allotted[donor], item: without(allotted[donor][item], portions)}
        earlier = (order for order in stores.reserved if order not in donors)
        return attrs.evolve(stores, allotted=allotted, reserved=(*earlier, *donors))
