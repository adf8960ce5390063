"""Stock and receipts, as the orders draw them in turn."""

from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import due_hour, plan_hour


class Portion(NamedTuple):
    there_at: Fraction  # 0 for stock
    units: Fraction


def drawing_order(problem: Problem, promised: Sequence[str]) -> list[int]:
    """The orders' positions: by due date, then the undated, then those that were promised."""
    last = {name: at for at, name in enumerate(promised, 1)}
    dues = (due_hour(problem, order) for order in problem.orders)
    keys = [
        (last[order.name], False, 0) if order.name in last else (0, due is None, due or 0)
        for order, due in zip(problem.orders, dues, strict=True)
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)


class Shelves:
    def __init__(self, problem: Problem) -> None:
        self._portions: dict[str, deque[Portion]] = {}
        self.draws = 0
        for item in problem.items:
            if item.stock or item.receipts:
                coming = (
                    Portion(plan_hour(problem, r.at), exact(r.quantity)) for r in item.receipts
                )
                portions = [Portion(Fraction(0), exact(item.stock)), *sorted(coming)]
                self._portions[item.name] = deque(own for own in portions if own.units)

    def __bool__(self) -> bool:
        return bool(self._portions)

    def free(self, item: str) -> Fraction:
        return sum((portion.units for portion in self._portions.get(item, ())), Fraction(0))

    def draw(self, item: str, units: Fraction) -> list[Portion]:
        """As many of them as there are."""
        drawn, portions = [], self._portions.get(item)
        while portions and units > 0:
            first = portions.popleft()
            if first.units > units:
                portions.appendleft(first._replace(units=first.units - units))
            drawn.append(first._replace(units=min(units, first.units)))
            units, self.draws = units - first.units, self.draws + 1
        return drawn
