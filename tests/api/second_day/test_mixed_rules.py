"""Days in random shops whose forks, outside steps, minimum lots and priorities meet stock, split
lots, crews and shifts."""

import random

import pytest
from attrs import evolve

import aps
from tests.api.second_day.forked_shops import forked_shop
from tests.support import with_order


def lots(result):
    return {op.key: op.quantity for op in result.plan.operations}


def replanned(problem, previous, now):
    result = aps.replan(problem, previous, now, time_limit=0, workers=1)
    assert aps.check(result.problem, result.plan).violations == ()
    assert result.bound <= result.cost.total
    return result


def unchanged(previous, now):
    result = replanned(previous.problem, previous, now)
    assert (result.moved, lots(result)) == ((), lots(previous))
    assert result.cost.total == pytest.approx(previous.cost.total - previous.cost.moves)
    return result


@pytest.mark.parametrize("seed", range(10))
def test_a_replan_changes_nothing_unless_the_problem_has_changed(seed):
    rng, problem, now = random.Random(seed), forked_shop(seed), 0
    result = aps.solve(problem, 0, workers=1)
    for _ in range(2):
        now += rng.randint(1, int(result.makespan / 3) + 1)
        result, order = unchanged(result, now), rng.choice(problem.orders)
        problem = with_order(problem, order.name, quantity=rng.randint(1, 9))
        machine, *others = problem.machines
        problem = evolve(problem, machines=[evolve(machine, down=[(now, now + 3)]), *others])
        result = unchanged(replanned(problem, result, now), now)
