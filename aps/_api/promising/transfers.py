"""Which stock and receipts a promised order could take from other orders, the *donors*."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

import attrs

from aps._api.promising.answer import Transfer
from aps._api.shop_state import ShopState
from aps._checker.materials import allotments
from aps._checker.netting import netted
from aps._checker.shelves import without
from aps._explain.empty_plant import EmptyPlant, Shelves
from aps._model.numbers import exact
from aps._model.plan import Plan
from aps._model.records import Order
from aps._model.stores import Allotments, Portions, Stores, last_hour, merged, units_in

Taken = dict[tuple[str, str], Portions]  # by donor and item


class Donors:
    """The `state` has the promised order drawing last. No order gives up stock if it is pinned, or
    if frozen work needs that stock."""

    def __init__(self, state: ShopState, order: Order, frozen_until: Fraction | None) -> None:
        self._state, self._order = state, order
        self._orders = {other.name: other for other in state.problem.orders}
        self._empty, self._allotted = EmptyPlant(state.layout, 0), allotments(state.layout)
        self._spare = dict(self._empty.free)
        bill, pinned = state.layout.supplies[order.name], {p.order for p in state.problem.pinned}
        frozen = {
            (op.order, item)
            for op in state.request.warm_start
            if frozen_until is not None and exact(op.start) < frozen_until
            for item, _ in op.carried.from_stock
        }
        self._held: Taken = {}
        for name, by_item in self._allotted.items():
            for item, portions in by_item.items() if name != order.name else ():
                self._spare[item] = without(self._spare[item], portions)
                if item in bill and name not in pinned and (name, item) not in frozen:
                    self._held[name, item] = portions

    def can_help(self) -> bool:
        """Whether other orders hold anything that the promised order has to wait for or make."""
        supplies = self._state.layout.supplies[self._order.name]
        return any(supplies[item].needed > supplies[item].stock for _, item in self._held)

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
        one more donor. With one, it first takes just enough for that hour, and then all it can.
        """
        offers = self._sooner_than_in(plan, limits)
        while has_time():
            taken = self._taken(needed := self._without_needless(offers, goal))
            if unable := [*self._unable(taken, limits)]:
                offers = {key: own for key, own in offers.items() if key not in unable}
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
            offers = {key: own for key, own in offers.items() if key != tightest}

    def _sooner_than_in(self, plan: Plan, limits: Mapping[str, Fraction]) -> Taken:
        """Return the portions that are there before the order has their item in the plan. The
        donors with the most time come first."""
        supplies = self._state.layout.supplies[self._order.name]
        has_it = {item: last_hour(supply.drawn) or Fraction(0) for item, supply in supplies.items()}
        for op in plan.operations:
            if op.order == self._order.name:
                has_it[op.item] = max(has_it[op.item], exact(op.end))
        last_drawn_first = list(self._held)[::-1]
        keys = sorted(last_drawn_first, key=lambda k: (k[0] in limits, -limits.get(k[0], 0)))
        now = self._state.request.now
        return {
            key: tuple(p for p in self._held[key] if max(now, p.there_at) < has_it[key[1]])
            for key in keys
        }

    def _shelves(self, offers: Taken) -> Shelves:
        shelves = dict(self._spare)
        for (_, item), portions in offers.items():
            shelves[item] = merged(shelves[item] + portions)
        return shelves

    def _without_needless(self, offers: Taken, goal: Fraction | None) -> Taken:
        """Leave out each item that the order's critical path can do without."""
        soonest = self._empty.soonest_with(self._order, self._shelves(offers))
        for item in dict.fromkeys(item for (_, item), portions in offers.items() if portions):
            rest = {key: portions for key, portions in offers.items() if key[1] != item}
            if self._empty.soonest_with(self._order, self._shelves(rest)) <= max(
                soonest, goal or 0
            ):
                offers = rest
        return offers

    def _draws(self, offers: Taken) -> dict[str, Portions]:
        supplies = netted(self._empty.alone(self._order, self._shelves(offers)), {})
        return {item: own.drawn for item, own in supplies[self._order.name].items() if own.drawn}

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
        """Yield the transfers that their donors have no time to make good."""
        lost = defaultdict[str, dict[str, Portions]](dict)
        for (donor, item), portions in taken.items():
            if donor in limits:
                lost[donor][item] = without(self._allotted[donor][item], portions)
        for donor, left in lost.items():
            order, own = self._orders[donor], dict(self._allotted[donor])
            for item, portions in left.items():
                if self._empty.misses_with(order, limits[donor], own | {item: portions}) is False:
                    own[item] = portions
                else:
                    yield donor, item

    def _stores(self, offers: Taken, taken: Taken) -> Stores:
        """Reserve the order's draws, and what is left of its donors', so that no third order
        loses anything."""
        stores, name = self._state.request.stores, self._order.name
        donors = [*dict.fromkeys(donor for donor, _ in taken)]
        allotted = {**self._allotted, name: self._draws(offers)}
        for (donor, item), portions in taken.items():
            allotted[donor] = {**allotted[donor], item: without(allotted[donor][item], portions)}
        earlier = (order for order in stores.reserved if order not in donors)
        return attrs.evolve(stores, allotted=allotted, reserved=(*earlier, *donors))


def transfers_between(before: Allotments, after: Allotments, order: str) -> tuple[Transfer, ...]:
    """Return what the other orders have lost of the items that the promised order draws."""
    return tuple(
        Transfer(donor, item, float(units_in(lost)))
        for donor, by_item in before.items()
        for item, portions in by_item.items()
        if donor != order and item in after.get(order, {})
        if (lost := without(portions, after.get(donor, {}).get(item, ())))
    )
