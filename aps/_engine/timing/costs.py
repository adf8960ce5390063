"""The exact cost of a timetable, kept up to date as its operations change."""

from bisect import bisect_left, insort

from aps._engine.instance.instance import Instance
from aps._engine.rules.cost import makespan_cost, order_cost, stays, work_cost
from aps._engine.timing.sequences import Placement


class RunningCost:
    """The sum of the costs of operations, orders and the makespan, in the instance's quanta."""

    def __init__(self, instance: Instance) -> None:
        self._shop, self._rates = instance.listed, instance.rates
        self._by_op, self._by_order = [0] * instance.size, [0] * len(self._shop.due)
        self._completions, self._sorted_completions = self._by_order.copy(), self._by_order.copy()
        self._makespan = -1
        self._makespan_cost = 0
        # Every baseline is charged as a move, and an operation that stays takes its charge back.
        self._sum: int = self._rates.move * instance.baseline_count

    def update_operation(self, op: int, placement: Placement | None) -> None:
        cost = 0
        if placement is not None:
            cost = work_cost(self._shop, self._rates, placement.mode)
            if stays(self._shop, placement.mode, placement.start):
                cost -= self._rates.move
        self._sum += cost - self._by_op[op]
        self._by_op[op] = cost

    def update_order(self, order: int, completion: int | None) -> None:
        cost = 0 if completion is None else order_cost(self._shop, self._rates, order, completion)
        self._sum += cost - self._by_order[order]
        ordered = self._sorted_completions
        del ordered[bisect_left(ordered, self._completions[order])]
        insort(ordered, completion or 0)
        self._by_order[order], self._completions[order] = cost, completion or 0

    def total(self) -> int:
        if (makespan := self._sorted_completions[-1]) != self._makespan:
            self._makespan = makespan
            self._makespan_cost = makespan_cost(self._shop, self._rates, makespan)
        return self._sum + self._makespan_cost
