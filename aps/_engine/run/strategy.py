"""Who does what, and for how long."""

import math
from collections.abc import Callable

import numpy as np

from aps._engine.instance.identical_orders import identical_orders
from aps._engine.interface import Settings
from aps._engine.parameters import Stage
from aps._engine.run.shared import SharedState
from aps._engine.run.stages import Stages


def tasks(shared: SharedState, settings: Settings) -> list[Callable[[], object]]:
    """One function for each thread. Counted work runs on one, in a fixed order."""
    workers = shared.workers
    if settings.method == "cpsat":
        return [lambda: Stages(shared, 0, settings.seed).prove(math.inf, workers)]
    return [Worker(shared, index, settings.seed).run for index in range(workers)]


class Worker:
    """Worker 0 leads: it has the bounds and most of CP-SAT's work. The others search."""

    def __init__(self, shared: SharedState, index: int, seed: int) -> None:
        self._shared, self._clock, self._size = shared, shared.best.clock, shared.best.instance.size
        self._index = index
        self._stages, self._params = Stages(shared, index, seed), shared.params.strategy

    def run(self) -> None:
        with self._shared.best.faults.guard("strategy"):
            self._run()

    def _run(self) -> None:
        stages, params, is_makespan_only = self._stages, self._params, self._shared.is_makespan_only
        is_medium = self._size <= params.medium
        small = params.small_makespan if is_makespan_only else params.small
        if is_medium and self._shared.runs(Stage.WHOLE_MODEL) and self._size_to_prove() <= small:
            self._run_small()
        elif self._index == 0 and (is_medium or self._shared.best.instance.expedite is None):
            stages.bound_loads()
            share = self._clock.left() * min(1, self._shared.workers / 2)
            if is_makespan_only:
                self._lead_makespan(share)
            elif is_medium:
                self._lead_medium(share)
        stages.search(self._clock.left())
        stages.solve_neighbourhoods(math.inf)  # where the search cannot run

    def _size_to_prove(self) -> float:
        """With their symmetry broken, further copies of an order count for little."""
        instance = self._shared.best.instance
        sizes = np.diff(instance.shop.order_at)
        copies = sum(int(sizes[orders[1:]].sum()) for orders in identical_orders(instance))
        return self._size - (1 - self._params.copy_weight) * copies

    def _run_small(self) -> None:
        """CP-SAT usually has the proof before Numba has loaded. If not, it starts again, for ever
        longer, from what the search has found."""
        stages, params, clock = self._stages, self._params, self._clock
        seconds = params.head_start
        if self._index >= (1 if self._shared.is_makespan_only else 2):
            clock.stopped.wait(min(seconds, clock.left()) / 4)
            return
        stages.prove(min(seconds, clock.left() / 2))
        stages.bound_loads()
        faults = self._shared.best.faults
        # A fault in another stage is no reason to give up the proof.
        while clock.left() and not (Stage.WHOLE_MODEL in faults or "bound" in faults):
            stages.search(params.small_search_share * min(seconds, clock.left()))
            stages.solve_neighbourhoods(params.small_lns_share * min(seconds, clock.left()))
            seconds *= params.proof_growth
            stages.prove(seconds if clock.left() > params.proof_growth * seconds else clock.left())

    def _lead_makespan(self, seconds: float) -> None:
        stages, params = self._stages, self._params
        turn, modelling = params.turn_share * seconds, self._size / params.modelled_a_second
        if modelling <= seconds and stages.aim_at_bound(max(turn, modelling)):
            stages.prove(params.makespan_proof_share * seconds)  # a rounded grid has left a gap
        if self._size * params.makespan_proof_seconds <= params.medium * seconds:
            stages.search(turn)
            stages.prove(params.makespan_proof_share * seconds)

    def _lead_medium(self, seconds: float) -> None:
        stages, params, clock = self._stages, self._params, self._clock
        turn = params.turn_share * seconds
        stages.search(turn)
        self._rescue_urgent(turn, clock.now() + params.urgent_share * seconds)
        stages.prove(seconds * min(params.proof_share, params.proof_size / self._size))

    def _rescue_urgent(self, turn: float, until: float) -> None:
        clock, params = self._clock, self._params
        failures, gained_at = 0, clock.now()
        while failures < params.urgent_tries and clock.now() < until:
            if (
                clock.now() > gained_at + params.urgent_patience * turn
                and not self._hangs_on_days()
            ):
                return
            failures += 1
            if self._stages.rescue_urgent(turn):
                failures, gained_at = 0, clock.now()

    def _hangs_on_days(self) -> bool:
        """Whether one tardy day less is worth more than the search would gain in the meantime."""
        best = self._shared.best
        a_day = best.instance.rates.tardy.mean() * best.instance.quantum
        return bool(a_day >= self._params.urgent_stake * best.cost)
