"""A plan of the user's own: its operations, its result, and its repair."""

from datetime import datetime
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps import Operation, OperationKey, Plan
from tests.support import EXPECTED, case, completions, one_machine, stored
from verification.strategies import fine_problems, plant_problems, shop_problems, state_problems

ANY_PROBLEM = st.one_of(shop_problems(), fine_problems(), plant_problems(), state_problems())
TWO = one_machine((4, 1), (5, 1), costs=aps.Costs(tardy_per_day=100))


def without_commitments(problem):
    orders = [attrs.evolve(order, deadline=None) for order in problem.orders]
    return attrs.evolve(problem, orders=orders, pinned=())


def first_plan(problem):
    """Return a result, for the problem without its pins and deadlines if those leave none. Return
    None if some work can never be done."""
    for eased in (problem, without_commitments(problem)):
        try:
            return aps.solve(eased, 0)
        except aps.InputError as error:
            assert error.kind != "invalid"  # noqa: PT017
    return None


def by_hand(result, start=lambda op: op.start):
    """Return the result's plan with only what a user would write."""
    return Plan(
        Operation(
            op.order,
            op.item,
            op.machine,
            start(op),
            step=op.step,
            lot=op.lot,
            resources=op.resources,
        )
        for op in result.plan.operations
        if not op.started
    )


def test_a_plan_without_ends_gives_a_full_result(tmp_path):
    plan = Plan([Operation("O2", "A", "M", 0), Operation("O1", "A", "M", 5)])
    result = aps.evaluate(TWO, plan)
    assert (result.cost.total, completions(result)) == (100, {"O1": 9, "O2": 5})
    assert [(op.end, op.quantity) for op in result.plan.operations] == [(5, 5), (9, 4)]
    assert (result.stopped_by, result.moved, result.warnings) == (None, (), ())
    assert "O1" in aps.explain(result)[0].order
    aps.write(result, tmp_path / "plan.html")
    assert stored(result, tmp_path / "plan.xlsx") == result.plan
    assert not aps.replan(TWO, result, 1).warnings


@given(ANY_PROBLEM)
def test_the_engines_plan_written_by_hand_has_the_same_figures(problem):
    if (solved := first_plan(problem)) is None:
        return
    for plan in (solved, by_hand(solved)):
        result = aps.evaluate(solved.problem, plan, repair=True)
        assert (result.cost, result.orders, result.moved) == (solved.cost, solved.orders, ())
        assert result.draws == solved.draws
    assert result.bound <= aps.solve(solved.problem, 2).cost.total


@given(ANY_PROBLEM, st.randoms(use_true_random=False))
def test_any_starts_can_be_repaired_by_delays_alone(problem, random):
    if (solved := first_plan(without_commitments(problem))) is None:
        return
    plan = by_hand(
        solved, lambda op: random.choice([0, op.start, float(op.start) * random.random()])
    )
    result = aps.evaluate(solved.problem, plan, repair=True)
    assert aps.check(solved.problem, result).cost == result.cost
    remaining = [op for op in result.plan.operations if not op.started]
    for before, after in zip(plan.operations, remaining, strict=True):
        assert (after.key, after.machine) == (before.key, before.machine)
        assert after.start_hour >= before.start_hour * (1 - 1e-14)


@pytest.mark.parametrize("name", ["stock", "receipt", "setter", "lead-time", "shop-changeover"])
def test_a_replan_keeps_its_past_through_a_repair(name):
    first = aps.solve(problem := case(name))
    today = aps.replan(problem, first, first.makespan / 3)
    assert aps.evaluate(problem, today).cost == today.cost
    rushed = [op if op.started else attrs.evolve(op, start=0) for op in today.plan.operations]
    result = aps.evaluate(problem, attrs.evolve(today.plan, operations=rushed), repair=True)
    past = [[op for op in r.plan.operations if op.started] for r in (today, result)]
    assert past[0] == past[1]
    assert result.cost.total >= EXPECTED[name]


@pytest.mark.parametrize(
    "name", [n for n in EXPECTED if not n.startswith(("random", "deadline-c"))]
)
def test_a_replan_cannot_tell_an_evaluated_plan_from_a_solved_one(name):
    solved = aps.solve(problem := case(name), 0)
    evaluated = aps.evaluate(problem, by_hand(solved))
    now = max(float(solved.plan.now or 0), solved.makespan * 0.45)
    ours, theirs = (aps.replan(problem, plan, now, 0) for plan in (evaluated, solved))
    assert (ours.plan, ours.cost, ours.draws) == (theirs.plan, theirs.cost, theirs.draws)


