"""The overdraft's rounds keep the optimum of small cases, which are given rounds for this test."""

import attrs
import pytest

from aps._engine.run import final_timing, overdraft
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


@pytest.fixture
def rounds(monkeypatch):
    """Give a plant of any size its rounds, and list the debt that each one begins with."""
    debts, real = [], overdraft.Overdraft._overdrawn
    work = overdraft.work_for_rounds

    def noted(self, schedule, has_time):
        overdrawn = real(self, schedule, has_time)
        debts.append(self._instance.cost(overdrawn) - self._instance.cost(schedule))
        return overdrawn

    monkeypatch.setattr(overdraft.Overdraft, "_overdrawn", noted)
    monkeypatch.setattr(overdraft, "_MOST_ROUNDS", 4)
    monkeypatch.setattr(final_timing, "_FEW_OPERATIONS", 0)
    monkeypatch.setattr(final_timing, "work_for_rounds", lambda shop, _: work(shop, 60) and 10.0)
    return debts


def test_the_rounds_keep_the_optimum(problems, rounds):
    reached = 0
    for problem in problems:
        assert cross_check(problem).outcome == "agreed", problem
        reached += any(debt > 0 for debt in rounds)
        rounds.clear()
    assert reached >= 2


def test_a_debt_that_is_not_repaid_is_caught(problems, rounds, monkeypatch, engine_faults):
    def in_debt(self, most_cost, clock, has_time):
        return self._overdrawn(self._first, has_time)

    monkeypatch.setattr(overdraft.Overdraft, "shortened", in_debt)
    assert any(cross_check(problem).outcome == "disagreed" for problem in problems)
    engine_faults.clear()
