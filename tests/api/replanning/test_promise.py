"""Order promising, held to enumeration."""

import math
from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from tests.support import one_machine
from verification.enumeration import Enumerator
from verification.operations import Plant
from verification.strategies import plannable_problems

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


def test_an_order_that_is_long_finished_does_not_stand_in_the_way():
    assert ask(2, now=13).completion == 16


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


@given(plannable_problems(4), st.sampled_from([0, 0, 1, 2.5, 7]), st.data())
def test_the_answer_equals_enumeration(problem, now, data):
    """To the enumeration, started work is pinned and the rest is released at `now`."""
    plant = Plant(problem)
    sizes = Counter(key.order for key in plant.specs)
    like = min(problem.orders, key=lambda order: sizes[order.name])
    due = data.draw(st.sampled_from([None, 0.25, 0.5, 1, 2]))
    new = attrs.evolve(like, name="new", due=due)
    if sizes.total() + sizes[like.name] > 5:  # more would take minutes to enumerate
        new = aps.Order("new", problem.items[0].name, 1, due)
    current = aps.solve(problem, 0)
    pins = {(p.order, p.item, p.step): p for p in problem.pinned} | {
        (o.order, o.item, o.step): aps.Pin(o.order, o.item, o.machine, step=o.step, start=o.start)
        for o in current.plan.operations
        if o.start < now
    }
    full = attrs.evolve(problem, orders=[*problem.orders, new], pinned=pins.values())
    enumerator = Enumerator(full, not_before=Fraction(now))
    limits = {
        demand.name: math.inf if demand.due is None else (demand.due + done.tardy_days) * plant.day
        for demand, done in zip(plant.demands, current.orders, strict=True)
    }
    plans = list(enumerator.plans())
    earliest = min(
        t.completion["new"] for t in plans if all(t.completion[o] <= at for o, at in limits.items())
    )

    answer = aps.promise(problem, current, new, 60, now=now)
    assert (answer.completion, answer.proved) == (float(earliest), True)
    assert all(
        after.tardy_days <= was.tardy_days
        for after, was in zip(answer.earliest.orders, current.orders, strict=False)
    )
    if due is None or earliest <= (wanted := Fraction(due) * plant.day):
        assert answer.wanted == (due and "met")
    elif costs := [enumerator.cost(t) for t in plans if t.completion["new"] <= wanted]:
        assert answer.wanted == "met with slips"
        assert answer.on_time.bound == pytest.approx(float(min(costs)), rel=1e-14)
    else:
        alone = Enumerator(attrs.evolve(full, orders=[new], pinned=()), not_before=Fraction(now))
        misses = all(t.completion["new"] > wanted for t in alone.plans())
        assert answer.wanted == ("impossible" if misses else "blocked")
