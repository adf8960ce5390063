"""Points out items that are made or bought again although other orders' surplus covers the need.

Only a minimum lot or a lot multiple leaves a surplus, and only `shared_days` lets another order use
it. The orders are gone through as sharing would serve them. The surplus of a started lot is there
for every order, and that of a planned lot for the orders that draw after its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan
from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.records import Item, Order, is_bought, plan_hour, shared_items, wanted_hour
from aps._model.stores import units_in
from aps._model.text import counted

_MOST_NAMED = 3
_ZERO = Fraction(0)


class _Lots(NamedTuple):
    """One order's lots of an item.

    Attributes:
        order: The order.
        planned: The units of the lots that have not started, before scrap.
        short: The good units that the order needs of those lots.
        surplus: The good units that it leaves of all its lots.
    """

    order: Order
    planned: Fraction
    short: Fraction
    surplus: Fraction


class _Needless(NamedTuple):
    """The lots of an `item` that a surplus would make needless. So many `orders` have them, and
    they have so many `units` in all, of which those orders need `short`."""

    item: Item
    orders: int
    units: Fraction
    short: Fraction


def made_again(evaluated: EvaluatedPlan) -> list[Notice]:
    """Return one notice if a valid plan has lots that the surplus of other orders would make
    needless, and otherwise none. The items for which that happens most often come first."""
    problem, shared = evaluated.problem, shared_items(evaluated.problem)
    items = {
        item.name: item
        for item in problem.items
        if (item.min_lot or item.lot_multiple) and item.name not in shared
    }
    by_item = defaultdict[str, list[_Lots]](list)
    for order in evaluated.drawing_order() if items else ():
        for name, supply in evaluated.supplies[order.name].items():
            if name in items and supply.lots:
                by_item[name].append(_lots_of(evaluated, order, items[name]))
    pinned = {(pin.order, pin.item) for pin in problem.pinned}
    found = (_needless(evaluated, items[name], lots, pinned) for name, lots in by_item.items())
    needless = sorted(filter(None, found), key=lambda lots: (-lots.orders, lots.item.name))
    return [_notice(needless)] if needless else []


def _lots_of(evaluated: EvaluatedPlan, order: Order, item: Item) -> _Lots:
    supply, good = evaluated.supplies[order.name][item.name], 1 - exact(item.scrap)
    short, planned = supply.needed - units_in(supply.drawn), _ZERO
    for lot in supply.lots:
        if lot.is_handover:
            short -= lot.size if lot.has_started else 0
        elif lot.has_started or lot.is_consumed:
            short -= lot.size * good
        else:
            planned += lot.size
    return _Lots(order, planned, short, max(_ZERO, planned * good - short))


def _needless(
    evaluated: EvaluatedPlan, item: Item, of_orders: Sequence[_Lots], pinned: set[tuple[str, str]]
) -> _Needless | None:
    """Return the item's planned lots whose orders need no more than the others have left.

    A pinned lot is made anyway. Nor does it help an order to wait for the lot of one that is not
    released before its date.
    """
    free = sum((lots.surplus for lots in of_orders if not lots.planned), _ZERO)
    covered, released = [], _ZERO
    for lots in (lots for lots in of_orders if lots.planned):
        wanted = wanted_hour(evaluated.problem, lots.order) if released else None
        is_in_time = wanted is None or released < wanted
        if 0 < lots.short <= free and is_in_time and (lots.order.name, item.name) not in pinned:
            covered.append(lots)
            free -= lots.short
        elif lots.surplus:
            release = plan_hour(evaluated.problem, lots.order.release)
            released = max(released, release) if free else release
            free += lots.surplus
    if not covered:
        return None
    units, short = _total(lots.planned for lots in covered), _total(lots.short for lots in covered)
    return _Needless(item, len(covered), units, short)


def _total(units: Iterable[Fraction]) -> Fraction:
    return sum(units, _ZERO)


def _notice(needless: Sequence[_Needless]) -> Notice:
    named = [
        f"{lots.item.name!r} ({_units(lots.units)} for {counted(lots.orders, 'order')} that "
        f"{'needs' if lots.orders == 1 else 'need'} {_units(lots.short)})"
        for lots in needless[:_MOST_NAMED]
    ]
    if len(needless) > _MOST_NAMED:
        named.append(counted(len(needless) - _MOST_NAMED, "more item"))
    what = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
    verbs = {"bought" if is_bought(lots.item) else "made" for lots in needless}
    verb, them = ("is", "the item") if len(needless) == 1 else ("are", "these items")
    return Notice(
        "materials",
        f"{what} {verb} {' or '.join(sorted(verbs, reverse=True))} again although the surplus of "
        f"other orders would cover the need; give {them} `shared_days` (0 shares just the surplus)",
    )


def _units(units: Fraction) -> str:
    return f"{float(units):,.10g}"
