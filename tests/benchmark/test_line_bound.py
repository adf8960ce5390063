"""The proof that a makespan is impossible for a line."""

import attrs
import pytest

import aps
from aps._generate.due_dates import job_shop
from aps._generate.lines import hybrid_flow_shop
from bench.line_bound import is_impossible, line_of


@pytest.mark.parametrize("seed", range(4))
def test_a_makespan_that_a_plan_reaches_is_never_called_impossible(seed):
    problem = hybrid_flow_shop(7, 3, 2, seed)
    makespan, (hours, machines) = aps.solve(problem, work_limit=1).makespan, line_of(problem)
    assert not is_impossible(hours, machines, int(makespan), passes=300)
    too_short = int(0.9 * makespan)
    assert too_short > hours.sum(axis=1).max(), "one order alone would show it"
    assert is_impossible(hours, machines, too_short, passes=300)


def test_a_job_shop_is_refused():
    with pytest.raises(aps.InputError, match="same stages"):
        line_of(job_shop(4, 3, 1.3, 1))


@pytest.mark.parametrize("rule", [{"stock": 1}, {"max_lot": 0.5}])
def test_a_rule_that_could_shorten_the_plan_is_refused(rule):
    problem = hybrid_flow_shop(4, 2, 2, 1)
    items = [attrs.evolve(item, **rule) for item in problem.items]
    with pytest.raises(aps.InputError, match="does not hold"):
        line_of(attrs.evolve(problem, items=items))
