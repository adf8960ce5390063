"""The annealing for machines and people keeps every rule, and reaches small optima."""

from random import Random

import numpy as np
import pytest

import aps
from aps._engine.parameters import Stage
from aps._engine.search.population import genes_of
from aps._engine.search.staffing.search import Recipe, StaffSearch
from aps._generate.process import job_shop_with_operators
from aps._generate.resources import with_operators
from tests.engine.support import begin, checked_cost
from tests.support import MAKESPAN

pytestmark = pytest.mark.usefixtures("compiled")


def staffed_shop(seed):
    """Return assemblies with operators, skills, a crane, waits, releases and work of no length."""
    random = Random(seed)

    def step(name):
        hours = {m: random.randint(0, 6) for m in random.sample(["M1", "M2", "M3"], 2)}
        work = random.choice(
            [
                {"operators": {"Ann": hours, "Bob": dict.fromkeys(hours, 3)}},
                {"hours": hours, "needs": {"weld": 1, "crane": 1}},
                {"hours": hours},
            ]
        )
        return aps.Step(name, wait=random.choice([0, 0, 2]), **work)

    chosen = aps.Step("c", operators={"Ann": {"M1": 2}, "Cy": {"M1": 3}})
    items = [
        aps.Item("part", steps=[step("a"), step("b"), chosen], max_lot=1),
        aps.Item("frame", steps=[step("a"), step("b")], components={"part": 2}),
    ]
    return aps.Problem(
        [aps.Machine(name, ready=random.choice([0, 5])) for name in ("M1", "M2", "M3")],
        items,
        [aps.Order(f"O{n}", "frame", 1, release=random.choice([0, 9])) for n in range(3)],
        MAKESPAN,
        resources=[
            aps.Resource("crane"),
            *(aps.Resource(n, skills=["weld"]) for n in ("Ann", "Bob", "Cy")),
        ],
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_hot_run_keeps_the_rules_and_knows_its_makespan(seed):
    shared = begin(problem := staffed_shop(seed))
    assert shared.runs(Stage.STAFF_SEARCH)
    view = shared.search_view
    search = StaffSearch(view, np.random.default_rng(seed))
    schedule = search.anneal(genes_of(view.first), Recipe(5.0, 0.1), 0.002)
    assert (schedule.start != view.first.start).any()
    makespan = search._state.progress.best * view.instance.grid.tick
    assert checked_cost(problem, view.instance, schedule) == makespan


def test_the_search_reaches_a_proved_optimum():
    problem = job_shop_with_operators(5, 4, 4, 1)
    proved = aps.solve(problem, method="cpsat", work_limit=5)
    view = begin(problem, 1).search_view
    assert StaffSearch(view, np.random.default_rng(0)).run(0.2) == proved.cost.total == proved.bound


def test_a_shop_that_chooses_no_people_keeps_its_search():
    assert not begin(with_operators(4, 3, 1, 1)).runs(Stage.STAFF_SEARCH)
