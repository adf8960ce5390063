"""A promise says what stock it takes, its proofs are true, and the next re-plan keeps it."""

import attrs
import pytest

import aps
from tests.support import FAULTS, completions, fault, one_machine, stored, with_item, with_order

RUSH = aps.Order("RUSH", "pump", 10, due="2027-03-03")


@pytest.mark.parametrize(("name", "cost"), [("promise-forgotten", 0), ("promise-steals", 900)])
def test_a_replan_keeps_a_promise_of_the_last_release(name, cost):
    result = aps.replan(*fault(name), 0)
    assert (result.cost.total, result.moved, result.changes) == (cost, (), ())


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", ["promise-forgotten", "promise-steals"])
def test_a_replan_keeps_a_promise(name, form, tmp_path):
    problem = aps.read(FAULTS / f"{name}.json")
    before = attrs.evolve(problem, orders=problem.orders[:1])
    promised = result = aps.promise(before, aps.solve(before), problem.orders[1]).earliest
    for _ in range(2):
        result = aps.replan(problem, stored(result, tmp_path / f"plan.{form}"), 0)
        assert (result.draws, result.orders) == (promised.draws, promised.orders)


def test_a_promise_takes_stock_from_an_order_that_can_buy_again():
    answer = aps.promise(*fault("not-blocked"), RUSH)
    assert (answer.wanted, answer.completion, answer.proved) == ("met", 1, True)
    assert answer.transfers == (aps.Transfer("A", "casting", 10),)
    assert "10  casting  from A" in str(answer)
    assert [(p.order, p.quantity) for p in answer.earliest.purchases] == [("A", 10)]


def test_the_transfer_outlives_a_change_of_the_due_dates():
    promised = aps.promise(*fault("not-blocked"), RUSH).earliest
    today = with_order(promised.problem, "RUSH", due="2027-05-03")
    assert aps.replan(today, promised, 0).draws == promised.draws


def test_the_stock_of_a_cancelled_promise_is_free_again():
    problem, plan = fault("not-blocked")
    result = aps.replan(problem, aps.promise(problem, plan, RUSH).earliest, 0)
    assert (result.purchases, result.draws[0].from_stock) == ((), 10)


def test_no_stock_is_taken_if_the_date_is_met_without_it():
    answer = aps.promise(*fault("not-blocked"), attrs.evolve(RUSH, due="2027-04-01"))
    assert (answer.wanted, answer.completion, answer.transfers) == ("met", 361, ())
    assert not answer.proved
    assert "assuming the present allocation of stock" in str(answer)


def test_stock_that_makes_its_order_late_is_taken_only_with_a_slip():
    problem, plan = fault("not-blocked")
    answer = aps.promise(with_order(problem, "A", due="2027-03-10"), plan, RUSH)
    assert (answer.wanted, answer.completion, answer.transfers) == ("met with slips", 361, ())
    assert answer.on_time_transfers == (aps.Transfer("A", "casting", 10),)
    assert answer.slips == (aps.Slip("A", 6),)
    again = aps.replan(answer.on_time.problem, answer.on_time, 0)
    assert completions(again) == completions(answer.on_time)


def test_a_deadline_that_needs_the_stock_blocks_the_date_as_allocated():
    problem, plan = fault("not-blocked")
    answer = aps.promise(with_order(problem, "A", deadline="2027-03-10"), plan, RUSH)
    assert (answer.wanted, answer.assumes_allocation) == ("blocked", True)
    assert "(proved, assuming the present allocation of stock)" in str(answer)


def test_a_date_is_not_impossible_because_of_a_late_receipt():
    answer = aps.promise(*fault("not-impossible"), aps.Order("new", "A", 4, due=1))
    assert (answer.wanted, answer.slips) == ("met with slips", (aps.Slip("O2", 1),))


def test_a_date_is_impossible_if_all_the_stock_would_not_do():
    answer = aps.promise(*fault("not-blocked"), attrs.evolve(RUSH, quantity=11))
    assert (answer.wanted, answer.assumes_allocation) == ("impossible", False)


def test_an_undated_promise_is_not_pushed_back_by_the_next():
    problem = aps.Problem([aps.Machine("M")], [aps.Item("A", {"M": 1})], [], aps.Costs(0, 10))
    first = aps.promise(problem, aps.solve(problem), aps.Order("first", "A", 8)).earliest
    second = aps.promise(first.problem, first, aps.Order("second", "A", 1)).earliest
    assert completions(second) == {"first": 8, "second": 9}


def test_a_replan_warns_of_a_promise_that_it_cannot_keep():
    promised = aps.promise(*fault("not-blocked"), RUSH).earliest
    result = aps.replan(with_item(promised.problem, "casting", stock=0), promised, 0)
    assert any("'RUSH' will now complete later than was promised" in w for w in result.warnings)


def test_a_conflict_over_stock_says_that_it_assumes_the_allocation():
    problem = with_order(aps.read(FAULTS / "deadline-draws-last.json"), "later", due=0.5)
    with pytest.raises(aps.ConflictError, match="assuming the present allocation") as raised:
        aps.solve(problem)
    assert raised.value.assumes_allocation


def test_a_conflict_that_stock_has_no_part_in_assumes_nothing():
    problem = with_order(aps.read(FAULTS / "deadline-draws-last.json"), "must", deadline=0.5)
    with pytest.raises(aps.ConflictError, match=r"\(proved\)") as raised:
        aps.solve(attrs.evolve(problem, orders=problem.orders[1:]))
    assert not raised.value.assumes_allocation


def test_a_promise_lists_the_purchases_that_it_causes():
    text = str(aps.promise(*fault("not-blocked"), RUSH))
    assert "new, or must be placed sooner:\n  A  casting  10  order by" in text
    problem, plan = fault("purchases")
    spare = attrs.evolve(problem, items=[*problem.items, aps.Item("label", lead_time=0, stock=1)])
    assert "placed sooner" not in str(aps.promise(spare, plan, aps.Order("new", "label", 1)))


def test_a_promise_names_an_earlier_one_that_it_delays():
    problem = one_machine((1, 9), costs=aps.Costs(tardy_per_day=100))
    first = aps.promise(problem, aps.solve(problem), aps.Order("first", "A", 6, due=5)).earliest
    second = aps.promise(first.problem, first, aps.Order("second", "A", 2, due=1))
    done = completions(second.earliest)["first"]
    assert f"get no tardier:\n  first  now completes at hour {done:g}" in str(second)


def test_a_refusal_names_the_complete_order_that_holds_the_goods():
    problem = with_item(one_machine((6, 20)), "A", stock=6)
    answer = aps.promise(problem, aps.solve(problem), aps.Order("rush", "A", 4, due=0.25), now=1)
    assert answer.wanted == "impossible"
    assert str(answer).endswith("the stock which complete orders have drawn: O1.")


def test_a_promise_takes_no_receipt_from_an_order_that_only_waits_for_it():
    seal = aps.Item("seal", lead_time=2, receipts=[aps.Receipt(1, 5), aps.Receipt(9, 30)])
    orders, costs = [aps.Order("A", "seal", 4, due=1)], aps.Costs(tardy_per_day=100)
    bought = aps.Actual("A", "seal", start=0, end=2, quantity=3)
    problem = aps.Problem([aps.Machine("idle")], [seal], orders, costs, now=3, actuals=[bought])
    answer = aps.promise(problem, aps.solve(problem, 0), aps.Order("B", "seal", 1), 0)
    assert (answer.completion, answer.transfers) == (30, ())
