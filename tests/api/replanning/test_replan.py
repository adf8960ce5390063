"""Re-planning keeps the past, takes in changes, and moves nothing for no gain."""

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._generate.plants import plant
from tests.support import case, one_machine, starts
from verification.strategies import plannable_problems

TARDY = aps.Costs(tardy_per_day=100)


def in_turn(*spans):
    return aps.Plan(aps.Operation(f"O{n}", "A", "M", *span) for n, span in enumerate(spans, 1))


def test_an_unchanged_problem_moves_nothing():
    problem = case("random-20")
    before = aps.solve(problem)
    after = aps.replan(problem, before, 5)
    assert (after.status, after.moved, after.cost) == ("optimal", (), before.cost)


def test_a_rush_order_moves_only_what_is_in_its_way():
    problem = one_machine((4, 9), (4, 9), (4, 9), (4, 1), costs=TARDY)
    result = aps.replan(problem, in_turn((0, 4), (4, 8), (8, 12)), now=2)
    assert result.cost.total == 0
    assert starts(result)["O4", "A"] == 4
    assert [(move.before.order, move.before.start) for move in result.moved] == [("O2", 4)]


def test_a_rush_order_does_not_shift_a_long_sequence_that_has_slack():
    problem = one_machine(*[(4, 900)] * 100, (4, 1), costs=TARDY)
    plan = in_turn(*((hour, hour + 4) for hour in range(0, 400, 4)))
    result = aps.replan(problem, plan, now=2, work_limit=10)
    assert result.cost.total == 0
    assert len(result.moved) <= 4  # One operation moves for each window that CP-SAT solves.


def test_a_cancelled_order_frees_its_machine_from_now():
    result = aps.replan(
        attrs.evolve(one_machine(), orders=[aps.Order("O2", "A", 4)]),
        in_turn((0, 4), (4, 8)),
        now=1.5,
    )
    assert starts(result) == {("O2", "A"): 1.5}


def test_work_that_was_running_when_its_machine_broke_pauses_and_resumes():
    problem = one_machine((4, None), (4, None), machine=aps.Machine("M", down=[(3, 10)]))
    result = aps.replan(problem, in_turn((0, 4), (4, 8)), now=5)
    assert [(o.start, o.end) for o in result.plan.operations] == [(0, 11), (11, 15)]
    assert "'O2' was to start at hour 4" in result.warnings[0]


def test_a_running_lot_that_grows_keeps_its_start():
    result = aps.replan(one_machine((6, None), (4, None)), in_turn((0, 4), (4, 8)), now=2)
    assert starts(result) == {("O1", "A"): 0, ("O2", "A"): 6}


def test_a_finished_lot_that_grows_is_made_again_and_spares_the_others():
    result = aps.replan(one_machine((6, None), (4, None)), in_turn((0, 4), (4, 8)), now=5)
    assert starts(result) == {("O2", "A"): 4, ("O1", "A"): 8}
    assert "has grown" in result.warnings[0]


def test_now_may_be_a_date_and_must_make_sense():
    problem = case("shop-calendar")
    assert starts(aps.replan(problem, aps.Plan(()), "2027-03-05T12:30")) == {("O1", "A"): 5}
    with pytest.raises(aps.InputError, match="now: must not be negative"):
        aps.replan(problem, aps.Plan(()), -1)


@given(plannable_problems(8), st.sampled_from([0, 1, 2.5, 7, 30]), st.booleans())
def test_an_unchanged_problem_keeps_its_plan_or_gets_a_cheaper_one(problem, now, is_sorted):
    before = aps.solve(problem, 0)
    operations = before.plan.operations
    plan = aps.Plan(sorted(operations, key=lambda o: o.item) if is_sorted else operations)
    after = aps.replan(problem, plan, now, work_limit=0.05, method="cpsat")
    assert not [warning for warning in after.warnings if "anew" in warning]
    assert after.cost.total < before.cost.total or (after.cost, after.moved) == (before.cost, ())


@given(plannable_problems(6), st.sampled_from([0, 1, 2.5, 7, 30]), st.data())
def test_the_past_stays_and_nothing_else_starts_before_now(problem, now, data):
    before = aps.solve(problem, 0).plan
    new = attrs.evolve(data.draw(st.sampled_from(problem.orders)), name="new")
    after = aps.replan(attrs.evolve(problem, orders=[*problem.orders, new]), before, now, 0.5)
    assert {o for o in after.plan.operations if o.start < now} == {
        o for o in before.operations if o.start < now
    }
    assert {move.before for move in after.moved} == set(before.operations) - set(
        after.plan.operations
    )


@pytest.mark.usefixtures("compiled")
def test_in_a_large_plan_no_move_could_be_undone_for_free():
    problem = plant("loose", 150, 2)
    before = aps.solve(problem, work_limit=0.3)
    problem = attrs.evolve(
        problem, orders=[*problem.orders, attrs.evolve(problem.orders[0], name="new", due=9)]
    )
    after = aps.replan(problem, before, 20, work_limit=0.5)
    assert after.moved
    for move in after.moved:
        undone = aps.check(
            problem, aps.Plan(move.before if o == move.after else o for o in after.plan.operations)
        )
        assert undone.violations or undone.cost.total > after.cost.total
