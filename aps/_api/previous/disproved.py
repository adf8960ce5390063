"""Work that an earlier re-plan took to have started, but whose material has never come.

A plan assumes that purchases are placed, and that they and the receipts arrive, at the planned
hours. The planner may learn otherwise only after further re-plans.
"""

from collections.abc import Iterator
from fractions import Fraction

from aps._api.previous.figures import Figures
from aps._api.previous.rows import Rows
from aps._checker.past import news_in
from aps._model.dates import hour_of
from aps._model.numbers import exact
from aps._model.plan import Operation, OperationKey, key_of, label
from aps._model.problem import Problem
from aps._model.records import bought_items, hour_now


def disproved_work(problem: Problem, rows: Rows, figures: Figures) -> dict[OperationKey, str]:
    """Return that work, each operation with the reason. Work that has an actual stands."""
    reported, bought = set(map(key_of, problem.actuals)), bought_items(problem)
    assumed = {key: op for key, op in rows.planned.items() if op.started and key not in reported}
    reasons = dict(_without_receipts(figures, [*assumed.values()]))
    for pin in problem.pinned:
        if pin.item in bought and (purchase := assumed.get(key_of(pin))) is not None:
            start = hour_of(pin.start, problem.start)
            if start >= hour_now(problem) and start > exact(purchase.start):
                reasons[key_of(pin)] = "it is now pinned elsewhere"
    news = news_in(problem, rows.planned.values()).items()
    absent = {key for key, actual in news if key.item in bought and actual.end is None}
    orders = {key.order for key in (*absent, *reasons)}
    later = (op for op in assumed.values() if op.order in orders)
    for op in sorted(later, key=lambda op: (op.start, op.end)):
        for key in rows.inputs(op):
            if key in absent or key in reasons:
                reasons.setdefault(key_of(op), f"it needs {label(key)}, which has not come")
    return reasons


def _without_receipts(
    figures: Figures, assumed: list[Operation]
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
