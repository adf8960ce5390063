"""Dispatching that lets an operation pass the next in turn, if it wastes less of their machine.

Strictly in turn, a machine loses much time to changeovers and to waiting for its setter, and on a
full shop that backlog makes every order late.
"""

from collections import defaultdict
from itertools import islice

from aps._engine.arrays import Schedule
from aps._engine.construct.greedy import by_key
from aps._engine.construct.placing import Placer
from aps._engine.parameters import DispatchParams
from aps._engine.rules.spans import ticks_until_next_setup
from aps._engine.timing.capacity import Fit
from aps._engine.timing.sequences import NO_OPERATION

_SEEN_A_RIVAL = 3  # operations in the queue, since many still lack their inputs


class Lookahead:
    def __init__(
        self, placer: Placer, key: list[float], booked: list[int], params: DispatchParams
    ) -> None:
        self._placer, self._instance, self._shop = placer, placer.instance, placer.instance.listed
        self._key, self._booked, self._params = self._instance.in_precedence(key), booked, params
        self._sequence = by_key(self._instance, key)
        self._is_placed = [False] * len(key)
        self._queues = defaultdict[int, list[int]](list)  # by the machine booked; the next is last
        for op in reversed(self._sequence):
            self._queue_of(op).append(op)

    def schedule(self) -> Schedule | None:
        """None if a pin or a deadline breaks."""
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
        placer, params = self._placer, self._params
        chosen, fit = head, placer.fit(head)
        machine = self._shop.mode_machine[fit.placement.mode]
        if fit.is_overdue or machine == self._instance.no_machine or fit.after.op != NO_OPERATION:
            return chosen, fit
        least: float = self._waste(fit)
        seen = islice(reversed(self._queues[machine]), _SEEN_A_RIVAL * params.lookahead)
        for op in islice((op for op in seen if op != head and self._is_free(op)), params.lookahead):
            if (haste := params.passing_penalty * (self._key[op] - self._key[head])) >= least:
                break
            own = placer.fit(op, [self._booked[op]])
            if not own.is_overdue and (waste := haste + self._waste(own)) < least:
                chosen, fit, least = op, own, waste
        return chosen, fit

    def _is_free(self, op: int) -> bool:
        is_fed = all(self._is_placed[pred] for pred in self._instance.preds(op))
        return is_fed and op not in self._placer.fixed

    def _waste(self, fit: Fit) -> int:
        """Of its machine's open time, before it and after."""
        placed = fit.placement
        idle_after = ticks_until_next_setup(self._shop, placed.mode, placed.end)
        return placed.begin - fit.before.done + idle_after
