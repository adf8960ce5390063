"""Adds up the purchases by item, and by the week in which they are to be placed."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from aps._model.numbers import exact
from aps._model.plan import Purchase
from aps._model.result import ResultData
from aps._report.weeks import WeekGrid


class WeekToBuy(NamedTuple):
    """The purchases of one item that are to be placed in one week."""

    week: str
    quantity: float
    order_by: float
    """This is the earliest of their order-by hours."""
    needed_by: float
    """This is the earliest hour at which one of them is needed."""
    orders: list[str]
    """These are the names of the orders that they are for, the most urgent first."""


class ItemToBuy(NamedTuple):
    name: str
    quantity: float
    """This is the total of all the weeks."""
    surplus: float
    """These are the units of the total that no order needs, but that the rules for lots add."""
    weeks: list[WeekToBuy]


def items_to_buy(result: ResultData) -> list[ItemToBuy]:
    """Return the purchases by item and week. The item that must be ordered soonest comes first."""
    grid = WeekGrid.of(result.problem)
    grouped = defaultdict[str, dict[int, list[Purchase]]](dict)
    for purchase in sorted(result.purchases, key=lambda purchase: purchase.order_by):
        week = grid.number(exact(purchase.order_by))
        grouped[purchase.item].setdefault(week, []).append(purchase)
    surplus = _surplus(result)
    return [
        ItemToBuy(
            item,
            _total(purchase for lots in weeks.values() for purchase in lots),
            surplus[item],
            [_week_to_buy(grid.name(number), lots) for number, lots in weeks.items()],
        )
        for item, weeks in grouped.items()
    ]


def _surplus(result: ResultData) -> dict[str, float]:
    """Return each item's surplus, as far as it comes from purchases that are still to be placed."""
    bought, surplus = defaultdict[tuple[str, str], float](float), defaultdict[str, float](float)
    for purchase in result.purchases:
        bought[purchase.order, purchase.item] += purchase.quantity
    for draw in result.draws:
        surplus[draw.item] += min(draw.surplus, bought[draw.order, draw.item])
    return surplus


def _week_to_buy(week: str, lots: list[Purchase]) -> WeekToBuy:
    orders = list(dict.fromkeys(lot.order for lot in lots))
    return WeekToBuy(week, _total(lots), lots[0].order_by, min(p.needed_by for p in lots), orders)


def _total(purchases: Iterable[Purchase]) -> float:
    return float(sum(exact(purchase.quantity) for purchase in purchases))
