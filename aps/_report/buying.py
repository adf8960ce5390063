"""Adds up the purchases by item, and by the week in which they are to be placed."""

from collections import defaultdict, deque
from typing import NamedTuple

from aps._evaluation import EvaluatedResult
from aps._model.numbers import exact
from aps._model.plan import OperationKey, Purchase, lot_of
from aps._model.records import shared_items
from aps._report.sharing import Service, Services, total
from aps._report.weeks import WeekGrid


class LotToBuy(NamedTuple):
    purchase: Purchase
    service: Service | None = None
    """These are the orders that the lot serves, or None if it is for its own order alone."""
    free: float | None = None
    """No order takes these good units of a shared lot. It is None for any other lot."""


class WeekToBuy(NamedTuple):
    """The purchases of one item that are to be placed in one week."""

    week: str
    quantity: float
    order_by: float
    """This is the earliest of their order-by hours."""
    needed_by: float
    """This is the earliest hour at which one of them is needed."""
    orders: list[str]
    """These are the names of the orders that they serve, the first purchase's first."""


class ItemToBuy(NamedTuple):
    name: str
    quantity: float
    """This is the total of all the weeks."""
    surplus: float
    """These are the units of the total that no order needs, but that the rules for lots add."""
    weeks: list[WeekToBuy]


def lots_to_buy(result: EvaluatedResult, services: Services) -> list[LotToBuy]:
    """Return the result's purchases, each with what is known of its sharing."""
    if not shared_items(result.problem):
        return [*map(LotToBuy, result.purchases)]
    # A purchase does not state its lot's number. Lots that look alike are in the same sequence here
    # and among the purchases.
    evaluated = result._evaluated()
    keys = defaultdict[tuple[str, str, float, float], deque[OperationKey]](deque)
    for key, placed in evaluated.placed.items():
        if placed.machine is None and not (placed.spec.is_past or placed.spec.is_handover):
            keys[key.order, key.item, float(placed.spec.units), float(placed.start)].append(key)

    def lot_to_buy(purchase: Purchase) -> LotToBuy:
        if not (alike := keys[purchase.order, purchase.item, purchase.quantity, purchase.order_by]):
            return LotToBuy(purchase)
        record = evaluated.shared_lots.get(lot_of(key := alike.popleft()))
        free = record and max(0.0, float(record.size * (1 - record.scrap) - record.given))
        return LotToBuy(purchase, services.get(key), free)

    return [*map(lot_to_buy, result.purchases)]


def items_to_buy(result: EvaluatedResult, services: Services) -> list[ItemToBuy]:
    """Return the purchases by item and week. The item that must be ordered soonest comes first."""
    grid, lots = WeekGrid.of(result.problem), lots_to_buy(result, services)
    grouped = defaultdict[str, dict[int, list[LotToBuy]]](dict)
    for lot in sorted(lots, key=lambda lot: lot.purchase.order_by):
        week = grid.number(exact(lot.purchase.order_by))
        grouped[lot.purchase.item].setdefault(week, []).append(lot)
    surplus = _surplus(result, lots)
    return [
        ItemToBuy(
            item,
            total(lot.purchase.quantity for of_week in weeks.values() for lot in of_week),
            surplus[item],
            [_week_to_buy(grid.name(number), of_week) for number, of_week in weeks.items()],
        )
        for item, weeks in grouped.items()
    ]


def _surplus(result: EvaluatedResult, lots: list[LotToBuy]) -> dict[str, float]:
    """Return each item's surplus, as far as it comes from purchases that are still to be placed."""
    bought, surplus = defaultdict[tuple[str, str], float](float), defaultdict[str, float](float)
    for purchase, _, free in lots:
        if free is None:
            bought[purchase.order, purchase.item] += purchase.quantity
        else:
            surplus[purchase.item] += free
    for draw in result.draws:
        surplus[draw.item] += min(draw.surplus, bought[draw.order, draw.item])
    return surplus


def _week_to_buy(week: str, lots: list[LotToBuy]) -> WeekToBuy:
    purchases = [lot.purchase for lot in lots]
    served = (lot.service.orders if lot.service else [lot.purchase.order] for lot in lots)
    return WeekToBuy(
        week,
        total(purchase.quantity for purchase in purchases),
        purchases[0].order_by,
        min(purchase.needed_by for purchase in purchases),
        list(dict.fromkeys(order for orders in served for order in orders)),
    )
