"""The first plan, in plain Python: each operation into the earliest gap that fits."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from aps._engine import timing
from aps._engine.instance import Instance
from aps._engine.shop import Schedule, floats, ints
from aps._engine.timeline import Timeline
from aps._engine.translate import Places


def construct(instance: Instance, kept: Places | None = None) -> Schedule | None:
    """Orders by due date around the pins and what is `kept`; None if a pin or deadline breaks."""
    return _Builder(instance).build(_by_urgency(instance), kept or {}, {})


def follow(instance: Instance, guide: Places) -> Schedule | None:
    """The guide repaired: the same machines and order, and nothing earlier than it was."""
    never = instance.grid.never
    key = [guide[op][1] if op in guide else never for op in range(instance.size)]
    for op in reversed(range(instance.size)):
        if op not in guide:
            key[op] = min([never, *(key[succ] for succ in instance.succs(op))])
    for op in range(instance.size):
        key[op] = max([key[op], *(key[pred] for pred in instance.preds(op))])
    return _Builder(instance).build(sorted(_by_urgency(instance), key=key.__getitem__), {}, guide)


def _by_urgency(instance: Instance) -> list[int]:
    """What a pin or a deadline waits for; then by due date; then longest remaining path first."""
    shop, never, array = instance.shop, instance.grid.never, instance.grid.array
    latest_start = [never] * instance.size
    if instance.has_deadlines:
        listed = instance.listed
        for op in reversed(range(instance.size)):
            needed = (latest_start[s] - listed.wait[op] for s in instance.succs(op))
            end = min([listed.latest_end[op], *needed])
            latest_start[op] = end - instance.shortest[op] if end < never // 2 else never
    due = np.where((shop.due < never) | (shop.on_time == 0), shop.due, shop.on_time)
    due = due[shop.order_of]
    remaining = array([0] * instance.size)
    if (due == never).any():
        remaining = (array(instance.tails) + array(instance.shortest)) * (due == never)
    sequence: list[int] = np.lexsort((-remaining, due, array(latest_start))).tolist()
    return sequence


class _Builder:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._shop = instance, instance.listed
        self._never = never = instance.grid.never
        shortest = instance.grid.array([never // 2] * len(instance.machines))
        np.minimum.at(shortest, instance.shop.option_machine, instance.shop.option_ticks)
        self._timelines = [
            Timeline(self._shop, machine, int(shortest[machine]), never)
            for machine in range(instance.no_machine)
        ]
        self._option = [-1] * instance.size
        self._start = [0] * instance.size
        self._end = [0] * instance.size
        self._rank = [0] * instance.size
        self._placed = 0
        # Holding an order back is free until it would stretch the makespan.
        self._hold_until = never
        if instance.rates.makespan or (instance.rates.idle and instance.no_machine):
            machines = Fraction(float(instance.open_shares.sum()) or 1)
            self._hold_until = sum(instance.shortest) // machines

    def build(self, sequence: Iterable[int], kept: Places, guide: Places) -> Schedule | None:
        shop = self._shop
        pinned = {op: (shop.option_at[op], shop.release[op]) for op in self._instance.pins}
        fixed = {**kept, **pinned}
        for op in sorted(fixed, key=lambda op: (fixed[op][1], shop.option_ticks[fixed[op][0]])):
            if not self._fix(op, *fixed[op]):
                return None
        for op in sequence:
            arrival = shop.release[op]
            for pred in self._instance.preds(op):
                arrival = max(arrival, self._end[pred] + shop.wait[pred])
            if op not in fixed:
                self._insert(op, arrival, guide.get(op))
            if self._start[op] < arrival or self._end[op] > shop.latest_end[op]:
                return None
        start, end = map(self._instance.grid.array, (self._start, self._end))
        return Schedule(ints(self._option), start, end, floats(self._rank))

    def _fix(self, op: int, option: int, start: int) -> bool:
        shop = self._shop
        machine = shop.option_machine[option]
        begin = timing.open_time(shop, machine, start)
        self._record(op, option, begin)
        return self._start[op] == start and (
            machine == self._instance.no_machine
            or self._timelines[machine].append(
                begin, shop.option_ticks[option], shop.option_family[option]
            )
        )

    def _insert(self, op: int, arrival: int, guided: tuple[int, int] | None) -> None:
        shop, instance = self._shop, self._instance
        options: Iterable[int] = instance.options(op)
        order = shop.order_of[op]
        hold = 0
        if guided is not None and guided[0] >= 0:
            options, arrival = [guided[0]], max(arrival, guided[1])
        elif op == instance.final(order):
            hold = min(shop.on_time[order], self._hold_until) - shop.wait[op]
        best = (2 * self._never, 0, 0, 0)
        for option in options:
            machine, length = shop.option_machine[option], shop.option_ticks[option]
            begin, gap, added = timing.open_time(shop, machine, arrival), -1, 0
            if hold > arrival:
                begin = max(begin, timing.first_to_end_from(shop, machine, hold, length))
            if machine != instance.no_machine:
                timeline = self._timelines[machine]
                gap, begin, added = timeline.find(begin, length, shop.option_family[option])
            best = min(
                best, (timing.end_at(shop, machine, begin, length) + added, option, gap, begin)
            )
        _, option, gap, begin = best
        if gap >= 0:
            timeline = self._timelines[shop.option_machine[option]]
            timeline.take(gap, begin, shop.option_ticks[option], shop.option_family[option])
        self._record(op, option, begin)

    def _record(self, op: int, option: int, begin: int) -> None:
        shop = self._shop
        machine = shop.option_machine[option]
        self._option[op] = option
        self._start[op] = timing.start_at(shop, machine, begin)
        self._end[op] = timing.end_at(shop, machine, begin, shop.option_ticks[option])
        self._rank[op] = self._placed = self._placed + 1