def test_urgent_work_passes_work_that_has_to_be_delayed():
    late = aps.Order("O1", "A", 4, release=10)
    problem = attrs.evolve(TWO, orders=[late, aps.Order("O2", "A", 1, deadline=1)])
    plan = Plan([Operation("O1", "A", "M", 0), Operation("O2", "A", "M", 4)])
    assert completions(aps.evaluate(problem, plan, repair=True)) == {"O1": 14, "O2": 5}
    problem = attrs.evolve(
        TWO,
        machines=[aps.Machine("M"), aps.Machine("N")],
        items=[*TWO.items, aps.Item("B", {"N": 1}, {"A": 1})],
        orders=[aps.Order("O1", "A", 4), aps.Order("O2", "B", 1)],
        pinned=[aps.Pin("O2", "B", "N", start=3)],
    )
    rows = [("O1", "A", "M", 0), ("O2", "A", "M", 1), ("O2", "B", "N", 3)]
    result = aps.evaluate(problem, Plan(Operation(*row) for row in rows), repair=True)
    assert [op.start for op in result.plan.operations] == [2, 1, 3]


def test_an_end_that_is_given_later_counts():
    problem, op = one_machine((4, None)), Operation("O1", "A", "M", 0)
    assert aps.check(problem, Plan([attrs.evolve(op, start=2)]))
    assert not aps.check(problem, Plan([attrs.evolve(op, end=99)]))


def test_a_repair_delays_by_no_more_than_it_must():
    plan = Plan([Operation("O2", "A", "M", 0.5, 1), Operation("O1", "A", "M", 1)])
    result = aps.evaluate(TWO, plan, repair=True)
    assert [(op.start, op.end) for op in result.plan.operations] == [(0.5, 5.5), (5.5, 9.5)]
    assert [move.after.order for move in result.moved] == ["O1"]


def test_what_delays_cannot_cure_is_refused_with_its_place():
    overlapping = Plan([Operation("O1", "A", "M", 3), Operation("O2", "A", "M", 4)])
    urgent = attrs.evolve(TWO, orders=[TWO.orders[0], attrs.evolve(TWO.orders[1], deadline=1)])
    for problem, plan, repair, path, words in [
        (TWO, overlapping, False, ("operations", 1), "which runs"),
        (urgent, overlapping, True, ("operations", 1), "after its deadline"),
        (TWO, Plan(overlapping.operations[:1]), True, ("operations",), "is missing"),
    ]:
        with pytest.raises(aps.InputError, match=words) as caught:
            aps.evaluate(problem, plan, repair=repair)
        assert [error.path for error in caught.value.errors] == [path]


def test_a_check_is_false_with_violations_that_name_their_operations():
    checked = aps.check(TWO, Plan([Operation("O1", "A", "M", 0), Operation("O2", "A", "M", 1)]))
    assert not checked
    assert checked.violations[0].operations == (OperationKey("O2", "A"), OperationKey("O1", "A"))
    assert aps.check(TWO, aps.solve(TWO))


def with_rates(problem):
    rates = iter(range(101, 10**6, 2))
    items = [
        attrs.evolve(
            item, hours={m: f"{round(20 * h)}/{next(rates)}" for m, h in item.hours.items()}
        )
        for item in problem.items
    ]
    return attrs.evolve(problem, items=items)


@pytest.mark.parametrize("crew", [None, 2])
def test_floats_stand_for_the_fractions_that_they_round(crew):
    problem = with_rates(aps.generate(30, seed=3))
    if crew:
        items = [attrs.evolve(item, needs={"crew": 1}) for item in problem.items]
        problem = attrs.evolve(problem, items=items, resources=[aps.Resource("crew", crew)])
    result = aps.solve(problem, 0)
    assert any(isinstance(op.start, Fraction) for op in result.plan.operations)
    rows = result.operations_frame().itertuples()
    floats = Plan(Operation(r.order, r.item, r.machine, r.start, r.end) for r in rows)
    for plan in (floats, aps.read_plan(result.operations_frame())):
        checked = aps.check(problem, plan)
        assert checked.violations == ()
        assert checked.cost.total == pytest.approx(result.cost.total, rel=1e-12)
    assert aps.evaluate(problem, by_hand(result, lambda op: round(op.start_hour, 9)), repair=True)


def test_a_message_never_shows_two_different_times_alike():
    plan = Plan([Operation("O1", "A", "M", 0), Operation("O2", "A", "M", 4 - Fraction(1, 10**13))])
    (violation,) = aps.check(TWO, plan).violations
    assert violation.message.endswith("until 4 (1e-13 h later)")


