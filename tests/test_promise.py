"""Order promising, held to enumeration."""

import math

import attrs
import pytest
from hypothesis import assume, given

import aps
from tests.support import one_machine
from verification.enumeration import Enumerator
from verification.lots import Plant
from verification.strategies import shop_problems

BUSY = one_machine((6, 1), (8, 2), costs=aps.Costs(tardy_per_day=100))
PLAN = aps.Plan([aps.Operation("O1", "A", "M", 0, 6), aps.Operation("O2", "A", "M", 6, 14)])


def ask(quantity, due=None, problem=BUSY, **options):
    return aps.promise(problem, PLAN, aps.Order("new", "A", quantity, due), 30, **options)


def test_a_small_order_uses_the_others_slack():
    answer = ask(2, due=1)
    assert (answer.completion, answer.proved, answer.wanted, answer.slips) == (2, True, "met", ())
    assert answer.earliest.cost.total == 0


def test_started_work_stays():
    assert ask(2, now=1).completion == 8


def test_meeting_an_earlier_date_names_its_cost_and_who_slips():
    answer = ask(4, due=2)
    assert (answer.completion, answer.wanted, answer.extra_cost) == (18, "met with slips", 100)
    assert answer.slips == (aps.Slip("O2", 1),)
    assert answer.on_time.status == "optimal"
    assert "O2  1 day later" in str(answer)


def test_a_date_that_an_empty_plant_would_miss():
    answer = ask(9, due=1)
    assert (answer.wanted, answer.on_time) == ("impossible", None)


def test_a_date_that_pinned_work_blocks():
    assert (
        ask(4, 1, attrs.evolve(BUSY, pinned=[aps.Pin("O1", "A", "M", start=0)])).wanted == "blocked"
    )


def test_a_bad_order_or_plan_is_refused():
    with pytest.raises(aps.InputError, match=r"order\.name: duplicate"):
        aps.promise(BUSY, PLAN, aps.Order("O1", "A", 1))
    with pytest.raises(aps.InputError, match="not valid for this problem"):
        aps.promise(BUSY, aps.Plan(()), aps.Order("new", "A", 1))


@given(shop_problems(5))
def test_the_answer_equals_enumeration(full):
    assume(len(full.orders) > 1 and not full.pinned)
    *existing, new = full.orders
    problem = attrs.evolve(full, orders=existing) if any(attrs.astuple(full.costs)) else full
    current = aps.solve(problem, 0)
    plant, enumerator = Plant(full), Enumerator(full)
    limits = {
        demand.name: math.inf if demand.due is None else (demand.due + done.tardy_days) * plant.day
        for demand, done in zip(plant.demands, current.orders, strict=False)
    }
    plans = list(enumerator.plans())
    earliest = min(
        t.completion[new.name]
        for t in plans
        if all(t.completion[o] <= at for o, at in limits.items())
    )

    answer = aps.promise(problem, current, new, 60)
    assert (answer.completion, answer.proved) == (float(earliest), True)
    assert all(
        now.tardy_days <= was.tardy_days
        for now, was in zip(answer.earliest.orders, current.orders, strict=False)
    )
    if (due := plant.demands[-1].due) is not None and earliest > due * plant.day:
        costs = [enumerator.cost(t) for t in plans if t.completion[new.name] <= due * plant.day]
        assert answer.wanted == ("met with slips" if costs else "impossible")
        assert not costs or answer.on_time.bound == pytest.approx(float(min(costs)))
