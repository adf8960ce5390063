"""Large neighbourhood search: CP-SAT re-solves one scope of the best schedule after another."""

import numpy as np

from aps._engine.arrays import Ints, Schedule
from aps._engine.cpsat.goals import CostModel
from aps._engine.cpsat.model import LIGHT_WITHOUT_LP
from aps._engine.cpsat.scope import Scope, window
from aps._engine.interface import Rule
from aps._engine.parameters import Params
from aps._engine.workers.view import View

_KINDS = ("time", "orders", "machines")
_MOVABLE_A_FREE = 2
"""Where work is tied or shares loads, a scope has at most so many operations for each free one.
Such work can hardly give way, and more of it would only slow CP-SAT down."""


class NeighbourhoodSearch:
    """Frees the operations of a stretch of time, of some orders or of some machines. Each kind of
    scope grows while CP-SAT finishes it in time, and shrinks when CP-SAT does not."""

    def __init__(self, best: View, params: Params, rng: np.random.Generator) -> None:
        self._best, self._params, self._rng = best, params.cpsat, rng
        self._most_movable = params.strategy.medium
        self._sizes = dict.fromkeys(_KINDS, float(params.cpsat.tiny))

    def run(self, seconds: float) -> None:
        best, params = self._best, self._params
        for _ in best.clock.progress(seconds):
            kind = _KINDS[self._rng.integers(len(_KINDS))]
            scope = self._scope(kind, best.schedule, int(self._sizes[kind]))
            model = CostModel(best.instance, scope, best.clock, best.least_makespan)
            seed = int(self._rng.integers(2**31))
            outcome = model.solve(params.neighbourhood_seconds, seed, LIGHT_WITHOUT_LP)
            if outcome.schedule is not None:
                best.offer(outcome.schedule)
            size = self._sizes[kind] * (params.growth if outcome.is_complete else 1 / params.growth)
            self._sizes[kind] = min(max(size, 4), self._most_movable)

    def _random_slice(self, ops: Ints, count: int) -> Ints:
        """Return `count` consecutive operations. The slice is drawn so that the two ends of `ops`
        are not neglected."""
        first = int(self._rng.integers(-count // 2, max(1, len(ops) - count // 2)))
        first = max(0, min(first, len(ops) - count))
        return ops[first : first + count]

    def _scope(self, kind: str, known: Schedule, size: int) -> Scope:
        """Return a random window of the schedule, in which at most `size` operations are free."""
        instance, shop = self._best.instance, self._best.instance.shop
        by_time = np.argsort(known.start + known.end, kind="stable")
        unpinned = by_time[~np.isin(by_time, list(instance.pins))]
        most = self._most_movable
        if instance.rules & Rule.PROCESS:
            most = min(most, _MOVABLE_A_FREE * size)
        movable = self._random_slice(unpinned, most)
        if kind == "time":
            free = self._random_slice(movable, size)
        else:
            nearby = self._random_slice(movable, 4 * size)
            groups = shop.order_of if kind == "orders" else shop.mode_machine[known.mode]
            group = groups[nearby]
            shuffled = self._rng.permutation(int(group.max(initial=0)) + 1)
            free = nearby[np.argsort(shuffled[group], kind="stable")[:size]]
        if not len(movable):
            return window(instance, known, 0, 0)
        begin = 0 if by_time[0] in movable else int(known.start[movable].min())
        end = int(known.end[movable].max())
        if by_time[-1] in movable:
            end = min(max(end, instance.horizon), end + int(10 * instance.typical_ticks) + shop.day)
        return window(instance, known, begin, end, set(free.tolist()))
