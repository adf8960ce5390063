"""Puts moved operations back where they were, wherever that costs no more."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

from aps._engine.arrays import Schedule, as_lists
from aps._engine.instance.instance import Instance
from aps._engine.instance.plans import Places
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import first_begin, free_from
from aps._engine.rules.cost import early_days, makespan_cost, order_cost, work_cost
from aps._engine.rules.precedence import completions, join_start, last_arrival, needed_by, passed_on
from aps._engine.rules.resources import book_mode, first_profiles, is_free
from aps._engine.rules.spans import span_from

_MOST_PASSES = 30
FEW_TRIES = 3000
"""So many tries to put an operation back are made even when the time is up."""

Entry = tuple[int, int, float, int]  # start, end, rank, operation


def moved_ops(schedule: Schedule, baseline: Places) -> list[int]:
    mode, start = schedule.mode.tolist(), schedule.start.tolist()
    return [
        op for op, place in baseline.items() if place[0] >= 0 and place != (mode[op], start[op])
    ]


def staying_ops(schedule: Schedule, baseline: Places) -> set[int]:
    mode, start = schedule.mode.tolist(), schedule.start.tolist()
    return {op for op, place in baseline.items() if place == (mode[op], start[op])}


def restore(
    instance: Instance,
    schedule: Schedule,
    baseline: Places,
    has_time: Callable[[], bool] = lambda: True,
) -> Schedule:
    """Put back one operation at a time, until none can go back. The cost never rises. Once the
    time is up, further passes are made only while they are small."""
    if not (moved := sorted(moved_ops(schedule, baseline), key=lambda op: baseline[op][1])):
        return schedule
    state, tries = _State(instance, schedule), 0
    for _ in range(_MOST_PASSES):
        stuck = [op for op in moved if not state.try_place(op, *baseline[op])]
        tries += len(moved)
        if len(stuck) == len(moved) or not (tries + len(stuck) <= FEW_TRIES or has_time()):
            break
        moved = stuck[::-1]  # work that must go later clears its way from the far end
    return instance.schedule(state.mode, state.start, state.end, state.rank)


class _State:
    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._instance, self._shop = instance, instance.listed
        self.mode, self.start, self.end, self.rank = as_lists(schedule)
        self._completions = sorted(completions(instance.shop, schedule.end).tolist())
        self._queues: dict[int, list[Entry]] = defaultdict(list)
        for entry in sorted(map(self._entry, range(instance.size))):
            self._queues[self._shop.mode_machine[self.mode[entry[3]]]].append(entry)
        self._makespan_cost = cache(partial(makespan_cost, self._shop, instance.rates))
        self._profiles = first_profiles(instance.shop)
        for op in range(instance.size if self._shop.capacity else 0):
            book_mode(self._shop, self._profiles, self.mode[op], self.start[op])

    def _entry(self, op: int) -> Entry:
        return self.start[op], self.end[op], self.rank[op], op

    def try_place(self, op: int, mode: int, start: int) -> bool:
        shop = self._shop
        opens, end = span_from(shop, mode, start)
        released = max(shop.earliest_start[op], shop.ready[shop.mode_machine[mode]])
        if not (
            last_arrival(shop, self.end, op, released)[0] <= start == opens
            and end <= needed_by(shop, self.start, op, shop.latest_end[op])
            and self._keeps_its_day(op, end)
            and self._extra_cost(op, mode, end) <= self._instance.rates.move
        ):
            return False
        old = (self.mode[op], self.start[op], self.end[op])
        book_mode(shop, self._profiles, *old[:2], -1)
        has_room = self._shift(op, mode, start, end)
        if not (has_room := has_room and is_free(shop, self._profiles, mode, start)):
            self._shift(op, *old)
        book_mode(shop, self._profiles, self.mode[op], self.start[op])
        if not has_room:
            return False
        if op == self._instance.final(shop.order_of[op]):
            del self._completions[bisect_left(self._completions, passed_on(shop, op, old[2]))]
            insort(self._completions, passed_on(shop, op, end))
        return True

    def _keeps_its_day(self, op: int, end: int) -> bool:
        """Whether an order that several lots complete gets no earlier, if this is one of them."""
        shop, order = self._shop, self._shop.order_of[op]
        if shop.holder[order] == (join := self._instance.final(order)):
            return True
        was, self.end[op] = self.end[op], end
        done, self.end[op] = join_start(shop, self.end, join), was
        return bool(early_days(shop, order, done) <= early_days(shop, order, self.end[join]))

    def _shift(self, op: int, mode: int, start: int, end: int) -> bool:
        """Move it regardless, and say whether the two queues are still in order."""
        machines = [self._shop.mode_machine[o] for o in (self.mode[op], mode)]
        old = self._entry(op)
        del self._queues[machines[0]][bisect_left(self._queues[machines[0]], old)]
        self.mode[op], self.start[op], self.end[op] = mode, start, end
        insort(self._queues[machines[1]], self._entry(op))
        return self._fits_around(machines[0], old) and self._fits_around(
            machines[1], self._entry(op)
        )

    def _fits_around(self, machine: int, entry: Entry) -> bool:
        shop, queue = self._shop, self._queues[machine]
        at = bisect_left(queue, entry)
        if queue and shop.first_family[machine]:
            start, family = queue[0][0], shop.mode_family[self.mode[queue[0][3]]]
            if open_time(shop, machine, start) < first_begin(shop, machine, family):
                return False
        for index in range(max(1, at), min(at + 2, len(queue))):
            (_, end, _, first), (start, _, _, second) = queue[index - 1], queue[index]
            families = (shop.mode_family[self.mode[op]] for op in (first, second))
            free = free_from(shop, machine, end, *families)
            if start < end or open_time(shop, machine, start) < free:
                return machine == self._instance.no_machine
        return True

    def _extra_cost(self, op: int, mode: int, end: int) -> int:
        shop, rates, order = self._shop, self._instance.rates, self._shop.order_of[op]

        def cost(mode: int, end: int) -> int:
            total: int = work_cost(shop, rates, mode)
            if op == self._instance.final(order):
                done = passed_on(shop, op, end)
                total += order_cost(shop, rates, order, done)
                others = [0, *self._completions[-2:]]
                if others[-1] == passed_on(shop, op, self.end[op]):
                    others.pop()
                total += self._makespan_cost(max(done, others[-1]))
            return total

        return cost(mode, end) - cost(self.mode[op], self.end[op])
