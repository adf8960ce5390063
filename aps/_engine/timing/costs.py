"""The exact cost of a timetable, kept up to date as its operations change."""

from bisect import bisect_left, insort

from aps._engine.instance.instance import Instance
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.cost import makespan_cost, order_cost, stays, work_cost
from aps._engine.timing.sequences import MachineSequence, Placement


class RunningCost:
    """The sum of the costs of operations, changeovers, orders and the makespan, in the instance's
    quanta. Operations of no length at one instant count in the sequence of their ranks, so
    `Instance.cost` may find their changeovers cheaper."""

    def __init__(self, instance: Instance) -> None:
        self._shop, self._rates = instance.listed, instance.rates
        self._by_op, self._by_order = [0] * instance.size, [0] * len(self._shop.due)
        self._completions, self._sorted_completions = self._by_order.copy(), self._by_order.copy()
        self._makespan = -1
        self._makespan_cost = 0
        # Every baseline is charged as a move, and an operation that stays takes its charge back.
        self._sum: int = self._rates.move * instance.baseline_count
        # The costs are brought up to date long after an edit, so these sequences are kept apart
        # from the timetable's. They have the placements whose changeovers are in the sum.
        self._charged: dict[int, Placement] = {}
        self._sequences = {
            machine: MachineSequence(self._shop, machine, 0)
            for machine, families in enumerate(self._shop.family_count)
            if families and self._rates.changeover
        }

    def update_operation(self, op: int, placement: Placement | None, *, leads: bool) -> None:
        """Charge for an operation's placement. Its work and its changeovers count only if it
        `leads` its load, or runs alone."""
        cost = 0
        if placement is not None:
            cost = work_cost(self._shop, self._rates, placement.mode) if leads else 0
            if stays(self._shop, placement.mode, placement.start):
                cost -= self._rates.move
        self._sum += cost - self._by_op[op]
        self._by_op[op] = cost
        if self._sequences:
            self._update_changeovers(op, placement if leads else None)

    def _update_changeovers(self, op: int, new: Placement | None) -> None:
        machine_of = self._shop.mode_machine
        if old := self._charged.pop(op, None):
            self._sequences[machine_of[old.mode]].remove(old)
            self._sum -= self._cost_of_inserting(old)
        if new and machine_of[new.mode] in self._sequences:
            self._sum += self._cost_of_inserting(new)
            self._sequences[machine_of[new.mode]].add(new)
            self._charged[op] = new

    def _cost_of_inserting(self, new: Placement) -> int:
        """Return the cost of the changeovers that a placement would add to its machine."""
        machine = self._shop.mode_machine[new.mode]
        before, after = self._sequences[machine].around(new)
        ticks = added_changeover(self._shop, machine, before.family, new.family, after.family)
        return int(self._rates.changeover * ticks)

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
