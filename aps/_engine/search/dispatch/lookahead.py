"""Dispatching in which an operation may pass the next one if it wastes less of their machine.

In strict order of priority, a machine loses much time to changeovers and to waiting for its setter.
On a full shop, the backlog then makes every order late.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from aps._engine.arrays import Schedule
from aps._engine.construct.greedy import by_key
from aps._engine.construct.holding_back import turns_of
from aps._engine.construct.placing import Placer
from aps._engine.instance.blocks import blocks_of, in_turn
from aps._engine.parameters import DispatchParams
from aps._engine.rules.changeovers import added_changeover
from aps._engine.rules.spans import ticks_until_next_setup
from aps._engine.timing.capacity import Fit
from aps._engine.timing.sequences import NO_OPERATION

# So many queued operations are scanned for each rival wanted, because many still lack their inputs.
_SCANNED_A_RIVAL = 3


class Lookahead:
    """For each operation, `key` is its booked start and `booked` is its booked mode. A tick of
    changeover counts as `surcharge` more wasted ticks, for its price. The lots of each of the
    `loads` are placed together, with the longest first."""

    def __init__(
        self,
        placer: Placer,
        key: list[float],
        booked: list[int],
        params: DispatchParams,
        surcharge: float = 0.0,
        loads: Sequence[list[int]] = (),
    ) -> None:
        self._placer, self._instance, self._shop = placer, placer.instance, placer.instance.listed
        self._key, self._booked, self._params = self._instance.in_precedence(key), booked, params
        self._sequence = by_key(self._instance, key)
        self._loads = dict[int, list[int]]()
        if loads:
            self._keep_loads_together(loads)
        self._is_placed, self._surcharge = [False] * len(key), surcharge
        # Each machine has a queue of the operations that booked it, with the next one last.
        self._queues = defaultdict[int, list[int]](list)
        for op in reversed(self._sequence):
            self._queue_of(op).append(op)

    def _keep_loads_together(self, loads: Sequence[list[int]]) -> None:
        """Put each load after all that its lots wait for. Loads that wait for each other are given
        up."""
        instance, sequence = self._instance, list[int]()
        load_with = {op: load for load in loads for op in load}
        for block in in_turn(instance, blocks_of(instance, loads), self._sequence):
            own = [load_with[op] for op in block if op in load_with and load_with[op][0] == op]
            for turn in turns_of(instance, block, own):
                sequence += turn
                self._loads.update((op, turn) for op in turn if len(turn) > 1)
        self._sequence = sequence

    def schedule(self) -> Schedule | None:
        """Place every operation, and return the schedule, or None if a pin or a deadline breaks."""
        placer = self._placer
        if not placer.fix({}):
            return None
        for head in self._sequence:
            while not self._is_placed[head]:
                if head in self._loads and not placer.timetable.placements[head]:
                    self._open_load(head)
                is_given = placer.timetable.placements[head]
                op, fit = (head, None) if is_given else self._choose(head)
                if not placer.place(op, fit):
                    return None
                self._is_placed[op], queue = True, self._queue_of(op)
                del queue[next(at for at in range(len(queue) - 1, -1, -1) if queue[at] == op)]
        return placer.timetable.schedule()

    def _open_load(self, head: int) -> None:
        """Place a lot for when the rest of its load has arrived, and let those lots join it.
        Nothing is placed if the wait would break a deadline."""
        placer, timetable, shop = self._placer, self._placer.timetable, self._shop
        lots = [op for op in self._loads[head] if op != head and not timetable.placements[op]]
        arrival = max((timetable.arrival(op)[0] for op in lots), default=0)
        if (fit := placer.fit(head, None, arrival)).is_overdue:
            return
        timetable.place(load := fit.placement)
        for op in lots:
            for mode in self._modes_on(op, shop.mode_machine[load.mode]):
                new = timetable.placement_at(op, mode, load.start)
                if new and timetable.is_in_window(new) and timetable.has_room(new):
                    timetable.place(new)
                    break

    def _modes_on(self, op: int, machine: int) -> list[int]:
        """Return an operation's modes on a machine, with the booked one first."""
        modes = (m for m in self._instance.modes(op) if self._shop.mode_machine[m] == machine)
        return sorted(modes, key=self._booked[op].__ne__)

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
            rival_fit = placer.fit(
                op, self._modes_on(op, self._shop.mode_machine[self._booked[op]])
            )
            if not rival_fit.is_overdue and (waste := penalty + self._waste(rival_fit)) < least:
                chosen, fit, least = op, rival_fit, waste
        return chosen, fit

    def _may_pass(self, op: int) -> bool:
        has_inputs = all(self._is_placed[pred] for pred in self._instance.preds(op))
        return has_inputs and op not in self._placer.fixed and op not in self._loads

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
