"""Started work implies the lots that went into it, whether or not the plan lists them."""

import pytest

import aps
from tests.support import MAKESPAN


@pytest.mark.parametrize("limit", [{}, {"max_wait": 0}, {"occupies": {"tank": 1}}])
def test_a_lot_that_started_work_has_used_still_answers_to_its_pin(limit):
    problem = aps.Problem(
        [aps.Machine("M")],
        [aps.Item("part", {"M": 1}, **limit), aps.Item("whole", {"M": 1}, {"part": 1})],
        [aps.Order("O", "whole", 1)],
        MAKESPAN,
        resources=[aps.Resource("tank")],
        now=3,
        pinned=[aps.Pin("O", "part", "M", start=9)],
        actuals=[aps.Actual("O", "whole", "M", start=2, remaining=1)],
    )
    assert aps.check(problem, aps.Plan([])).violations == ()
