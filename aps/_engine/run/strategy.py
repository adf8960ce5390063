"""Decides which worker runs which stage, and for how long."""

import math
from collections.abc import Callable

import numpy as np

from aps._engine.instance.identical_orders import identical_orders
from aps._engine.interface import Settings
from aps._engine.parameters import Stage
from aps._engine.run.race import Race
from aps._engine.run.shared import SharedState
from aps._engine.run.specialists import has_duel
from aps._engine.run.stages import Stages


def tasks(shared: SharedState, settings: Settings) -> list[Callable[[], object]]:
    """Return one function for each thread. Under a work limit there is only one thread."""
    workers = shared.workers
    if settings.method == "cpsat":
        return [lambda: Stages(shared, 0, settings.seed).prove(math.inf, workers)]
    return [Worker(shared, index, settings.seed).run for index in range(workers)]


class Worker:
    """Every worker searches. Worker 0 also leads: it has the bounds and most of CP-SAT's work.
    Every second worker first lets other searches race for its time."""

    def __init__(self, shared: SharedState, index: int, seed: int) -> None:
        self._shared, self._clock, self._size = shared, shared.best.clock, shared.best.instance.size
        self._index, self._stages = index, Stages(shared, index, seed)
        self._params = params = shared.params.strategy
        is_plain = shared.is_makespan_only or shared.runs(Stage.STAFF_SEARCH)
        self._small, self._provers = (params.small_makespan, 1) if is_plain else (params.small, 2)

    def run(self) -> None:
        stages, shared, is_medium = self._stages, self._shared, self._size <= self._params.medium
        with shared.best.faults.guard("strategy"):
            if (
                is_medium
                and shared.runs(Stage.WHOLE_MODEL)
                and self._distinct_size() <= self._small
            ):
                self._prove_small()
            elif self._index == 0 and (is_medium or shared.best.instance.expedite is None):
                self._lead(is_medium)
            if has_duel(shared):
                Race(stages).duel()
            elif self._index % 2 or shared.workers == 1:
                Race(stages).run()
            stages.search(self._clock.left())
            stages.solve_neighbourhoods(math.inf)  # Time is left only if the search cannot run.

    def _distinct_size(self) -> int:
        """Return the size without the further copies of identical orders. CP-SAT breaks their
        symmetry, so they add little to the work of a proof."""
        instance = self._shared.best.instance
        sizes = np.diff(instance.shop.order_at)
        return self._size - sum(int(sizes[same[1:]].sum()) for same in identical_orders(instance))

    def _prove_small(self) -> None:
        """Let CP-SAT go first, since it usually has the proof before Numba has loaded. If it fails,
        it starts again from what the searches have found, each time for longer."""
        stages, clock, growth = self._stages, self._clock, self._params.growth
        seconds, faults = self._params.first_proof_seconds, self._shared.best.faults
        if self._index >= self._provers:
            clock.stopped.wait(min(seconds, clock.left()) / 4)
            return
        stages.prove(min(seconds, clock.left() / 2))
        stages.bound_loads()
        # A fault in another stage is no reason to give up the proof.
        while clock.left() and not (Stage.WHOLE_MODEL in faults or "bound" in faults):
            stages.search(min(seconds, clock.left()) / growth)
            stages.solve_neighbourhoods(min(seconds, clock.left()) / growth)
            seconds *= growth
            stages.prove(seconds if clock.left() > growth * seconds else clock.left())

    def _lead(self, is_medium: bool) -> None:
        """Run the stages that only the leader runs. A lone worker gives them half their time."""
        stages, params, failures = self._stages, self._params, 0
        stages.bound_loads()
        seconds = self._clock.left() * min(1, self._shared.workers / 2)
        time_slice, modelling = params.slice_share * seconds, self._size / params.modelled_a_second
        if modelling <= seconds and stages.aim_at_bound(max(time_slice, modelling)):
            stages.prove(params.proof_share * seconds)  # A rounded grid has left a gap.
        if is_medium:
            stages.search(time_slice)
            while failures < params.urgent_attempts:
                failures = 0 if stages.rescue_urgent(time_slice) else failures + 1
            stages.prove(params.proof_share * seconds * min(1, self._small / self._size))
