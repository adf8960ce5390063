"""Order promising, held to enumeration."""

from collections import Counter

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from tests.support import one_machine
from verification.operations import Plant
from verification.promising import false_explanations, false_promises
from verification.strategies import plannable_problems
from verification.strategies.competing import competing_problem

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
    sizes = Counter(key.order for key in Plant(problem).specs)
    like = min(problem.orders, key=lambda order: sizes[order.name])
    due = data.draw(st.sampled_from([None, 0.25, 0.5, 1, 2]))
    new = attrs.evolve(like, name="new", due=due)
    if sizes.total() + sizes[like.name] > 5:  # more would take minutes to enumerate
        new = aps.Order("new", problem.items[0].name, 1, due)
    current = aps.solve(problem, 0)
    assert not false_promises(current, aps.promise(problem, current, new, 60, now=now))


def first_plan(problem):
    try:
        return aps.solve(problem, 0)
    except aps.ConflictError as conflict:
        return conflict.result


def promised(seed):
    """A plan for a shop without its last order, and the promise for that order.

    In two shops of three, every order is due just when the plan completes one, so they collide.
    """
    problem = competing_problem(seed)
    *others, new = problem.orders
    current = first_plan(attrs.evolve(problem, orders=others))
    if seed % 3:
        days = [done.completion / problem.hours_per_day for done in current.orders]
        others = [attrs.evolve(o, due=day) for o, day in zip(others, days, strict=True)]
        current = first_plan(attrs.evolve(problem, orders=others))
        new = attrs.evolve(new, due=max(days))
    new, now = attrs.evolve(new, deadline=None), (0, 0, 1.5, 6)[seed % 4]
    return current, aps.promise(current.problem, current, new, 60, now=now)


@pytest.fixture(scope="module")
def promises():
    return [promised(seed) for seed in range(120)]


def test_each_claim_holds_however_stock_is_allocated(promises):
    faults = {seed: false_promises(*pair) for seed, pair in enumerate(promises)}
    assert not {seed: found for seed, found in faults.items() if found}


def test_those_promises_make_every_claim(promises):
    answers = [answer for _, answer in promises]
    assert {a.wanted for a in answers} == {None, "met", "met with slips", "impossible", "blocked"}
    assert any(answer.transfers and answer.proved for answer in answers)
    assert any(answer.on_time_transfers for answer in answers)


@pytest.mark.parametrize("claim", ["impossible", "blocked"])
def test_a_false_refusal_that_only_another_allocation_refutes_is_caught(promises, claim):
    refusals = (
        (current, attrs.evolve(answer, wanted=claim, on_time=None, assumes_allocation=False))
        for current, answer in promises
        if answer.on_time_transfers
    )
    assert any("a plan meets it" in fault for pair in refusals for fault in false_promises(*pair))


def test_late_alone_holds_however_stock_is_allocated():
    results = {seed: first_plan(competing_problem(seed)) for seed in range(120)}
    faults = {seed: false_explanations(result) for seed, result in results.items()}
    assert not {seed: found for seed, found in faults.items() if found}
    claims = [why.late_alone for result in results.values() for why in aps.explain(result)]
    assert min(claims.count(True), claims.count(False)) > claims.count(None)
