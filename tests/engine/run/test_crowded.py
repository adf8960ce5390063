"""Plants with too much real work for a proof, and every rule mixed in."""

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aps
from verification.strategies import crowded_problems

pytestmark = pytest.mark.usefixtures("compiled")


@settings(max_examples=settings().max_examples // 3)
@given(crowded_problems(), st.sampled_from([0, 0.3, 0.8]), st.integers(0, 99))
def test_a_plant_is_planned_planned_again_and_given_a_new_order(problem, share, seed):
    runs = [aps.solve(problem, work_limit=0.2, seed=seed), aps.solve(problem, 0.2, seed=seed + 1)]
    best = min(runs, key=lambda result: result.cost.total)
    assert max(mark.bound for result in runs for mark in result.history) <= best.cost.total

    now = round(share * best.makespan)
    again = aps.replan(problem, best, now, work_limit=0.2, seed=seed)
    assert not [warning for warning in again.warnings if "anew" in warning]
    assert again.cost.total < best.cost.total or (again.cost, again.moved) == (best.cost, ())
    assert not [move for move in again.moved if min(move.before.start, move.after.start) < now]

    answer = aps.promise(problem, best, attrs.evolve(problem.orders[-1], name="new"), 0.3, now=now)
    for before, after in zip(best.orders, answer.earliest.orders, strict=False):
        assert after.tardy_days <= before.tardy_days
