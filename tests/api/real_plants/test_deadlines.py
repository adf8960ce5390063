"""Deadlines hold, or the conflict is named and a plan is given without them."""

import pickle

import attrs
import pytest

import aps
from aps._generate.dated_shops import dated_shop
from bench.hard_limits import with_deadlines
from tests.support import CASES, case, one_machine


def by(problem, *days):
    orders = [attrs.evolve(o, deadline=day) for o, day in zip(problem.orders, days, strict=True)]
    return attrs.evolve(problem, orders=orders)


def conflict_in(function, *arguments, **options):
    with pytest.raises(aps.ConflictError) as caught:
        function(*arguments, **options)
    result = caught.value.result
    assert aps.check(result.problem, result).cost == result.cost
    return caught.value


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_only_the_deadlines_that_conflict_are_named(method):
    conflict = conflict_in(aps.solve, case("deadline-conflict"), method=method)
    assert (conflict.orders, conflict.proved) == (("O1", "O2"), True)
    assert "O3" not in str(conflict)
    assert [order.deadline is None for order in conflict.result.problem.orders] == [1, 1, 0]
    assert pickle.loads(pickle.dumps(conflict)).orders == conflict.orders


def test_a_hopeless_deadline_says_what_is_possible():
    conflict = conflict_in(aps.solve, by(one_machine((9, 1), (1, 1)), 1, 2))
    assert conflict.orders == ("O1",)
    assert "completes no sooner than hour 9" in str(conflict)


def test_a_pin_in_the_way_is_named():
    problem = one_machine((6, 1), (4, 1), pinned=[aps.Pin("O2", "A", "M", start=2)])
    assert "with the pins of 'A' of order 'O2'" in str(conflict_in(aps.solve, by(problem, 1, None)))


def test_a_breakdown_can_break_a_deadline():
    plan = aps.solve(problem := by(one_machine((6, 1)), 1))
    broken = attrs.evolve(problem, machines=[aps.Machine("M", down=[(2, 7)])])
    assert conflict_in(aps.replan, broken, plan, now=2).result.makespan == 11


def test_a_deadline_that_a_finished_order_missed_is_only_a_record():
    done = aps.Actual("O1", "A", "M", start=0, end=9)
    assert aps.solve(by(one_machine((9, 1), (1, 2), actuals=[done]), 1, 2)).makespan == 10


def test_the_checker_holds_a_plan_to_its_deadlines():
    plan = aps.solve(one_machine((9, 1))).plan
    [violation] = aps.check(by(one_machine((9, 1)), 1), plan).violations
    assert "deadline" in violation.message


def test_a_promise_breaks_no_deadline():
    problem = by(one_machine((6, None)), 1)
    assert aps.promise(problem, aps.solve(problem), aps.Order("rush", "A", 3), 10).completion == 9


def test_the_command_writes_the_plan_and_fails(cli):
    code, output, errors = cli("solve", CASES / "deadline-conflict.json", "-o", "plan.json")
    assert (code, len(aps.read_plan("plan.json").operations)) == (2, 3)
    assert "cannot all hold (proved)" in errors
    assert "plan" in output


@pytest.mark.usefixtures("compiled")
def test_a_shop_keeps_the_completions_of_a_good_plan():
    known = aps.solve(dated_shop("busy", 400, 1), work_limit=1)
    result = aps.solve(problem := with_deadlines(known, 0.5, 0), work_limit=1)
    assert not aps.check(problem, result).violations
