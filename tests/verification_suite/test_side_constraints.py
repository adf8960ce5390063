"""`Milp` gives its variables by name, and solves exactly with a user's constraints."""

from fractions import Fraction

import attrs
import highspy
import pulp
import pytest

import aps
from tests.support import MAKESPAN, case, one_machine
from verification import Milp, enumerate_optimum, random_problems
from verification.milp import equations
from verification.milp.model import covers
from verification.milp.solving import cbc_path

SOLVERS = ["highs", pytest.param("cbc", marks=pytest.mark.skipif(not cbc_path(), reason="no CBC"))]

ROUTED = aps.Problem(
    [aps.Machine("saw"), aps.Machine("mill")],
    [
        aps.Item("leg", {"saw": 1}, max_lot=2),
        aps.Item(
            "table",
            components={"leg": 4},
            steps=[aps.Step("cut", {"saw": 1, "mill": 3}), aps.Step("glue", {"mill": 2}, wait=5)],
        ),
        aps.Item("stool", {"mill": 1}),
    ],
    [aps.Order("Tables", "table", 1)],
    MAKESPAN,
)


def two_orders(**options):
    """Return the MILP of an order of 2 hours and one of 3, on one machine, for least makespan."""
    return Milp(one_machine((2, None), (3, None)), **options)


def starts(answer):
    return {op.order: op.start for op in answer.plan.operations}


@pytest.mark.parametrize("solver", SOLVERS)
def test_constraints_can_be_added_between_solves(solver):
    m = two_orders()
    assert m.solve(solver=solver)[:2] == ("optimal", 5)
    m.model += m.start("O2") >= m.completion("O1") + 2
    assert starts(m.solve(solver=solver)) == {"O1": 0, "O2": 4}
    m.model += m.completion("O1") >= 500
    answer = m.solve(solver=solver)
    assert (answer.status, answer.objective) == ("optimal", 505)
    assert (starts(answer), m.plan()) == ({"O1": 498, "O2": 502}, answer.plan)
    m.model += m.end("O2") <= 504
    assert m.solve(solver=solver) == ("infeasible", None, None)


def test_steps_lots_and_machines_go_by_name():
    m = Milp(ROUTED)
    m.model += m.modes("Tables", step="cut")["mill"] == 1
    m.model += m.start("Tables", "leg", lot=2) == 10
    assert m.solve().objective == 22
    assert (m.end("Tables", step="glue").value(), m.completion("Tables").value()) == (17, 22)
    assert m.start("Tables", "leg", lot=2).value() == 10


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["Table"], "unknown order 'Table'; did you mean 'Tables'"),
        (["Tables", "lag"], "unknown item 'lag'; did you mean 'leg'"),
        (["Tables", "stool"], "no operation for item 'stool'"),
        (["Tables"], "name one of the steps 'cut', 'glue'$"),
        (["Tables", None, "glu"], "did you mean 'glue'"),
        (["Tables", None, ""], "unknown step ''"),
        (["Tables", "leg", "cut"], "it has no steps"),
        (["Tables", "leg", None, 3], "the last is lot 2"),
        (["Tables", "leg", None, 0], "lot: must be a whole number from 1"),
        ([["Tables"]], "unknown order"),
    ],
)
def test_a_wrong_name_is_refused(names, message):
    m = Milp(ROUTED)
    for variable in (m.start, m.end, m.modes):
        with pytest.raises(aps.InputError, match=message):
            variable(*names)
    with pytest.raises(aps.InputError, match="did you mean 'Tables'"):
        m.completion("Table")


def test_a_late_completion_moves_the_work_even_before_a_last_wait():
    m = Milp(ROUTED)
    m.model += m.completion("Tables") >= 100
    assert max(op.end for op in m.solve().plan.operations) == 95


def test_the_makespan_is_the_last_completion_in_either_direction():
    m = two_orders()
    m.model += m.makespan >= 100
    m.model += m.completion("O2") <= 50
    assert starts(m.solve())["O1"] == 98
    m.model += m.completion("O1") <= 50
    assert m.solve().status == "infeasible"


def test_a_bound_on_a_variable_is_a_side_constraint():
    m = two_orders()
    m.completion("O1").lowBound = 300
    assert m.solve()[:2] == ("optimal", 300)


