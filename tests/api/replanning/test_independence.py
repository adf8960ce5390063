"""The checker judges the shop layer's account of the past, so a fault in that account is caught."""

from fractions import Fraction

import pytest

import aps
from aps._engine.interface import MachineStart
from aps._shop import past, state
from aps._shop.backflush import StatedMaterials
from aps._shop.past import Past
from aps._shop.working_times import WorkingTime

MACHINES = [
    aps.Machine("saw", down=[(5, 7)], changeovers={"bar": {"tube": 3}}),
    aps.Machine("mill"),
]
ITEMS = [
    aps.Item("bar", {"saw": 1}, needs={"crane": 1}),
    aps.Item("tube", {"saw": 1}),
    aps.Item("plate", {"mill": 1}, needs={"crane": 1}),
]
SAWING = aps.Actual("bar", "bar", "saw", start=0, remaining=4)


def shop(*products, actual=SAWING):
    """Return a shop at hour 2, with one order for each product and one actual."""
    orders = [aps.Order(product, product, 4) for product in products]
    costs, crane = aps.Costs(0, makespan_per_hour=1), aps.Resource("crane")
    return aps.Problem(MACHINES, ITEMS, orders, costs, now=2, actuals=[actual], resources=[crane])


FAULTS = {
    "running work goes on through down time": (
        shop("bar"),
        (WorkingTime, "finish", lambda self, start, work: start + work),
        "'bar' of order 'bar' ends at 6, but its 6 h from 0 end at 8",
    ),
    "running work occupies no resource": (
        shop("bar", "plate"),
        (Past, "resource_usage", lambda self: ()),
        "that makes 2 of 'crane' in use",
    ),
    "a machine forgets its family": (
        shop("bar", "tube"),
        (Past, "_state_after", lambda self, _, last: MachineStart(last.end if last else self.now)),
        "too soon for the changeover of 3 h",
    ),
    "a short lot is taken for a whole one": (
        shop("tube", actual=aps.Actual("tube", "tube", "saw", start=0, end=2, quantity=3)),
        (past, "_stated", lambda row, actual: StatedMaterials(Fraction(4))),
        "'tube' lot 2 of order 'tube' is missing from the plan",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_the_checker_refuses_a_plan_on_a_wrong_past(name, monkeypatch):
    problem, fault, violation = FAULTS[name]
    assert not aps.solve(problem, 0).warnings
    monkeypatch.setattr(*fault)
    with pytest.raises(RuntimeError, match=f"none of its plans passes the checker: .*{violation}"):
        aps.solve(problem, 0)


def test_a_sunk_cost_that_is_too_high_contradicts_the_checkers_cost(monkeypatch, engine_faults):
    monkeypatch.setattr(state, "sunk_cost", lambda _: Fraction(100))
    result = aps.solve(shop("bar", "tube"), 0)
    assert [warning.kind for warning in result.warnings] == ["fault"]
    assert result.cost.total == 15
    engine_faults.clear()
