"""A postponed start that a spreadsheet has rounded to ten digits means the exact hour."""

from fractions import Fraction

import aps
from aps import Costs, Item, Machine, Order
from tests.checker.pairs import MONDAY, weekdays


def checked(tmp_path, problem, start, end):
    path = tmp_path / "plan.csv"
    path.write_text(f"order,item,machine,start,end\nO,A,M,{start},{end}\n")
    return aps.check(problem, aps.read_plan(path))


def a_third_of_an_hour(machine, **fields):
    items, orders = [Item("A", {"M": Fraction(1, 3)})], [Order("O", "A", 1, due=2)]
    return aps.Problem([machine], items, orders, Costs(0, 100, 7), **fields)


def test_work_that_ends_with_its_shift_does_not_spill_into_the_next(tmp_path):
    calendars = {"days": weekdays("08:00-16:00")}
    problem = a_third_of_an_hour(Machine("M", calendar="days"), start=MONDAY, calendars=calendars)
    assert checked(tmp_path, problem, "39.66666667", 40).violations == ()
    assert [v.kind for v in checked(tmp_path, problem, "39.66667", 40).violations] == ["duration"]


def test_work_that_ends_when_it_is_due_is_not_late(tmp_path):
    assert checked(tmp_path, a_third_of_an_hour(Machine("M")), "15.66666667", 16).cost.total == 0
