"""Large neighbourhood search: CP-SAT re-solves one part of the best schedule after another."""

from __future__ import annotations

import numpy as np

from aps._engine.cpsat.model import LIGHT_WITHOUT_LP, Model
from aps._engine.cpsat.part import Part, window
from aps._engine.shop import Ints, Schedule
from aps._engine.view import View

_MOST_MOVABLE = 300
_SECONDS_A_PART = 0.15
_GROWTH = 1.15
_KINDS = ("time", "orders", "machines")


class Improver:
    """Each kind of part grows while CP-SAT finishes it in time, and shrinks when it does not."""

    def __init__(self, best: View, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._sizes = dict.fromkeys(_KINDS, 20.0)

    def run(self, seconds: float) -> None:
        best = self._best
        for _ in best.clock.progress(seconds):
            kind = _KINDS[self._rng.integers(len(_KINDS))]
            part = self._part(kind, best.schedule, int(self._sizes[kind]))
            model = Model(best.instance, part, best.clock, best.least_makespan)
            outcome = model.solve(_SECONDS_A_PART, int(self._rng.integers(2**31)), LIGHT_WITHOUT_LP)
            if outcome.schedule is not None:
                best.offer(outcome.schedule)
            size = self._sizes[kind] * (_GROWTH if outcome.is_complete else 1 / _GROWTH)
            self._sizes[kind] = min(max(size, 4), _MOST_MOVABLE)

    def _run_of(self, ops: Ints, count: int) -> Ints:
        """`count` neighbours, reaching the two ends as often as any other place."""
        first = int(self._rng.integers(-count // 2, max(1, len(ops) - count // 2)))
        first = max(0, min(first, len(ops) - count))
        return ops[first : first + count]

    def _part(self, kind: str, known: Schedule, size: int) -> Part:
        instance, shop = self._best.instance, self._best.instance.shop
        by_time = np.argsort(known.start + known.end, kind="stable")
        around = self._run_of(by_time[~np.isin(by_time, list(instance.pins))], _MOST_MOVABLE)
        if kind == "time":
            free = self._run_of(around, size)
        else:
            nearby = self._run_of(around, 4 * size)
            group = (
                shop.order_of[nearby]
                if kind == "orders"
                else shop.option_machine[known.option[nearby]]
            )
            shuffled = self._rng.permutation(int(group.max(initial=0)) + 1)
            free = nearby[np.argsort(shuffled[group], kind="stable")[:size]]
        if not len(around):
            return window(instance, known, 0, 0, None)
        begin = 0 if by_time[0] in around else int(known.start[around].min())
        end = int(known.end[around].max())
        if by_time[-1] in around:
            end = min(
                max(end, instance.horizon),
                end + int(10 * instance.typical_ticks) + int(shop.day.min()),
            )
        return window(instance, known, begin, end, set(free.tolist()))
