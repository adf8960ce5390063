"""Files that a release wrote keep opening. Never rewrite them; add a folder for a new format."""

from pathlib import Path

import pytest

import aps

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.mark.parametrize("problem", ["problem.json", "problem.xlsx", "problem-csv"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx", "plan.csv"])
def test_format_1(problem, plan):
    read = aps.read(FORMAT_1 / problem)
    assert read == aps.read(FORMAT_1 / "problem.json")
    checked = aps.check(read, aps.read_plan(FORMAT_1 / plan))
    assert (checked.violations, checked.cost.total) == ((), 200)
