"""Every search tells apart two modes that share a machine."""

import numpy as np
import pytest

from aps._engine.clock import Clock
from aps._engine.construct.greedy import construct
from aps._engine.parameters import Stage
from aps._engine.run.shared import SharedState
from aps._engine.run.stages import Stages
from aps._engine.search.anneal import operators
from aps._engine.search.anneal.loop import SEARCH, anneal
from aps._engine.search.anneal.state import state_of
from aps._engine.search.tabu.graph import best_schedule, graph_of, start_from
from aps._engine.search.tabu.iteration import iterate
from tests.engine.support import PARAMS, two_modes_on_a_machine

pytestmark = pytest.mark.usefixtures("compiled")

LEAST_COST = 10
"""Bob makes two of the four lots by hour 6, while Ann is busy, and Ann then makes the other two."""


def all_with_bob():
    instance = two_modes_on_a_machine(lots=4)
    schedule = construct(instance, {op: (2 * op, 3 * op - 3) for op in range(1, 5)})
    assert instance.cost(schedule) == 12
    return instance, schedule


@pytest.mark.parametrize("operator", [operators.OTHER_MODE, operators.SWAP, None])
def test_the_annealing_changes_the_resource_and_keeps_the_machine(operator):
    instance, first = all_with_bob()
    state = state_of(instance, first, PARAMS.anneal, np.random.default_rng(0))
    state.tuning.temperature = 0.3
    if operator is not None:
        state.wheel[:] = operator
    anneal(instance.shop, state, 20_000, SEARCH)
    instance.require_valid(state.best)
    assert instance.cost(state.best) == LEAST_COST


def test_the_tabu_search_takes_the_quicker_mode_on_the_same_machine():
    """The tabu search knows no resources, so every lot takes Ann's two hours."""
    instance, first = all_with_bob()
    graph = graph_of(instance, PARAMS.tabu, np.random.default_rng(0))
    start_from(instance.shop, graph, first.mode, (first.start + first.end) / 2)
    graph.progress.tenure, graph.progress.work_weight = 2, 0.5
    iterate(instance.shop, graph, 50)
    best = best_schedule(instance.shop, graph)
    assert (best.mode.tolist(), sorted(best.end[1:])) == ([0, 1, 3, 5, 7], [2, 4, 6, 8])


def test_the_bounds_and_the_starts_allow_for_both_modes():
    instance, first = all_with_bob()
    shared = SharedState(instance, Clock(0.2, counts_work=True), first, PARAMS)
    assert shared.runs(Stage.DISPATCHING)
    Stages(shared, 0, 0).search(0.1)
    assert 8 <= shared.best.bound <= shared.best.cost == LEAST_COST
