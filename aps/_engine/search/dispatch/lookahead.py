"""Dispatching in which an operation may pass the next one if it wastes less of their machine.

In strict order of priority, a machine loses much time to changeovers and to waiting for its setter.
On a full shop, the backlog then makes every order late.
"""

from collections import defaultdict
from itertools import islice

from aps._engine.arrays import Schedule
from aps._engine.construct.greedy import by_key
from aps._engine.construct.placing import Placer
from aps._engine.parameters import DispatchParams
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.spans import ticks_until_next_setup
from aps._engine.timing.capacity import Fit
from aps._engine.timing.sequences import NO_OPERATION

# So many queued operations are scanned for each rival wanted, because many still lack their inputs.
_SCANNED_A_RIVAL = 3


class Lookahead:
    """For each operation, `key` is its booked start and `booked` is its booked mode. A tick of
    changeover counts as `surcharge` more wasted ticks, for its price."""

    def __init__(
        self,
        placer: Placer,
        key: list[float],
        booked: list[int],
        params: DispatchParams,
        surcharge: float = 0.0,
    ) -> None:
        self._placer, self._instance, self._shop = placer, placer.instance, placer.instance.listed
        self._key, self._booked, self._params = self._instance.in_precedence(key), booked, params
        self._sequence = by_key(self._instance, key)
        self._is_placed, self._surcharge = [False] * len(key), surcharge
        # Each machine has a queue of the operations that booked it, with the next one last.
        self._queues = defaultdict[int, list[int]](list)
        for op in reversed(self._sequence):
            self._queue_of(op).append(op)

    def schedule(self) -> Schedule | None:
        """Place every operation, and return the schedule, or None if a pin or a deadline breaks."""
        placer = self._placer
        if not placer.fix({}):
            return None
        for head in self._sequence:
            while not self._is_placed[head]:
                op, fit = (head, None) if head in placer.fixed else self._choose(head)
                if not placer.place(op, fit):
                    return None
                self._is_placed[op], queue = True, self._queue_of(op)
                del queue[next(at for at in range(len(queue) - 1, -1, -1) if queue[at] == op)]
        return placer.timetable.schedule()

    def _queue_of(self, op: int) -> list[int]:
        return self._queues[self._shop.mode_machine[self._booked[op]]]

    def _choose(self, head: int) -> tuple[int, Fit]:
        """Return the operation to place next, with its fit: either `head`, which is first by
        priority, or a rival on its machine. Nothing passes a head that is overdue or fills a
        gap."""
        placer, params = self._placer, self._params
        chosen, fit = head, placer.fit(head)
        machine = self._shop.mode_machine[fit.placement.mode]
        if fit.is_overdue or machine == self._instance.no_machine or fit.after.op != NO_OPERATION:
            return chosen, fit
        least = self._waste(fit)
        scanned = islice(reversed(self._queues[machine]), _SCANNED_A_RIVAL * params.lookahead)
        rivals = (op for op in scanned if op != head and self._may_pass(op))
        for op in islice(rivals, params.lookahead):
            if (penalty := params.passing_penalty * (self._key[op] - self._key[head])) >= least:
                break
            rival_fit = placer.fit(op, [self._booked[op]])
            if not rival_fit.is_overdue and (waste := penalty + self._waste(rival_fit)) < least:
                chosen, fit, least = op, rival_fit, waste
        return chosen, fit

    def _may_pass(self, op: int) -> bool:
        has_inputs = all(self._is_placed[pred] for pred in self._instance.preds(op))
        return has_inputs and op not in self._placer.fixed

    def _waste(self, fit: Fit) -> float:
        """Return the open ticks that a fit leaves unused on its machine, before it and after it."""
        placed = fit.placement
        idle_after = ticks_until_next_setup(self._shop, placed.mode, placed.end)
        waste: float = placed.begin - fit.before.done + idle_after
        if self._surcharge:
            families = fit.before.family, placed.family, fit.after.family
            machine = self._shop.mode_machine[placed.mode]
            waste += self._surcharge * added_changeover(self._shop, machine, *families)
        return waste
