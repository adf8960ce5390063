"""The searches earn their time by what they gain."""

from fractions import Fraction
from types import SimpleNamespace

import pytest

import aps
from aps._engine.clock import Clock
from aps._engine.parameters import Params, Stage
from aps._engine.run.race import Race
from aps._generate import lines
from aps._harness import PARAMS

ORDERS, LINE = Stage.ORDER_SEARCH, Stage.LINE_SEARCH


def time_taken(results, favourite=1000):
    """Run a race of 45 seconds with a bound of 0, in which each challenger reaches the costs that
    are listed for it, one run after another. Return the seconds of each search."""
    clock, taken = Clock(45, counts_work=True), dict.fromkeys([*results, "favourite"], 0.0)
    view = SimpleNamespace(schedule=Fraction(favourite), instance=SimpleNamespace(cost=lambda s: s))
    best = SimpleNamespace(clock=clock, bound=0)
    shared = SimpleNamespace(best=best, params=Params(), workers=1, search_view=view)

    def spend(search, seconds, cost):
        seconds = min(seconds, clock.left())
        taken[search] += seconds
        clock.charge(seconds)
        view.schedule = min(view.schedule, cost or view.schedule)
        return cost

    stages = SimpleNamespace(
        shared=shared,
        challengers=lambda: list(results),
        search=lambda seconds: spend("favourite", seconds, favourite),
        challenge=lambda stage, seconds: spend(
            stage, seconds, results[stage].pop(0) if clock.left() else None
        ),
    )
    Race(stages).run()
    stages.search(clock.left())
    return {search: round(seconds) for search, seconds in taken.items()}


@pytest.mark.parametrize("cost", [2000, None])
def test_a_challenger_that_is_far_behind_or_fails_gets_one_short_trial(cost):
    assert time_taken({ORDERS: [cost]}) == {ORDERS: 1, "favourite": 44}


def test_a_challenger_that_comes_near_but_never_gains_does_not_win():
    assert time_taken({ORDERS: [1010, 1001]}) == {ORDERS: 4, "favourite": 41}


def test_a_challenger_keeps_the_time_for_as_long_as_it_gains():
    assert time_taken({ORDERS: [1010, 900, 800, 700]}) == {ORDERS: 41, "favourite": 4}
    assert time_taken({ORDERS: [1010, 900, 900]}) == {ORDERS: 13, "favourite": 32}


def test_a_challenger_that_has_gained_much_keeps_the_time_after_a_run_without_gain():
    assert time_taken({ORDERS: [1010, 800, 800, 800]}) == {ORDERS: 41, "favourite": 4}


def test_the_larger_gain_in_the_last_trial_wins():
    taken = time_taken({ORDERS: [800, 789], LINE: [790, 750, 740, 730]})
    assert taken == {ORDERS: 4, LINE: 37, "favourite": 4}


@pytest.mark.usefixtures("compiled")
def test_a_line_is_solved_alike_under_a_work_limit_and_better_than_without_the_race():
    problem = lines.flow_shop_with_tardiness(50, 20, 1)
    first, again = (aps.solve(problem, work_limit=1) for _ in range(2))
    token = PARAMS.set(Params(without=frozenset({ORDERS})))
    try:
        without = aps.solve(problem, work_limit=1)
    finally:
        PARAMS.reset(token)
    assert first.plan == again.plan
    assert first.cost.total < without.cost.total
