"""The morning after: cases that once went wrong, each with its right completions."""

import csv
from pathlib import Path

import pytest

import aps

DAYS = Path(__file__).parent / "days"

with (DAYS / "expected.csv").open() as file:
    CASES = [tuple(row.values()) for row in csv.DictReader(file)]


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
@pytest.mark.parametrize(("name", "now", "completions"), CASES)
def test_the_right_completions(cli, name, now, completions, suffix):
    before, after = (DAYS / f"{name}.{when}.json" for when in ("before", "after"))
    assert cli("solve", before, "-o", f"old{suffix}")[0] == 0
    assert cli("replan", after, f"old{suffix}", "--now", now, "-o", f"new{suffix}")[0] == 0
    assert cli("check", after, f"new{suffix}")[0] == 0
    again = aps.replan(aps.read(after), aps.read_plan(f"new{suffix}"), float(now))
    found = {f"{order.name}={order.completion:g}" for order in again.orders}
    assert found >= set(completions.split())
    assert (again.status, again.moved, again.changes, again.warnings) == ("optimal", (), (), ())


def test_a_promise_puts_no_changeover_in_the_past():
    problem = aps.read(DAYS / "new-colour.before.json")
    answer = aps.promise(problem, aps.solve(problem), aps.Order("O2", "white", 2), 30, now=7)
    assert (answer.completion, answer.proved) == (13, True)


def test_codes_that_have_lost_their_zeros():
    plan = aps.read_plan(DAYS / "lost-zeros.plan.csv")
    result = aps.replan(aps.read(DAYS / "lost-zeros"), plan, 10)
    assert (result.makespan, result.moved, result.warnings) == (12, (), ())


def test_a_plan_that_was_only_saved_again():
    problem, plan = aps.read(DAYS / "re-saved.json"), aps.read_plan(DAYS / "re-saved.plan.xlsx")
    assert not aps.check(problem, plan).violations
    result = aps.replan(problem, plan, 112.5)
    assert (result.moved, result.warnings) == ((), ())


@pytest.mark.parametrize("name", ["plan.csv", "plan.json", "plan.xlsx"])
def test_an_empty_file_is_no_plan(cli, name):
    Path(name).touch()
    code, _, errors = cli("replan", DAYS / "re-saved.json", name, "--now", 1)
    assert (code, "empty" in errors) == (2, True)


def test_nothing_moved_is_not_said_of_a_plan_that_was_not_understood(cli):
    Path("plan.csv").write_text("order,item,machine,start,end\nx,i,m,0,1\no,j,m,1,2\n")
    code, output, errors = cli("replan", DAYS / "re-saved.json", "plan.csv", "--now", 1)
    assert (code, "Nothing moved" in output) == (0, False)
    assert errors.count("nothing matches 1 row of its 2") == 2
