"""Writes the summary's sections on stock, shared lots and purchases."""

from collections.abc import Sequence
from datetime import datetime

from aps._evaluation import EvaluatedResult
from aps._model.plan import Purchase, lot_of
from aps._model.records import (
    shared_items,
)
from aps._model.text import (
    counted,
    hours,
    table,
    when,
)
from aps._report.buying import items_to_buy
from aps._report.sections import MOST_ROWS, more_line
from aps._report.sharing import CLOSED_ORDERS, Services, shares_by_lot, units_by_order

_MOST_WEEKS = 4
_MOST_SHARES = 3


def material_sections(result: EvaluatedResult, services: Services) -> list[list[str]]:
    return [
        _materials(result),
        _shared_lots(result),
        _on_hand(result),
        _purchases(result, services),
    ]


def _materials(result: EvaluatedResult) -> list[str]:
    drawing = [draw for draw in result.draws if draw.from_stock or draw.from_receipts]
    rows = [
        (d.order, d.item, f"{hours(d.from_stock + d.from_receipts)} of {hours(d.needed)}")
        for d in drawing[:MOST_ROWS]
    ]
    return (
        ["From stock and receipts", *table(rows, "<<>"), *more_line(len(drawing))] if rows else []
    )


def _shared_lots(result: EvaluatedResult) -> list[str]:
    """Return the unfinished lots that other orders than the host share, by their start."""
    if not shared_items(result.problem):
        return []
    evaluated = result._evaluated()
    shares = {
        lot: of
        for lot, of in shares_by_lot(result).items()
        if of.keys() - {lot.order, CLOSED_ORDERS}
    }
    unfinished = [
        placed
        for key, placed in evaluated.placed.items()
        if lot_of(key) in shares and (placed.end > evaluated.now or not placed.spec.is_past)
    ]
    unfinished.sort(key=lambda placed: placed.start)
    lots = list(dict.fromkeys(lot_of(placed.key) for placed in unfinished))
    rows = [
        (
            lot.item,
            hours(evaluated.shared_lots[lot].size),
            f"under {lot.order}" + (f", lot {lot.number}" if lot.number > 1 else ""),
            f"for {units_by_order(shares[lot], _MOST_SHARES)}",
        )
        for lot in lots[:MOST_ROWS]
    ]
    return ["Shared lots", *table(rows, "<><<"), *more_line(len(lots))] if rows else []


def _on_hand(result: EvaluatedResult) -> list[str]:
    if not shared_items(result.problem):
        return []
    on_hand = [(item, hours(units)) for item, units in result._evaluated().on_hand().items()]
    title = "On hand in shared lots: leave these units out of a stock count"
    return [title, *table(on_hand[:MOST_ROWS], "<>"), *more_line(len(on_hand))] if on_hand else []


def _purchases(result: EvaluatedResult, services: Services) -> list[str]:
    """Return the first weeks of the most urgent items to buy, with their totals and surplus."""
    items, origin = items_to_buy(result, services), result.problem.start
    rows = []
    for item in items[:MOST_ROWS]:
        for at, week in enumerate(item.weeks[:_MOST_WEEKS]):
            title = week.week if week.week.startswith("week") else f"week of {week.week}"
            users = week.orders[0] if len(week.orders) == 1 else counted(len(week.orders), "order")
            urgency = f"order by {when(week.order_by, origin)}", f"for {users}"
            rows.append(("" if at else item.name, title, hours(week.quantity), *urgency))
        if (weeks := len(item.weeks)) > 1:
            remark = f"over {weeks:,} weeks" if weeks > _MOST_WEEKS else ""
            rows.append(("", "in all", hours(item.quantity), remark, ""))
        if item.surplus:
            rows.append(("", "of which surplus", hours(item.surplus), "from the lot sizes", ""))
    return ["To buy", *table(rows, "<<><<"), *more_line(len(items))] if rows else []


def to_buy(purchases: Sequence[Purchase], origin: datetime | None, title: str) -> list[str]:
    """Return a section that lists the first few purchases, order by order, under `title`."""
    rows = [
        (p.order, p.item, hours(p.quantity), f"order by {when(p.order_by, origin)}")
        for p in purchases[:MOST_ROWS]
    ]
    return [title, *table(rows, "<<><"), *more_line(len(purchases))] if rows else []
