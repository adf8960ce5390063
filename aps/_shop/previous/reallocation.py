"""Lets an order that has become short take shared units that wait on the shelf for a later order.

The units of a finished lot, or of a placed purchase, are as good as stock, and go to the orders in
drawing order. They are drawn afresh only once something has changed, because lots may finish in
another sequence than they were netted in, and an unchanged re-plan has to keep its shares.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from fractions import Fraction

import attrs

from aps._engine.instance.lot_records import Demand, Lot
from aps._engine.instance.netting import drawing_order
from aps._model.records import is_bought
from aps._model.stores import Share, Stores
from aps._shop.past import Past


def with_shares_released(past: Past, exempt: Container[str]) -> Stores:
    """Return the stores without the shares that are to be drawn afresh. If there are none, return
    the very same object. The `exempt` orders give up nothing, and nor do the reserved ones."""
    stores, problem = past.stores, past.problem
    by_item, shares = defaultdict[str, list[Demand]](list), dict(stores.shares)
    for at in drawing_order(problem, stores) if stores.lots else ():
        name = problem.orders[at].name
        if name not in stores.reserved:
            for item, demand in past.netting.shared(name).items():
                by_item[item].append(demand)
    for item in _with_units_freed(past):
        # An order that counts on a lot which is not firm would pass over a later host's lots.
        for name in (name for name, of_order in stores.shares.items() if item in of_order):
            firm = (share for share in shares[name][item] if stores.lots[share.lot].is_firm)
            shares[name] = {**shares[name], item: tuple(firm)}
    for item, demands in by_item.items():
        rivals = _Rivals(past, item, exempt)
        for demand in rivals.drawing_afresh(demands):
            name = demand.order.name
            shares[name] = {**shares.get(name, {}), item: tuple(rivals.kept(demand))}
    return stores if shares == stores.shares else attrs.evolve(stores, shares=shares)


def _with_units_freed(past: Past) -> set[str]:
    """Return the items that have a firm lot of which the orders take less than they did."""
    given = {key: record.gone for key, record in past.stores.lots.items() if record.is_firm}
    for order in past.problem.orders if given else ():
        for demand in past.netting.shared(order.name).values():
            for lot, units in (*demand.shares.items(), *demand.used.items()):
                if lot.key in given:
                    given[lot.key] += units
    return {key.item for key, units in given.items() if units < past.stores.lots[key].given}


class _Rivals:
    """The orders that want one shared item, as netting has served them with their old shares."""

    def __init__(self, past: Past, item: str, exempt: Container[str]) -> None:
        self._past, self._item, self._stores, self._exempt = past, item, past.stores, exempt
        self._is_bought = is_bought(past.plant.routings.items[item])

    def _recorded(self, demand: Demand) -> tuple[Share, ...]:
        return self._stores.shares.get(demand.order.name, {}).get(self._item, ())

    def _is_like_stock(self, lot: Lot) -> bool:
        return bool(lot.started) if self._is_bought else self._past.is_on_hand(lot)

    def _may_give(self, demand: Demand) -> bool:
        """Return whether the order may lose units. It keeps those of its product, which may have
        been delivered before it grew, unless their handover is still to come."""
        is_awaited = any(lot.is_handover and not lot.started for lot in demand.lots)
        is_free = is_awaited or demand.order.item != self._item
        return is_free and demand.order.name not in self._exempt

    def _has_become_short(self, demand: Demand) -> bool:
        """Return whether the order needs more from new lots than it did."""
        firm = {key for key, _ in self._recorded(demand) if self._stores.lots[key].is_firm}
        planned = sum(units for key, units in self._recorded(demand) if key not in firm)
        new = (n for lot, n in demand.shares.items() if not (lot.started or lot.key in firm))
        return sum(new, Fraction(0)) > planned

    def drawing_afresh(self, demands: Sequence[Demand]) -> Sequence[Demand]:
        """Return the demands from the first order that has become short, or that has overtaken
        another and still waits. There are none unless a later order holds units like stock."""
        turn_before = {name: at for at, name in enumerate(self._stores.shares)}
        first, is_held, least_behind = len(demands), False, len(turn_before)
        for at in reversed(range(len(demands))):
            demand = demands[at]
            turn = turn_before.get(demand.order.name, -1)
            are_like_stock = [self._is_like_stock(lot) for lot, n in demand.shares.items() if n]
            has_overtaken = turn > least_behind and not all(are_like_stock)
            if is_held and (has_overtaken or self._has_become_short(demand)):
                first = at
            is_held |= any(are_like_stock) and self._may_give(demand)
            least_behind = min(least_behind, turn) if turn >= 0 else least_behind
        return demands[first:]

    def kept(self, demand: Demand) -> Iterator[Share]:
        """Yield what the order has used, and the shares in firm lots that it does not give up."""
        used = {lot.key: units for lot, units in demand.used.items()}
        may_give = self._may_give(demand)
        held = {lot.key for lot in demand.shares if not (may_give and self._is_like_stock(lot))}
        for key, units in self._recorded(demand):
            if key in held and self._stores.lots[key].is_firm:
                yield Share(key, units)
            elif key in used:
                yield Share(key, used[key])
