"""Reports use the solve's own check of its plan, and check any other result for themselves."""

import gc
import pickle
import weakref

import attrs
import pytest

import aps
from aps._report.layouts import layout_of
from aps._report.page import page
from tests.report.shops import in_turn, lathe_and_setter, saw_queue


def overlapping(result):
    first, second, *rest = result.plan.operations
    second = attrs.evolve(second, start=first.start, end=first.end)
    return attrs.evolve(result, plan=aps.Plan([first, second, *rest]))


def without_an_operation(result):
    return attrs.evolve(result, plan=aps.Plan(result.plan.operations[1:]))


def for_another_problem(result):
    machines = [attrs.evolve(own, ready=9) for own in result.problem.machines]
    return attrs.evolve(result, problem=attrs.evolve(result.problem, machines=machines))


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (overlapping, "which runs"),
        (without_an_operation, "missing"),
        (for_another_problem, "ready"),
    ],
)
def test_a_result_that_was_spoilt_by_hand(spoil, fault, tmp_path):
    result = spoil(in_turn(saw_queue()))
    with pytest.raises(aps.InputError, match=fault):
        aps.write(result, tmp_path / "plan.xlsx")
    assert "Not valid: " in page(result)
    assert "Late orders" in str(result)


def test_a_copy_reads_the_same():
    result = in_turn(lathe_and_setter())
    assert page(result) == page(pickle.loads(pickle.dumps(result)))


def test_a_layout_lives_no_longer_than_its_plan():
    result = in_turn(saw_queue())
    layout = weakref.ref(layout_of(result))
    gc.collect()
    assert layout() is layout_of(result)
    del result
    gc.collect()
    gc.collect()
    assert layout() is None
