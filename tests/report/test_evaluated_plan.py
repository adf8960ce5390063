"""Reports use the solve's own check of its plan, and check any other result for themselves."""

import gc
import pickle
import weakref

import attrs
import pytest

import aps
from aps._report.page import page
from tests.report.shops import lathe_and_setter, saw_queue, with_first_plan


def overlapping(result):
    first, second, *rest = result.plan.operations
    second = attrs.evolve(second, start=first.start, end=first.end)
    return attrs.evolve(result, plan=aps.Plan([first, second, *rest]))


def without_an_operation(result):
    return attrs.evolve(result, plan=aps.Plan(result.plan.operations[1:]))


def for_another_problem(result):
    machines = [attrs.evolve(machine, ready=9) for machine in result.problem.machines]
    return attrs.evolve(result, problem=attrs.evolve(result.problem, machines=machines))


@pytest.mark.parametrize(
    ("spoil", "violation"),
    [
        (overlapping, "which runs"),
        (without_an_operation, "missing"),
        (for_another_problem, "ready"),
    ],
)
def test_a_result_that_was_spoilt_by_hand(spoil, violation, tmp_path):
    result = spoil(with_first_plan(saw_queue()))
    with pytest.raises(aps.InputError, match=violation):
        aps.write(result, tmp_path / "plan.xlsx")
    assert "Not valid: " in page(result)
    assert "Late orders" in str(result)


def test_a_copy_reads_the_same():
    result = with_first_plan(lathe_and_setter())
    assert page(result) == page(pickle.loads(pickle.dumps(result)))


def test_reports_do_not_evaluate_the_plans_of_solve_replan_and_promise_again(monkeypatch):
    problem = saw_queue()
    first, order = aps.solve(problem, 0), attrs.evolve(problem.orders[0], name="new", due=None)
    results = (
        first,
        aps.replan(problem, first, 1, 0),
        aps.promise(problem, first, order, 0).earliest,
    )
    monkeypatch.setattr("aps._evaluation.result.evaluate", None)
    assert all("Not valid" not in page(result) for result in results)


def test_a_pickled_result_leaves_its_evaluated_plan_behind():
    result = with_first_plan(saw_queue())
    assert len(pickle.dumps(result)) == len(pickle.dumps(attrs.evolve(result)))


def test_an_evaluated_plan_lives_no_longer_than_its_result():
    result = with_first_plan(saw_queue())
    evaluated = weakref.ref(result._evaluated())
    gc.collect()
    assert evaluated() is result._evaluated()
    del result
    gc.collect()
    gc.collect()
    assert evaluated() is None
