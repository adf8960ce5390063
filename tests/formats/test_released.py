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


REPLANNED = Path(__file__).parent / "format-1-replanned"
"""A shop with stock and crews: its first plan, a re-plan, and the plan of a promise."""


@pytest.mark.parametrize("form", ["json", "xlsx", "csv"])
@pytest.mark.parametrize(("day", "cost"), [("monday", 97), ("tuesday", 224.5), ("promised", 248.5)])
def test_format_1_of_a_replanned_shop(day, cost, form):
    problem = aps.read(REPLANNED / f"{day}.problem.json")
    checked = aps.check(problem, aps.read_plan(REPLANNED / f"{day}.plan.{form}"))
    assert (checked.violations, checked.cost.total) == ((), cost)


@pytest.mark.parametrize("day", ["monday", "tuesday", "promised"])
def test_a_replan_goes_on_from_format_1_alike_in_every_form(day):
    problem, outcomes = aps.read(REPLANNED / f"{day}.problem.json"), []
    for form in ("json", "xlsx", "csv"):
        plan = aps.read_plan(REPLANNED / f"{day}.plan.{form}")
        same_day = aps.replan(problem, plan, plan.now or 0, 0)
        assert (same_day.moved, same_day.changes) == ((), ())
        later = aps.replan(problem, plan, 50, 0)
        outcomes.append((same_day.purchases, later.draws, later.orders, later.purchases))
    assert outcomes[0] == outcomes[1] == outcomes[2]


@pytest.mark.parametrize("form", ["problem.xlsx", "problem-csv"])
def test_the_tables_of_a_replanned_shop(form):
    expected = aps.read(REPLANNED / "promised.problem.json")
    assert aps.read(REPLANNED / f"promised.{form}") == expected
