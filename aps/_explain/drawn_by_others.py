"""Points out late orders that wait for an item which orders with time to spare have drawn.

Orders draw stock and receipts by priority and date, and no search changes that, so only the planner
can. A late order is named if the wait for the item is on its critical path and lasts for at least
half of its lateness, and if the other orders' draws would cover all that it lacks.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aps._evaluation import EvaluatedPlan
from aps._explain.critical_path import parts_of
from aps._explain.part import Part
from aps._model.notices import Notice
from aps._model.plan import OperationKey
from aps._model.records import Item, due_hour, wanted_hour
from aps._model.stores import units_in
from aps._model.text import listed

_MOST_NOTICES = 3
_MOST_DRAWS = 200  # A late order is offered only so many draws, which keeps a large plant quick.
_ROUNDING = 1e-6  # The parts of a path add up to an exact time only to within so many hours.
_FLOAT_ERROR = 1e-12  # This is the relative error of a sum of units.
_ADVICE = "give a late order a higher `priority` to let it draw first"


class _Draw(NamedTuple):
    """Units of an item that an order which is on time is still to draw.

    Attributes:
        order: The name of the order.
        there_at: The hour from which the units are available.
        spared_until: The order has time to spare for a wait that ends by this hour.
        units: The number of units.
    """

    order: str
    there_at: float
    spared_until: float
    units: float


def drawn_by_others(evaluated: EvaluatedPlan) -> list[Notice]:
    """Return a few notices on the items that late orders of a valid plan wait for, although orders
    with time to spare have drawn enough of them. The items that delay the most orders come first.

    What a promise has reserved is left out, because no priority changes it.
    """
    problem, settled = evaluated.problem, set(evaluated.stores.reserved)
    if evaluated.account is None or not any(item.stock or item.receipts for item in problem.items):
        return []
    pairs = zip(problem.orders, evaluated.account.orders, strict=True)
    unsettled = [(order, delivery) for order, delivery in pairs if order.name not in settled]
    lateness = {
        order.name: delivery.completion - float(due_hour(problem, order) or 0)
        for order, delivery in unsettled
        if delivery.tardy_days
    }
    items, draws = {item.name: item for item in problem.items}, defaultdict[str, list[_Draw]](list)
    for order, delivery in unsettled if lateness else ():
        if not delivery.tardy_days:
            wanted = wanted_hour(problem, order)
            spare = math.inf if wanted is None else float(wanted) - delivery.completion
            for item, draw in _draws(evaluated, items, order.name, spare):
                draws[item].append(draw)
    for of_item in draws.values():
        of_item.sort(key=lambda draw: (-draw.spared_until, draw.there_at, -draw.units))
    rivals = [order for order in lateness if not draws.keys().isdisjoint(evaluated.supplies[order])]
    found = defaultdict[str, dict[str, list[str]]](dict)
    for late, parts in zip(rivals, parts_of(evaluated, rivals), strict=True):
        for item, (waited, until) in _waits(parts).items():
            if item in draws and waited >= lateness[late] / 2:
                lacking = _lacking(evaluated, late, item, until)
                if donors := _take(draws[item], lacking, until):
                    found[item][late] = donors
                    break
    ranked = sorted(found, key=lambda item: -len(found[item]))
    named = ranked if len(ranked) <= _MOST_NOTICES else ranked[: _MOST_NOTICES - 1]
    groups = filter(None, [*([item] for item in named), ranked[len(named) :]])
    return [_notice({item: found[item] for item in group}) for group in groups]


def _draws(
    evaluated: EvaluatedPlan, items: dict[str, Item], order: str, spare: float
) -> Iterator[tuple[str, _Draw]]:
    """Yield each item that the order draws, with the draw. The order completes `spare` hours before
    it is wanted. It has time to spare if that is a day or more, or if it would still be on time
    were its work to wait as long as the late order does."""
    for name, supply in evaluated.supplies[order].items():
        if not supply.drawn:
            continue
        starts = []
        for use in (use for use in supply.uses if not use.has_started):
            if not use.parent:
                starts.append(evaluated.completion(order))
                continue
            steps, lot = items[use.parent].steps, use.lot if use.lot > 1 else None
            key = OperationKey(order, use.parent, steps[use.step].name if steps else None, lot)
            starts.append(evaluated.placed[key].start)
        has_a_day = spare >= evaluated.problem.hours_per_day
        until = math.inf if has_a_day else float(min(starts, default=evaluated.now)) + spare
        for portion in supply.drawn:
            there_at = float(max(evaluated.now, portion.there_at))
            yield name, _Draw(order, there_at, until, float(portion.units))


def _waits(parts: Sequence[Part]) -> dict[str, tuple[float, float]]:
    """Return the hours for which a critical path waits for each item, and the hour until which it
    does. The items that are nearest to the order's product come first.

    On the way to another order's lot, the order waits for that lot's item, and for no component.
    """
    hour = since = 0.0
    lots, receipts = {}, {}
    for part in parts:
        hour += part.hours
        if part.kind == "past" or (part.kind == "release" and part.lot_of is None):
            since = hour
        elif part.lot_of is not None:
            if part.kind != "held" and part.item == part._shared_item:
                lots[part.item] = hour - since, hour
        elif part.kind == "receipt":
            receipts[part.item] = part.hours, hour
        elif part.kind != "held":
            lots[part.item] = hour - since, hour
    return dict(sorted((lots | receipts).items(), key=lambda wait: -wait[1][1]))


def _lacking(evaluated: EvaluatedPlan, order: str, item: str, until: float) -> float:
    """Return the units that the order needs beyond those which it draws before the hour `until`.
    Return 0 if one of its lots of the item has started, or if it has a share in a firm lot, since
    it would wait for that lot anyway."""
    supply = evaluated.supplies[order][item]
    if supply.sharing is None:
        needed, is_tied = (
            supply.needed,
            any(lot.has_started or lot.is_consumed for lot in supply.lots),
        )
    else:
        awaited = (evaluated.shared_lots[lot] for lot, _ in supply.sharing.awaited)
        needed, is_tied = supply.sharing.wanted, any(lot.is_firm for lot in awaited)
    if is_tied:
        return 0.0
    sooner = units_in(portion for portion in supply.drawn if portion.there_at < until - _ROUNDING)
    return float(needed - sooner)


def _take(draws: list[_Draw], lacking: float, until: float) -> list[str]:
    """Take the lacking units out of the draws that are there before `until` and can be spared until
    then, and return those draws' orders. If they have too few units, take none."""
    taken, negligible = dict[int, float](), lacking * _FLOAT_ERROR
    for at, draw in enumerate(draws[:_MOST_DRAWS]):
        if lacking <= negligible:
            break
        if draw.there_at + _ROUNDING < until <= draw.spared_until + _ROUNDING:
            taken[at] = lacking if lacking < draw.units else draw.units
            lacking -= draw.units
    if lacking > negligible:
        return []
    orders = [draws[at].order for at in taken]
    for at, units in reversed(taken.items()):
        left = draws[at].units - units
        draws[at : at + 1] = [draws[at]._replace(units=left)] if left > negligible else []
    return orders


def _notice(found: dict[str, dict[str, list[str]]]) -> Notice:
    """Return the notice for {item: {late order: the orders that have drawn the item}}."""
    late = [order for waits in found.values() for order in waits]
    others = [other for waits in found.values() for names in waits.values() for other in names]
    who, what, holders = (listed(map(repr, names)) for names in (late, found, others))
    waits = (
        f"order {who} is late and waits" if len(late) == 1 else f"orders {who} are late and wait"
    )
    drawn = f"order {holders} has" if len(set(others)) == 1 else f"orders {holders} have"
    return Notice(
        "materials", f"{waits} for {what}, which {drawn} drawn with time to spare; {_ADVICE}"
    )
