"""The CP-SAT model with a user's constraints."""

from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import aps
from tests.support import EXPECTED, case, completions, one_machine
from verification import Milp
from verification.strategies import fine_problems, plant_problems, problems, state_problems

TWINS = one_machine((4, None), (4, None))


@pytest.mark.parametrize(
    "name", [n for n in EXPECTED if not n.startswith(("random", "deadline-c"))]
)
def test_with_nothing_added_it_has_the_known_optimum(name):
    result = aps.cpsat_model(case(name)).solve(workers=1)
    assert result.cost.total == pytest.approx(EXPECTED[name])
    assert result.bound <= result.cost.total


@given(st.one_of(fine_problems(), plant_problems(), state_problems()))
def test_it_agrees_with_solve_and_its_variables_are_the_plans_times(problem):
    try:
        best = aps.solve(problem, 5)
    except aps.InputError:
        with pytest.raises(aps.InputError):
            aps.cpsat_model(problem).solve(5, workers=1)
        return
    if not aps.operations(problem):
        return
    model, solver = aps.cpsat_model(problem), cp_model.CpSolver()
    try:
        result = model.solve(5, workers=1)
    except aps.InputError as error:
        is_committed = problem.pinned or any(o.deadline is not None for o in problem.orders)
        assert (error.kind, "round" in str(error), bool(is_committed)) == ("not found", True, True)  # noqa: PT017
        return
    assert best.bound <= result.cost.total
    assert result.bound <= best.cost.total or best.status != "optimal"
    solver.parameters.num_workers, solver.parameters.stop_after_first_solution = 1, True
    solver.solve(model.model)
    for op in (op for op in model.result(solver).plan.operations if not op.started):
        start = solver.value(model.start(*op.key)) / model.ticks_per_hour
        assert op.start_hour == pytest.approx(
            start, abs=2 / model.ticks_per_hour * (model.ticks_per_hour > 1e3)
        )
        assert solver.value(model.modes(*op.key)[op.machine])


@given(problems(6), st.integers(0, 40), st.data())
def test_both_models_agree_under_a_side_constraint(problem, lag, data):
    first, second = (data.draw(st.sampled_from(problem.orders)).name for _ in range(2))
    cp, milp = aps.cpsat_model(problem), Milp(problem)
    if first == second:
        cp.model.add(cp.completion(first) >= cp.ticks(lag))
        milp.model += milp.completion(first) >= lag
    else:
        cp.model.add(cp.start(second) >= cp.completion(first) + cp.ticks(lag))
        milp.model += milp.start(second) >= milp.completion(first) + lag
    result, answer = cp.solve(workers=1), milp.solve()
    assert (result.status, answer.status) == ("optimal", "optimal")
    assert result.cost.total == pytest.approx(answer.objective)


@pytest.mark.parametrize(("first", "second"), [("O1", "O2"), ("O2", "O1")])
def test_identical_orders_can_be_put_in_either_sequence(first, second):
    model = aps.cpsat_model(TWINS, resolution="15 min")
    model.model.add(model.start(second) >= model.end(first) + model.ticks("45 min"))
    result = model.solve()
    assert (result.stopped_by, completions(result)) == ("proof", {first: 4, second: 8.75})


def test_no_plan_is_an_error_that_names_the_horizon():
    model = aps.cpsat_model(TWINS)
    model.model.add(model.start("O1") >= model.ticks(10_000))
    with pytest.raises(aps.InputError, match="horizon") as caught:
        model.solve()
    assert caught.value.kind == "infeasible"
    model = aps.cpsat_model(TWINS, horizon=20_000)
    model.model.add(model.start("O1") >= model.ticks(10_000))
    assert model.solve().makespan == 10_004


def test_another_objective_proves_nothing_about_the_cost():
    model = aps.cpsat_model(TWINS, horizon=20)
    model.model.maximize(model.makespan)
    result = model.solve()
    assert (result.cost.total, result.status, result.bound) == (20, "feasible", 8)