@pytest.mark.parametrize("hour", [Fraction(1, 3), Fraction(1, 10**6), Fraction(12345678, 10**7)])
def test_the_exact_plan_keeps_a_side_constraint(hour):
    m = two_orders()
    m.model += m.start("O1") >= float(hour)
    m.model += m.start("O2") >= m.end("O1") + float(hour)
    exact = {order: float(start) for order, start in starts(m.solve()).items()}
    assert exact == pytest.approx({"O1": hour, "O2": 2 + 2 * hour}, rel=1e-14)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_constraint_that_gives_no_limit_on_the_delay_needs_a_horizon(solver):
    def solved(**options):
        m = two_orders(**options)
        m.model += m.start("O1") + 2 * m.start("O2") >= 1001, "spread"
        return m.solve(solver=solver)

    with pytest.raises(aps.InputError, match=r"constraint 'spread'.*horizon="):
        solved()
    assert starts(solved(horizon=400)) == {"O1": Fraction(997, 3), "O2": Fraction(1003, 3)}
    assert solved(horizon=300).status == "infeasible"


def test_a_user_may_add_variables_and_replace_the_objective():
    m = two_orders()
    second_is_first = m.model.add_variable("second_is_first", 0, 1, pulp.LpInteger)
    m.model += m.start("O2") >= m.end("O1") + 40 - 100 * second_is_first
    m.model += m.start("O1") >= m.end("O2") + 30 - 100 * (1 - second_is_first)
    m.model.setObjective(m.completion("O1") + m.completion("O2") + 1)
    assert (m.solve()[:2], second_is_first.value()) == (("optimal", 39), 1)
    m.model.sense = pulp.LpMaximize
    with pytest.raises(aps.InputError, match=r"the objective.*horizon="):
        m.solve()


def test_a_late_start_costs_what_enumeration_finds_for_a_release():
    problems = [p for p in random_problems(60, 3, "shop", 4) if covers(p) and p.orders]
    assert len(problems) >= 5
    for problem in problems[:12]:
        m, (first, *others) = Milp(problem), problem.orders
        for a in m.symbols.F:
            if a.order == first.name and a.step != "":
                m.model += m.start(*a) >= 700.25
        released = attrs.evolve(problem, orders=[attrs.evolve(first, release=700.25), *others])
        optimum, answer = enumerate_optimum(released), m.solve()
        assert answer.status == ("optimal" if optimum else "infeasible")
        assert answer.objective == (optimum and pytest.approx(float(optimum.cost)))


def test_a_plan_that_the_checker_refuses_is_not_returned(monkeypatch):
    kept = [f for f in equations.CONSTRAINTS if not f.__name__.startswith(("eq06", "eq07"))]
    monkeypatch.setattr(equations, "CONSTRAINTS", kept)
    with pytest.warns(RuntimeWarning, match="the plan is not valid"):
        assert two_orders().solve() == ("undecided", None, None)


@pytest.mark.parametrize("is_direct", [False, True])
def test_there_is_a_plan_only_while_there_is_a_solution(is_direct):
    def solve():
        return m.model.solve(pulp.HiGHS(msg=False)) if is_direct else m.solve()

    def refused(message):
        with pytest.raises(aps.InputError, match=message):
            m.plan()

    m = two_orders()
    refused("it is not solved")
    solve()
    assert max(op.end for op in m.plan().operations) == 5
    m.model += m.makespan <= 4, "hurry"
    refused("break 'hurry'")
    solve()
    refused("no solution")


def test_a_time_out_leaves_no_plan():
    m = Milp(case("random-20"))
    assert m.solve(0) == ("undecided", None, None)
    with pytest.raises(aps.InputError, match="no solution"):
        m.plan()


def test_a_problem_with_no_orders_has_a_makespan_of_0():
    m = Milp(one_machine())
    m.model += m.makespan >= 0
    assert m.solve() == ("optimal", 0, aps.Plan([]))
    m.model += m.makespan >= 1
    assert m.solve().status == "infeasible"


def test_a_constraint_without_variables_still_counts():
    m = two_orders()
    m.model += m.end("O1") - m.start("O1") - 2 * m.modes("O1")["M"] >= 1
    assert m.solve().status == "infeasible"


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_written_model_is_the_one_that_is_solved(tmp_path, name):
    m = two_orders()
    m.model += m.completion("O1") >= 500
    m.write(tmp_path / name)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(500)


def test_an_lp_file_says_what_its_numbers_stand_for(tmp_path):
    Milp(ROUTED).write(tmp_path / "model.lp")
    lines = (tmp_path / "model.lp").read_text().splitlines()
    assert {"\\ k2: machine 'mill'", "\\ a2: order 'Tables', item 'leg', lot 2"} <= set(lines)
