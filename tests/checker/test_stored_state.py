"""The checker judges a stored plan by the state that its file carries from the plan before it."""

import json

import pytest

import aps
from aps import Item, Machine, Order
from tests.checker.pairs import shop


@pytest.fixture
def kinds(tmp_path):
    """Give a function that stores a plan as JSON and returns the kinds of its violations."""

    def check_stored(problem, state, *operations):
        path = tmp_path / "plan.json"
        path.write_text(json.dumps({"format": 1, "plan_state": state, "operations": operations}))
        return [violation.kind for violation in aps.check(problem, aps.read_plan(path)).violations]

    return check_stored


def row(order, item, machine, start, end, **as_planned):
    fields = {"order": order, "item": item, "machine": machine, "start": start, "end": end}
    return fields | {"as_planned": as_planned} if as_planned else fields


@pytest.mark.parametrize(("towards", "soonest"), [("B", 5), (None, 7)])
def test_a_changeover_that_is_under_way_needs_only_its_remaining_hours(kinds, towards, soonest):
    machine = Machine("M", changeovers={"A": {"B": 3}})
    problem = shop([Item("A", {"M": 1}), Item("B", {"M": 1})], [Order("O", "B", 1)], [machine])
    # At hour 4, the machine's family is A, and 2 hours have gone into a changeover.
    state = {"now": 4, "setups": [["M", "A", 4, towards, 2, None]]}
    assert kinds(problem, state, row("O", "B", "M", soonest, soonest + 1)) == []
    too_soon = row("O", "B", "M", soonest - 0.001, soonest + 0.999)
    assert kinds(problem, state, too_soon) == ["changeover"]


@pytest.mark.parametrize(("down", "expected"), [((5, 8), []), ((4.999, 8), ["duration"])])
def test_the_rest_of_running_work_takes_todays_open_hours(kinds, down, expected):
    problem = shop([Item("A", {"M": 1})], [Order("O", "A", 4)], [Machine("M", down=[down])])
    running = row("O", "A", "M", 1, 5, work=[[1, 5]], on="M", quantity=4, started=True)
    assert kinds(problem, {"now": 3}, running) == expected


@pytest.mark.parametrize(("quantity", "expected"), [(4, []), (5, ["missing"])])
def test_a_started_lot_keeps_its_size_when_the_order_grows(kinds, quantity, expected):
    problem = shop([Item("A", {"M": 1})], [Order("O", "A", quantity)])
    finished = row("O", "A", "M", 0, 4, work=[[0, 4]], on="M", quantity=4, started=True)
    assert kinds(problem, {"now": 6}, finished) == expected
