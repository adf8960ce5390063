"""Work that an earlier re-plan took to have started, but whose material has never come.

A plan assumes that purchases are placed, and that they, outside work and the receipts arrive, at
the planned hours. The planner may learn otherwise only after further re-plans.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from aps._model.dates import hour_of
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, key_of, label
from aps._model.problem import Problem
from aps._model.records import Actual, bought_items
from aps._shop.previous.consumption import Consumption
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.stock_figures import StockFigures


def disproved_work(
    problem: Problem,
    matched: MatchedPlan,
    figures: StockFigures,
    news: Mapping[OperationKey, Actual],
) -> dict[OperationKey, str]:
    """Return the recorded operations that cannot have started after all, each with the reason.

    These are the users of a postponed receipt, the purchases that are now pinned later, and all
    that needed them, or needed a purchase or an outside step that is reported as still on its way.
    Work that has an actual is never disproved.
    """
    reported, bought = set(map(key_of, problem.actuals)), bought_items(problem)
    assumed = {key: op for key, op in matched.planned.items() if op.started and key not in reported}
    reasons = dict(_without_receipts(figures, [*assumed.values()]))
    if figures.postponed:
        reasons |= _beside_those_without(matched, figures, assumed, set(reasons))
    for pin in problem.pinned:
        if pin.item in bought and (purchase := assumed.get(key_of(pin))) is not None:
            start = hour_of(pin.start, problem.start)
            if start >= figures.now and start > exact(purchase.start):
                reasons[key_of(pin)] = "it is now pinned elsewhere"
    absent = {
        key
        for key, actual in news.items()
        if actual.end is None and (key.item in bought or (key.step and actual.machine is None))
    }
    orders = {key.order for key in (*absent, *reasons)}
    is_spreading = orders and matched.stores.shares
    doubtful = (op for op in assumed.values() if is_spreading or op.order in orders)
    for op in sorted(doubtful, key=lambda op: (op.start, op.end)):
        for key in matched.inputs(op):
            if key in absent or key in reasons:
                reasons.setdefault(key_of(op), f"it needs {label(key)}, which has not come")
    return reasons


def _beside_those_without(
    matched: MatchedPlan,
    figures: StockFigures,
    assumed: Mapping[OperationKey, Operation],
    lacking: set[OperationKey],
) -> dict[OperationKey, str]:
    """Return the first steps that waited for a postponed receipt which a parallel step draws.
    The `lacking` operations are already known to have drawn such a receipt too soon."""
    reasons, consumption = {}, Consumption(matched, figures)
    for key, op in assumed.items():
        if key in lacking or (drawing := matched.drawing_row(op)) is None:
            continue
        components = matched.plant.routings.items[op.item].components
        drawn = (item for item, _ in drawing.carried.from_stock if item in figures.postponed)
        item = None if drawing.started else consumption.missing_receipt(op, ())
        if key_of(drawing) in lacking:
            item = next((item for item in drawn if item in components), None)
        if item in components:
            reasons[key] = f"its receipt of {item!r} had not arrived"
    return reasons


def _without_receipts(
    figures: StockFigures, assumed: list[Operation]
) -> Iterator[tuple[OperationKey, str]]:
    """Yield the latest users of a postponed receipt, until the units on hand cover the others."""
    for item, postponed in figures.postponed.items():
        lacking = figures.before.counts[item].used - figures.on_hand(figures.today[item])
        since = min(hour or Fraction(0) for hour in postponed)
        users = (op for op in assumed if op.item != item and item in dict(op.carried.from_stock))
        for op in sorted(users, key=lambda op: -op.start):
            if lacking > 0 and exact(op.start) >= since:
                lacking -= exact(dict(op.carried.from_stock)[item])
                yield key_of(op), f"its receipt of {item!r} had not arrived"