def test_times_that_are_too_fine_are_rounded_up_and_keep_the_constraint():
    items = [aps.Item(f"I{n}", {"M": Fraction(n, n + 2)}) for n in (1001, 1003, 1007, 1009)]
    orders = [aps.Order(item.name, item.name, 1) for item in items]
    model = aps.cpsat_model(attrs.evolve(TWINS, items=items, orders=orders))
    model.model.add(model.start("I1001") >= model.ticks(7))
    result = model.solve()
    assert (result.status, result.plan.operations[-1].start) == ("feasible", 7)
    assert [warning.kind for warning in result.warnings] == ["rounded"]


@pytest.mark.parametrize(
    ("ask", "path", "words"),
    [
        (lambda m: m.start("O3"), "order", "did you mean"),
        (lambda m: m.completion(None), "order", "unknown order"),
        (lambda m: m.end("O1", "a"), "item", "did you mean 'A'"),
        (lambda m: m.modes("O1", step="cut"), "step", "unknown step"),
        (lambda m: m.start("O1", lot=2), "lot", "there is no"),
        (lambda m: m.ticks("10 min"), "time", "resolution"),
        (lambda m: m.ticks("2027-03-01"), "time", "`start`"),
        (lambda m: m.result(cp_model.CpSolver()), "solver", "no solution"),
        (lambda m: aps.cpsat_model(TWINS, resolution=0), "resolution", "more than 0"),
    ],
)
def test_a_wrong_argument_is_named(ask, path, words):
    with pytest.raises(aps.InputError, match=words) as caught:
        ask(aps.cpsat_model(TWINS))
    assert caught.value.errors[0].path == (path,)


def test_a_shop_with_shifts_gets_a_near_horizon_that_proves_nothing():
    model = aps.cpsat_model(problem := aps.generate(40, "busy"))
    assert model.horizon < 4 * aps.solve(problem, 0).makespan + 168
    model.model.add(model.makespan > model.ticks(round(model.horizon) + 99))
    with pytest.raises(aps.InputError, match="horizon") as caught:
        model.solve()
    assert caught.value.kind == "not found"


def test_rounding_makes_no_order_early():
    items = [aps.Item(f"I{n}", {"M": f"100/{n}"}) for n in (137, 139, 149, 151, 157)]
    orders = [aps.Order(item.name, item.name, 1, due=3) for item in items]
    problem = attrs.evolve(TWINS, items=items, orders=orders, costs=aps.Costs(0, 1, 100))
    assert aps.cpsat_model(problem).solve(workers=1).cost.total == 0


def test_operators_have_their_machines_and_can_be_chosen():
    item = aps.Item("A", operators={"Ann": {"M": 1}, "Bob": {"M": 2, "N": 3}})
    people = [aps.Resource(name) for name in ("Ann", "Bob", "Cy")]
    orders, costs = [aps.Order("O", "A", 1)], aps.Costs(makespan_per_hour=1)
    m = aps.cpsat_model(
        aps.Problem(map(aps.Machine, "MN"), [item], orders, costs, resources=people)
    )
    assert (set(m.modes("O")), set(m.resources("O"))) == ({"M", "N"}, {"Ann", "Bob", "Cy"})
    m.model.add(m.resources("O")["Bob"] + m.resources("O")["Cy"] == 1)
    (operation,) = m.solve(workers=1).plan.operations
    assert (operation.machine, operation.resources, operation.end) == ("M", ("Bob",), 2)


def test_a_wait_that_can_no_longer_be_kept_is_eased():
    steps = [aps.Step("mix", {"M": 1}, max_wait=2), aps.Step("fill", {"F": 1})]
    problem = aps.Problem(
        [aps.Machine("M"), aps.Machine("F", down=[(1, 6)])],
        [aps.Item("A", steps=steps)],
        [aps.Order("O", "A", 1)],
        aps.Costs(makespan_per_hour=1),
        now=1,
        actuals=[aps.Actual("O", "A", "M", start=0, end=1, step="mix")],
    )
    result = aps.cpsat_model(problem).solve(workers=1)
    assert result.makespan == 7
    assert "missed wait" in [warning.kind for warning in result.warnings]
