"""Gathers the lots of batch machines into loads, before they are dispatched.

In the negotiation a lot books only its share of a machine, at whatever time suits it. Here the
booked times are cut into windows, and each family's loads are filled from the longest lot of a
window down. Wide windows give few and full loads, but make lots wait or come forward. The width is
therefore chosen by a simulation of the batch machines alone.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import ALL
from aps._engine.instance.instance import Instance
from aps._engine.rules.cost import delay_from, work_cost
from aps._engine.search.scales import typical_slopes
from aps._engine.search.teams import quickest_modes

_MOST_SCANNED = 200  # A load is filled from among so many of the next lots.
_WIDTH_STEP = 2.0  # Each width that is tried is this multiple of the one before.
_MOST_PULLED = 0.7
"""The work before a lot can come forward by this share of the time to its earliest start."""
_PULL_PRICE = 0.05
"""Bringing that work forward by a tick costs this share of a tick of the order's lateness."""


class Load(NamedTuple):
    """Lots that are to run together, with the longest first, and when and where they should."""

    lots: list[int]
    machine: int
    key: float


class Loading:
    """`key` has each operation's booked start, and `booked` has its booked mode."""

    def __init__(self, instance: Instance, key: list[float], booked: list[int]) -> None:
        self._instance, self._key, shop = instance, key, instance.listed
        self._shop, self._booked, quickest = shop, booked, quickest_modes(instance.shop).tolist()
        lots = [op for op, mode in enumerate(booked) if shop.mode_volume[mode]]
        self._modes = {
            op: {
                shop.mode_machine[m]: quickest[m] for m in instance.modes(op) if shop.mode_volume[m]
            }
            for op in lots
            if op not in instance.pins
        }
        self._ready = {op: self._ready_at(op) for op in self._modes}
        self._slopes = typical_slopes(instance).tolist()
        self._due = delay_from(instance.shop, instance.shop.rates, ALL).tolist()

    def _ready_at(self, op: int) -> float:
        earliest = self._instance.earliest[0][op]
        spare = max(0.0, self._key[op] - earliest) if self._instance.preds(op) else 0.0
        return earliest + (1 - _MOST_PULLED) * spare

    def loads(self, rng: np.random.Generator) -> list[Load]:
        """Return the loads for the best width, among widths that vary with the random numbers."""
        if not self._modes:
            return []
        keys = [self._key[op] for op in self._modes]
        ticks = np.mean([self._shop.mode_ticks[self._booked[op]] for op in self._modes])
        width, results = float(ticks * _WIDTH_STEP ** rng.random()), []
        while True:
            results.append(self._simulated(self._filled(min(keys), width)))
            if width > max(keys) - min(keys):
                return min(results, key=lambda result: result[0])[1]
            width *= _WIDTH_STEP

    def _filled(self, origin: float, width: float) -> list[Load]:
        """Return the loads for windows of a width. A load may take lots of the next window too."""
        shop, families, loads = self._shop, defaultdict[int, list[int]](list), []
        window = {op: (self._key[op] - origin) // width for op in self._modes}
        for op in sorted(
            window, key=lambda op: (-window[op], shop.mode_ticks[self._booked[op]], -self._key[op])
        ):
            families[shop.load_family[op]].append(op)
        for waiting in families.values():  # The next lot of a family is the last in its list.
            while waiting:
                lots = [head := waiting.pop()]
                machine = shop.mode_machine[self._booked[head]]
                key, ready = self._key[head], self._ready[head]
                room = shop.load_capacity[machine] - shop.mode_volume[self._booked[head]]
                last_ready = origin + (window[head] + 1) * width
                for at in reversed(range(max(0, len(waiting) - _MOST_SCANNED), len(waiting))):
                    if not room or window[op := waiting[at]] > window[head] + 1:
                        break
                    mode = self._modes[op].get(machine, -1)
                    if (
                        mode >= 0
                        and shop.mode_volume[mode] <= room
                        and self._ready[op] <= last_ready
                    ):
                        lots.append(waiting.pop(at))
                        room -= shop.mode_volume[mode]
                        key, ready = min(key, self._key[op]), max(ready, self._ready[op])
                loads.append(Load(lots, machine, max(key, ready)))
        return loads

    def _simulated(self, loads: list[Load]) -> tuple[float, list[Load]]:
        """Run the loads by their keys, each on the machine on which it ends first. Return what that
        is estimated to cost, and the loads with those machines."""
        instance, shop, cost, placed = self._instance, self._shop, 0.0, []
        free, dilation = [float(tick) for tick in shop.ready], instance.dilation.tolist()
        for lots, _, key in sorted(loads, key=lambda load: load.key):
            ready, ends = max(self._ready[op] for op in lots), []
            for machine in self._modes[lots[0]]:
                modes = [self._modes[op].get(machine, -1) for op in lots]
                if (
                    min(modes) >= 0
                    and sum(shop.mode_volume[m] for m in modes) <= shop.load_capacity[machine]
                ):
                    longest = max(modes, key=shop.mode_ticks.__getitem__)
                    span = shop.mode_ticks[longest] * dilation[machine]
                    ends.append((max(ready, free[machine]) + span, span, machine, longest))
            end, span, machine, longest = min(ends)
            free[machine] = end
            cost += work_cost(shop, shop.rates, longest)
            cost += sum(self._cost_of_lot(op, key, end - span) for op in lots)
            by_length = sorted(lots, key=lambda op: -shop.mode_ticks[self._modes[op][machine]])
            placed.append(Load(by_length, machine, key))
        return cost + instance.makespan_slope * max(free), placed

    def _cost_of_lot(self, op: int, key: float, start: float) -> float:
        """Estimate what it costs if a lot is dispatched at a key, and its load has this start."""
        instance, order, booked = self._instance, self._shop.order_of[op], self._key[op]
        last_start = self._due[order] - instance.tails[op] - instance.shortest[op]
        # A lot with work behind it has booked room for that work's queues.
        is_last = op == instance.final(order)
        late = max(0.0, start - (max(booked, last_start) if is_last else booked))
        pulled = max(0.0, booked - key) if instance.preds(op) else 0.0
        has_due_date = self._due[order] < self._shop.never
        return float(has_due_date * self._slopes[order] * (late + _PULL_PRICE * pulled))


def keys_with_loads(instance: Instance, key: list[float], loads: list[Load]) -> list[float]:
    """Return the keys with each lot at its load's. The work before a lot comes forward with it, as
    far as it must to stay its own length ahead."""
    moved = key.copy()
    for load in loads:
        for op in load.lots:
            moved[op] = load.key
    for op in reversed(range(instance.size)):
        for pred in instance.preds(op) if moved[op] < key[op] else ():
            ahead = min(key[op] - key[pred], instance.shortest[pred] + instance.typical_span)
            moved[pred] = min(moved[pred], moved[op] - ahead)
    return moved