def test_operations_have_floats_and_dates(tmp_path):
    problem = one_machine((Fraction(1, 7), None), start="2027-03-01T06:00")
    result = aps.solve(problem)
    for plan in (result.plan, stored(result, tmp_path / "plan.csv")):
        (op,) = plan.operations
        assert (op.start_hour, op.end_hour, type(op.start_hour)) == (0, 1 / 7, float)
        assert op.end_time == datetime(2027, 3, 1, 6, 8, 34)
    assert attrs.evolve(op, start=2).start_time == datetime(2027, 3, 1, 8)
    assert aps.solve(TWO).plan.operations[0].start_time is None


def test_the_required_operations_have_exact_modes_and_predecessors():
    steps = [
        aps.Step("cut", {"M": "1/3", "N": 1}, setup={"M": 0.5}, wait=2),
        aps.Step("fit", {"N": 1}),
    ]
    items = [aps.Item("A", steps=steps, components={"B": 2}), aps.Item("B", lead_time=5, stock=1)]
    machines = [aps.Machine("M"), aps.Machine("N")]
    problem = aps.Problem(machines, items, [aps.Order("O", "A", 2, release=1)], aps.Costs(1))
    buy, cut, fit = aps.operations(problem)
    assert (buy.quantity, buy.release, buy.modes[0].machine, buy.modes[0].hours) == (3, 1, None, 5)
    assert [(m.machine, m.hours, m.setup) for m in cut.modes] == [
        ("M", Fraction(7, 6), 0.5),
        ("N", 2, 0),
    ]
    assert (cut.predecessors, cut.wait, fit.predecessors) == ((buy.key,), 2, (cut.key,))
    running = attrs.evolve(problem, now=7, actuals=[aps.Actual("O", "A", "N", start=6, step="cut")])
    assert [(op.key, op.release, op.predecessors) for op in aps.operations(running)] == [
        (fit.key, 10, ())
    ]


@given(ANY_PROBLEM)
def test_the_required_operations_are_those_that_the_engine_plans(problem):
    if (solved := first_plan(problem)) is not None:
        planned = {op.key: op for op in solved.plan.operations if not op.started}
        required = aps.operations(solved.problem)
        assert {op.key for op in required} == planned.keys()
        for op in required:
            assert planned[op.key].machine in [mode.machine for mode in op.modes]
            assert planned[op.key].start_hour >= float(op.release)


@pytest.mark.parametrize(
    "rule", [{"max_lot": 2}, {"lot_multiple": 5}, {"scrap": 0.2}, {"stock": 1}]
)
def test_a_replan_knows_the_lots_of_a_plan_without_notes(rule):
    problem = attrs.evolve(
        TWO, items=[aps.Item("A", {"M": 1}, **rule)], costs=aps.Costs(makespan_per_hour=1)
    )
    solved = aps.solve(problem)
    for plan in (by_hand(solved), aps.read_plan(solved.operations_frame())):
        for now in (3, 6):
            result = aps.replan(problem, plan, now)
            assert (result.makespan, result.moved) == (solved.makespan, ())


@pytest.mark.parametrize(
    "name", ["stock", "max-lot-parent", "setter", "shop-changeover", "random-13"]
)
def test_own_rules_and_own_models_go_on_from_the_running_plan(name):
    problem = case(name)
    problem = attrs.evolve(problem, costs=attrs.evolve(problem.costs, per_move=1))
    first = aps.solve(problem, 0)
    shop = {"previous_plan": first, "now": first.makespan / 4}
    best = aps.replan(problem, **shop)
    left = aps.operations(problem, **shop)
    assert {op.key for op in left} == {op.key for op in best.plan.operations if not op.started}
    assert aps.evaluate(problem, by_hand(best), **shop).cost == best.cost
    rushed = aps.evaluate(problem, by_hand(best, lambda op: 0), repair=True, **shop)
    assert rushed.cost.moves == len(rushed.moved)
    assert aps.check(rushed.problem, rushed).cost == rushed.cost
    if left:
        assert aps.cpsat_model(problem, **shop).solve(workers=1).cost.total == best.cost.total


def test_an_operation_of_no_length_beside_a_longer_one_gets_its_quantity():
    items = [aps.Item("s", {"m": 0}), aps.Item("t", {"m": 1})]
    orders = [aps.Order("T", "t", 1), aps.Order("A", "s", 10)]
    problem = aps.Problem([aps.Machine("m")], items, orders, aps.Costs(makespan_per_hour=1))
    plan = aps.Plan([aps.Operation("T", "t", "m", 0), aps.Operation("A", "s", "m", 0)])
    result = aps.evaluate(problem, plan, repair=True)
    assert {op.order: op.quantity for op in result.plan.operations} == {"T": 1, "A": 10}
