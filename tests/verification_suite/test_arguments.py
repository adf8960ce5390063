"""No public function of `verification` ignores a wrong argument, or blames `aps` for it."""

import math

import pulp
import pytest

import aps
from tests.support import case, one_machine
from verification import (
    Milp,
    cross_check,
    enumerate_optimum,
    random_cases,
    random_problems,
    solve_milp,
    verify,
)
from verification.replay import replay

SMALL = one_machine((2, None))
UNCOVERED = one_machine((2, None), now=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_milp(SMALL, solver="gurobi"), "unknown solver 'gurobi'; choose from"),
        (lambda: solve_milp(SMALL, solver=pulp.HiGHS), "solver: must be"),
        (lambda: solve_milp(SMALL, solver=pulp.GLPK_CMD("absent")), "cannot run GLPK_CMD"),
        (lambda: solve_milp(SMALL, "cbc"), "time_limit: must be"),
        (lambda: solve_milp(SMALL, -1), "time_limit: must be"),
        (lambda: solve_milp("plant.json"), "problem: must be a Problem"),
        (lambda: solve_milp(UNCOVERED), "does not cover"),
        (lambda: Milp(None), "problem: must be a Problem"),
        (lambda: Milp(SMALL, horizon=-1), "horizon: must be"),
        (lambda: Milp(SMALL).solve(solver="hihgs"), "did you mean 'highs'"),
        (lambda: Milp(SMALL).solve(math.nan), "time_limit: must be"),
        (lambda: Milp(SMALL).write(None), "path: must be"),
        (lambda: cross_check(UNCOVERED, solver="gurobi"), "unknown solver"),
        (lambda: cross_check(SMALL, -1), "time_limit: must be"),
        (lambda: cross_check(SMALL, seed=0.5), "seed: must be"),
        (lambda: cross_check([SMALL]), "problem: must be a Problem"),
        (lambda: enumerate_optimum({}), "problem: must be a Problem"),
        (lambda: enumerate_optimum(SMALL, math.nan), "time_limit: must be"),
        (lambda: enumerate_optimum(SMALL, previous=""), "previous: must be a Plan"),
        (lambda: random_problems(0, features="shops"), "did you mean 'shop'"),
        (lambda: random_problems(-1), "count: must be"),
        (lambda: random_problems(1, seed=None), "seed: must be"),
        (lambda: random_cases(1, max_operations=0), "max_operations: must be"),
        (lambda: verify(SMALL), "problems: must be a list"),
        (lambda: verify([SMALL, "plant.json"]), r"problems\[1\]: must be a Problem"),
        (lambda: verify([], solver="gurobi"), "unknown solver"),
        (lambda: verify([], time_limit=math.inf), "time_limit: must be"),
        (lambda: verify([SMALL], executor=4), "executor: must be"),
        (lambda: verify([SMALL], progress=True), "progress: must be"),
        (lambda: verify([SMALL], save_to=True), "save_to: must be"),
        (lambda: replay(None), "seed: must be"),
    ],
)
def test_a_wrong_argument_is_refused(call, message):
    with pytest.raises(aps.InputError, match=message):
        call()


def test_a_pulp_solver_is_the_one_that_runs():
    limits = []

    class Watched(pulp.HiGHS):
        def actualSolve(self, *model, **options):
            limits.append(self.timeLimit)
            return super().actualSolve(*model, **options)

    solver = Watched(msg=False, timeLimit=20)
    assert solve_milp(SMALL, 30, solver)[:2] == Milp(SMALL).solve(10, solver)[:2] == ("optimal", 2)
    assert (limits, solver.timeLimit) == ([20, 10], 20)


@pytest.mark.parametrize("options", [{"gapRel": 0.5}, {"mip": False}])
def test_a_solver_that_need_not_reach_the_optimum_proves_nothing(options):
    solver = pulp.HiGHS(msg=False, **options)
    assert solve_milp(case("fractional"), solver=solver).status == "undecided"


@pytest.mark.parametrize("limit", [None, math.inf])
def test_an_oracle_may_have_no_time_limit(limit):
    assert solve_milp(SMALL, limit, "HiGHS").objective == enumerate_optimum(SMALL, limit).cost == 2
