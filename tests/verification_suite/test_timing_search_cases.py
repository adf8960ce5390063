"""The search for a later timing keeps the optimum of small cases, which all get it in this test."""

from fractions import Fraction

import attrs
import pytest

from aps._engine.run import final_timing
from aps._engine.run.timing_search import TimingSearch
from verification import cross_check
from verification.operations import Plant
from verification.strategies.mixed import mixed_competing_problem, sharing_problem

pytestmark = pytest.mark.usefixtures("compiled")


def crowded_at_one_date(problem):
    """Return the problem with late timing, and with a slightly cheaper machine that is crowded."""
    machines = [attrs.evolve(m, cost_per_hour=100 + n) for n, m in enumerate(problem.machines)]
    either = {machine.name: 2 for machine in machines}
    items = [
        attrs.evolve(item, hours=either, setup={}, needs={}) if item.hours else item
        for item in problem.items
    ]
    orders = [attrs.evolve(order, due=9, deadline=None, hours={}) for order in problem.orders]
    costs = attrs.evolve(problem.costs, per_move=0, makespan_per_hour=0, early_per_day=0)
    fields = {"machines": machines, "items": items, "orders": orders, "costs": costs}
    return attrs.evolve(problem, timing="late", **fields)


def has_a_choice(problem):
    """Return whether several operations could compete for the cheaper of two machines."""
    work = [spec for spec in Plant(problem).specs.values() if None not in spec.hours]
    return len(problem.machines) > 1 and len(work) > 2 and len({s.key.order for s in work}) > 1


@pytest.fixture(scope="module")
def problems():
    drawn = (
        draw(seed, 5) for seed in range(24) for draw in (sharing_problem, mixed_competing_problem)
    )
    return [crowded_at_one_date(p) for p in drawn if has_a_choice(p)]


@pytest.fixture(autouse=True)
def searching_in_a_plant_of_any_size(monkeypatch):
    monkeypatch.setattr(final_timing, "_FEW_OPERATIONS", 0)


def test_the_search_keeps_the_optimum(problems, monkeypatch):
    searches, real = [], TimingSearch.improved

    def noted(self, *arguments):
        searches.append(self)
        return real(self, *arguments)

    monkeypatch.setattr(TimingSearch, "improved", noted)
    assert not [problem for problem in problems if cross_check(problem).outcome != "agreed"]
    assert len(searches) >= len(problems) / 2


def test_a_debt_that_is_not_repaid_is_caught(problems, monkeypatch, engine_faults):
    def in_debt(self, clock, has_time, has_spare_time):
        wishes, wished = self._wishes, self._wishes.wished
        first = wished.with_wishes(self._first)
        return wished.without_wishes(wishes.overdrawn(first, Fraction(1000), has_time))

    monkeypatch.setattr(TimingSearch, "improved", in_debt)
    reasons = (reason for problem in problems for reason in cross_check(problem).reasons)
    assert any("the plan got dearer" in reason for reason in reasons)
    engine_faults.clear()
