"""Lets the searches ignore maximum waits and tanks that are far from binding.

The searches are quicker without those rules. If even a first plan that starts all work early keeps
them by chance, nearly every schedule does, and the others are mended before they are offered.
"""

from fractions import Fraction

from aps._engine.arrays import Schedule
from aps._engine.construct.greedy import construct
from aps._engine.instance.blocks import TIES
from aps._engine.instance.instance import Instance
from aps._engine.search.dispatch.untied import has_loose_ties, tied_again, untied
from aps._engine.workers.incumbent import Incumbent
from aps._engine.workers.view import View


def first_without_ties(instance: Instance) -> Schedule | None:
    """Return a first schedule that has kept the limits without knowing of them, if one does."""
    if not (instance.rules & TIES and has_loose_ties(instance)):
        return None
    schedule = construct(untied(instance))
    return schedule if schedule is not None and instance.is_valid(schedule) else None


class UntiedView(View):
    """The incumbent on its exact grid, but without its maximum waits and its occupancies."""

    def __init__(self, best: Incumbent) -> None:
        super().__init__(best, untied(best.instance), best.first)

    def offer(self, schedule: Schedule) -> Fraction:
        self.instance.require_valid(schedule)
        cost, best = self.instance.cost(schedule), self.incumbent
        if cost <= best.cost and (tied := tied_again(best.instance, self.instance, schedule)):
            best.offer(tied)
        return cost
