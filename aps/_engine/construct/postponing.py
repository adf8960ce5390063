"""How far a first plan postpones an operation so that its orders are not early.

The first start at which an order is not early may end only after a weekend, and a shared lot may
complete other orders that are due sooner. The postponement is therefore weighed against the
tardiness and the deadlines of every order that the operation completes.
"""

from collections.abc import Sequence
from fractions import Fraction

from aps._engine.instance.instance import Instance
from aps._engine.rules.cost import (
    delay_from,
    earliness_cost,
    lateness_cost,
    same_day_from,
    work_cost,
)
from aps._engine.rules.precedence import end_to_pass_on, passed_on
from aps._engine.timing.capacity import Fit, Score
from aps._engine.timing.timetable import Timetable


class Postponer:
    """Finds the fits of the operations that are postponed, which are the keys of `orders_of`."""

    def __init__(self, timetable: Timetable, score: Score, until: list[int] | None) -> None:
        """No order is postponed past its tick in `until`."""
        instance = self._instance = timetable.instance
        self._shop, self._timetable, self._score = instance.listed, timetable, score
        self._until = until or [_free_until(instance)] * len(self._shop.due)
        self.orders_of: dict[int, list[int]] = {}
        """These orders can be early, and the operation is postponed for them."""
        for order, op in enumerate(self._shop.postponed_op):
            if self._shop.on_time[order]:
                self.orders_of.setdefault(op, []).append(order)

    def fit(self, op: int, modes: Sequence[int], not_before: int, least_end: int) -> Fit:
        """Return the cheapest fit that is found for an operation whose predecessors are placed. It
        starts from `not_before`, and ends from `least_end`."""
        shop, timetable, orders = self._shop, self._timetable, self.orders_of[op]

        def earliest(modes: Sequence[int], end_from: int = 0) -> Fit:
            end_from = max(end_from, least_end)
            return timetable.earliest_in_gap(op, modes, self._score, not_before, end_from)

        completion = max(min(shop.on_time[order], self._until[order]) for order in orders)
        end_from = end_to_pass_on(shop, op, completion)
        if end_from <= timetable.arrival(op)[0] or (finals := self._finals_after(op)) is None:
            return earliest(modes)
        waiting = [shop.order_of[final] for final in finals]
        deadline = min(passed_on(shop, final, shop.latest_end[final]) for final in finals)
        last_end = timetable.last_end(op, end_to_pass_on(shop, op, deadline))
        due = min(delay_from(shop, self._instance.rates, order) for order in waiting)
        free_end = min(last_end, end_to_pass_on(shop, op, due))
        fits = [earliest(modes, end_from=end_from)]
        if fits[0].placement.end <= free_end:
            return fits[0]
        if latest := timetable.latest_in_gap(op, modes, not_before, free_end, holds_back=True):
            done = passed_on(shop, op, latest.end)
            same_day = min(completion, max(same_day_from(shop, order, done) for order in orders))
            fits.append(earliest([latest.mode], end_from=end_to_pass_on(shop, op, same_day)))
        fits.append(earliest(modes))
        return min(fits, key=lambda fit: (fit.placement.end > last_end, self._cost(fit, waiting)))

    def _finals_after(self, op: int) -> list[int] | None:
        """Return the last operations of the orders that complete as soon as an operation has ended.
        Return None if real work waits for it, because a first plan cannot tell how long that work
        will queue."""
        instance, shop, reached = self._instance, self._shop, [op]
        for pred in reached:
            for succ in shop.succs[shop.succ_at[pred] : shop.succ_at[pred + 1]]:
                is_on_machine = shop.mode_machine[shop.mode_at[succ]] != instance.no_machine
                if is_on_machine or instance.shortest[succ] or shop.wait[succ]:
                    return None
                reached.append(succ)
        return [last for last in set(reached) if last == instance.final(shop.order_of[last])]

    def _cost(self, fit: Fit, waiting: list[int]) -> int:
        """Return the cost of a fit's work and of the orders that it completes, in quanta."""
        shop, rates, op = self._shop, self._instance.rates, fit.placement.op
        done = passed_on(shop, op, fit.placement.end)
        cost = work_cost(shop, rates, fit.placement.mode)
        cost += sum(earliness_cost(shop, rates, order, done) for order in self.orders_of[op])
        return int(cost + sum(lateness_cost(shop, rates, order, done) for order in waiting))


def _free_until(instance: Instance) -> int:
    """Estimate the tick until which an order can be postponed without lengthening the makespan."""
    if instance.rates.makespan or (instance.rates.idle and instance.no_machine):
        return sum(instance.shortest) // Fraction(float(instance.open_shares.sum()) or 1)
    return instance.grid.never
