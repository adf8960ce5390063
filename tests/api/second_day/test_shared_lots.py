"""Lots that serve several orders: in a first plan, and as work starts and orders come and go."""

from datetime import date

import pytest
from attrs import evolve

import aps
from aps import Actual, Costs, Item, Machine, Order, Pin, Problem, Step
from tests.support import MAKESPAN, completions, stored, with_item, with_order

COSTS = Costs(tardy_per_day=100, makespan_per_hour=1)


def pumps(*orders, costs=COSTS, **fields):
    """Pumps that each take a shaft. An order is (quantity, due), and they are named A, B and so on.
    A lot of shafts is turned for 2 hours and then ground for 2, and a pump takes 6 minutes."""
    steps = [
        Step("turn", {"lathe": 0}, setup={"lathe": 2}),
        Step("grind", {"grinder": 0}, setup={"grinder": 2}),
    ]
    items = [Item("shaft", steps=steps, **fields), Item("pump", {"bench": 0.1}, {"shaft": 1})]
    named = [Order(name, "pump", *order) for name, order in zip("ABCDEF", orders, strict=False)]
    return Problem(map(Machine, ["lathe", "grinder", "bench"]), items, named, costs)


def lots(result, item="shaft", step="grind"):
    rows = (op for op in result.plan.operations if (op.item, op.step) == (item, step))
    return sorted((op.order, op.quantity) for op in rows)


def taken(result, item="shaft"):
    return {d.order: dict(d.from_others) for d in result.draws if d.item == item and d.from_others}


def without(problem, *names):
    return evolve(problem, orders=[order for order in problem.orders if order.name not in names])


def adding(problem, *orders):
    return evolve(problem, orders=[*problem.orders, *orders])


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(params=["json", "xlsx", "csv"])
def kept(request, tmp_path):
    return lambda result: stored(result, tmp_path / f"plan.{request.param}")


@pytest.mark.parametrize(
    ("orders", "fields", "made"),
    [
        ([(10, 1), (10, 1)], {"shared_days": 0}, [("A", 10), ("B", 10)]),
        ([(10, 1), (10, 3), (10, 3.1)], {"shared_days": 2}, [("A", 20), ("C", 10)]),
        ([(10, 1), (10, None), (10, None)], {"shared_days": 9}, [("A", 10), ("B", 10), ("C", 10)]),
        ([(10, 1), (10, 2)], {"shared_days": 2, "stock": 15}, [("B", 5)]),
        ([(9, 1), (9, 2)], {"shared_days": 2, "scrap": 0.1}, [("A", 20)]),
        ([(30, 1), (30, 9)], {"shared_days": 2, "min_lot": 50}, [("A", 50), ("B", 50)]),
        (
            [(50, 1), (100, 2), (100, 2)],
            {"shared_days": 2, "max_lot": 100},
            [("A", 100), ("B", 100), ("C", 50)],
        ),
    ],
)
def test_a_new_lot_covers_the_orders_that_are_due_soon_after(orders, fields, made):
    assert lots(aps.solve(pumps(*orders, **fields), 0)) == made


def test_an_item_overrules_the_problem():
    problem = evolve(pumps((10, 1), (10, 2), shared_days=0), shared_days=5)
    result = aps.solve(problem, 0)
    assert lots(result) == [("A", 20)]  # One lot of pumps serves both orders.
    assert taken(result, "pump") == {"B": {"A": 10}}
    assert taken(result) == {}


def test_an_order_between_two_that_share_a_lot_leaves_their_units_alone():
    problem = pumps((10, 1), (10, 20), (10, 2), shared_days=2)
    problem = with_order(with_order(problem, "A", priority=1), "B", priority=1)
    assert taken(aps.solve(problem, 0)) == {"C": {"A": 10}}


@pytest.mark.parametrize("days", [-1, "soon", date(2027, 1, 1)])
def test_bad_days_are_refused_with_their_place(days):
    with pytest.raises(aps.InputError, match="shared_days"):
        pumps((1, 1), shared_days=days)
    with pytest.raises(aps.InputError, match="shared_days"):
        evolve(pumps((1, 1)), shared_days=days)


def test_a_later_lot_that_starts_first_changes_no_other():
    problem = pumps((10, 5), (10, 9), lot_multiple=15, shared_days=0)
    problem = with_order(problem, "A", release=20)
    first = aps.solve(evolve(problem, pinned=[Pin("B", "shaft", "lathe", start=0, step="turn")]))
    second = aps.replan(problem, first, 5)
    assert lots(second) == lots(first) == [("A", 15), ("B", 15)]
    assert second.draws == first.draws


@pytest.mark.parametrize(
    ("now", "made"), [(0, [("N", 25)]), (1, [("A", 20), ("N", 5)])], ids=["planned", "started"]
)
def test_a_new_order_joins_a_lot_only_until_it_starts(now, made):
    problem = pumps((10, 2), (10, 3), shared_days=2)
    result = aps.replan(adding(problem, Order("N", "pump", 5, 1)), aps.solve(problem), now)
    assert lots(result) == made


def test_a_rush_order_takes_the_surplus_of_a_started_lot_but_no_share():
    problem = pumps((10, 2), (10, 3), lot_multiple=25, shared_days=0)
    rush = adding(problem, Order("N", "pump", 8, 1, priority=5))
    result = aps.replan(rush, aps.solve(problem), 1)
    assert taken(result) == {"B": {"A": 10}, "N": {"A": 5}}
    assert lots(result) == [("A", 25), ("N", 25)]


def with_bars(problem):
    """Let each shaft take a bar, which arrives 10 hours after it is ordered."""
    problem = evolve(problem, items=[*problem.items, Item("bar", lead_time=10)])
    return with_item(problem, "shaft", components={"bar": 1})


def test_a_lot_whose_material_is_ordered_keeps_its_order():
    problem = with_bars(pumps((10, 2), (10, 3), shared_days=2))
    result = aps.replan(adding(problem, Order("N", "pump", 5, 1)), aps.solve(problem), 1)
    assert lots(result) == [("A", 20), ("N", 5)]
    assert [(p.order, p.quantity) for p in result.purchases] == [("N", 5)]


@pytest.mark.parametrize("now", [1, 11, 13, 14])
def test_a_lot_and_its_material_outlive_a_cancelled_order(now, kept):
    problem = with_bars(pumps((10, 2), (10, 3), shared_days=2))
    rest = without(problem, "A")
    result = aps.replan(rest, kept(aps.solve(problem)), now)
    assert completions(result) == {"B": 15}
    assert result.purchases == ()
    assert warned(result, "'shaft' from 'A' to 'B'") == (now < 14)
    assert completions(aps.replan(rest, kept(result), 14.5)) == {"B": 15}


def test_the_remaining_steps_make_only_what_the_heir_needs():
    problem = pumps((10, 2), (10, 3), shared_days=2)
    result = aps.replan(without(problem, "A"), aps.solve(problem), 1)
    assert (lots(result, step="turn"), lots(result)) == ([("B", 20)], [("B", 10)])


def test_a_breakdown_still_delays_the_lot_of_a_cancelled_order():
    problem = evolve(pumps((10, 2), (10, 3), shared_days=2), start="2027-03-01", hours_per_day=24)
    plan = aps.solve(problem)
    machines = [Machine("lathe", down=[(1, 4)]), *problem.machines[1:]]
    result = aps.replan(evolve(without(problem, "A"), machines=machines), plan, 4.5)
    assert completions(result) == {"B": 8}


@pytest.mark.parametrize("keeps_product", [True, False])
def test_what_a_closed_order_has_used_is_gone(keeps_product, kept):
    problem = pumps((10, 1), (10, 9), lot_multiple=25, shared_days=0)
    valve = Item("valve", {"bench": 0.1}, {"shaft": 1})
    problem = with_order(evolve(problem, items=[*problem.items, valve]), "A", item="valve")
    problem = with_order(problem, "B", release=30)
    today = adding(without(problem, "A"), Order("N", "pump", 8, 10))
    if not keeps_product:
        today = evolve(today, items=problem.items[:-1])
    result = aps.replan(today, kept(aps.solve(problem)), 10)
    assert taken(result) == {"N": {"B": 5}}
    assert lots(result) == [("B", 25), ("N", 25)]


def test_a_surplus_passes_to_a_new_order_or_else_to_the_stock():
    problem = pumps((10, 1), lot_multiple=25, shared_days=0)
    plan = aps.solve(problem)
    result = aps.replan(evolve(problem, orders=[Order("N", "pump", 15, 5)]), plan, 10)
    assert completions(result) == {"N": 11.5}
    other = evolve(problem, items=[*problem.items, Item("cap", {"bench": 1})])
    result = aps.replan(evolve(other, orders=[Order("N", "cap", 1)]), plan, 10)
    assert warned(result, "add it to the `stock`: 15 of 'shaft'")


def test_an_heir_with_a_lot_of_its_own_keeps_both_apart():
    problem = with_bars(pumps((10, 2), (20, 9), lot_multiple=15, shared_days=0))
    pin = Pin("B", "bar", start=12)
    plan = aps.solve(evolve(problem, pinned=[pin]))
    result = aps.replan(without(problem, "A"), plan, 16)
    assert completions(result) == {"B": 28}  # Its own bars are still on their way until hour 22.
    assert lots(result) == [("B", 15), ("B", 15)]


def products(*orders, costs=MAKESPAN, **fields):
    item = Item("cap", {"press": 0.05}, lot_multiple=100, shared_days=0, **fields)
    named = [Order(name, "cap", *order) for name, order in zip("ABC", orders, strict=False)]
    return Problem([Machine("press")], [item], named, costs)


@pytest.mark.parametrize(("now", "made"), [(1, 1), (6, 2)], ids=["cancelled", "delivered"])
def test_a_product_is_gone_only_if_its_order_was_complete(now, made):
    problem = products((30,), (30,))
    today = adding(without(problem, "A"), Order("N", "cap", 60))
    result = aps.replan(today, aps.solve(problem), now)
    assert sum(op.machine == "press" for op in result.plan.operations) == made


def test_an_heir_is_not_made_early_by_the_lot_that_it_inherits():
    problem = products((30, 1), (30, 9), costs=Costs(tardy_per_day=100, early_per_day=10))
    result = aps.replan(without(problem, "A"), aps.solve(problem), 16)
    assert result.cost.total == 0


def test_a_completion_stays_when_another_order_uses_the_lot():
    problem = products((30,), (30,), wait=3)
    assert completions(aps.replan(problem, aps.solve(problem), 20)) == {"A": 8, "B": 8}


def test_a_complete_order_keeps_its_goods_when_the_scrap_rises():
    problem = products((50,), (50,))
    result = aps.replan(with_item(problem, "cap", scrap=0.2), aps.solve(problem), 6)
    assert completions(result) == {"A": 5, "B": 5}


def test_a_short_lot_leaves_the_last_order_to_make_up_for_it():
    problem = pumps((10, 2), (10, 3), shared_days=2)
    short = Actual("A", "shaft", "lathe", start=0, end=2, step="turn", quantity=16)
    result = aps.replan(evolve(problem, actuals=[short]), aps.solve(problem), 2)
    assert lots(result) == [("A", 16), ("B", 4)]


def test_an_overrun_of_the_lot_holds_up_the_other_orders():
    problem = pumps((10, 2), (10, 3), shared_days=2)
    slow = Actual("A", "shaft", "grinder", start=2, step="grind", remaining=1)
    result = aps.replan(evolve(problem, actuals=[slow]), aps.solve(problem), 9)
    assert sorted(completions(result).values()) == [11, 12]


def test_reported_work_implies_the_lot_of_the_other_order():
    problem = pumps((10, 2), (10, 3), shared_days=2)
    early = Actual("B", "pump", "bench", start=0.5)
    result = aps.replan(evolve(problem, actuals=[early]), aps.solve(problem), 1)
    assert lots(result) == [("A", 20)]
    assert completions(result) == {"A": 2.5, "B": 1.5}


def test_without_a_plan_reported_work_uses_a_lot_that_is_reported_as_finished():
    problem = pumps((10, 2), (10, 3), (10, 9), lot_multiple=25, shared_days=0)
    actuals = [
        Actual("A", "shaft", "grinder", start=2, end=4, step="grind"),
        Actual("B", "pump", "bench", start=4),
    ]
    result = aps.solve(evolve(problem, actuals=actuals))
    assert taken(result) == {"B": {"A": 10}, "C": {"A": 5}}


def test_a_plan_without_notes_counts_no_unit_twice():
    problem = pumps((10, 2), (10, 3), shared_days=2)
    bare = aps.Plan(aps.solve(problem).plan.operations)
    result = aps.replan(adding(problem, Order("N", "pump", 10, 9)), bare, 7)
    assert lots(result) == [("A", 20), ("N", 10)]


def test_a_promise_takes_a_surplus_and_keeps_it(kept):
    problem = pumps((10, 2), lot_multiple=25, shared_days=2)
    order = Order("P", "pump", 15, 3)
    answer = aps.promise(problem, aps.solve(problem), order)
    assert (answer.completion, lots(answer.earliest)) == (5.5, [("A", 25)])
    rush = adding(problem, order, Order("N", "pump", 15, 1))
    assert taken(aps.replan(rush, kept(answer.earliest), 0)) == {"P": {"A": 15}}


def test_a_promise_enlarges_no_lot():
    problem = pumps((10, 2), (10, 3), shared_days=2)
    order = Order("P", "pump", 15, 3)
    assert lots(aps.promise(problem, aps.solve(problem), order).earliest) == [("A", 20), ("P", 15)]
    rest = without(problem, "A")
    shrunken = aps.replan(rest, aps.solve(problem), 1)
    assert lots(aps.promise(rest, shrunken, order).earliest) == [("B", 10), ("P", 15)]


def test_a_complete_order_that_shrinks_below_its_stock_stays_complete():
    problem = products((50,), stock=20)
    result = aps.replan(with_order(problem, "A", quantity=15), aps.solve(problem), 9)
    assert completions(result) == {"A": 5}
    assert [op.machine for op in result.plan.operations] == ["press"]


@pytest.mark.parametrize("days", [None, 0])
def test_stock_counts_once_for_a_component_that_an_item_and_its_step_both_list(days):
    bolt = Item("bolt", {"lathe": 0.1}, stock=10, shared_days=days)
    step = Step("fit", {"bench": 1}, components={"bolt": 2})
    pump = Item("pump", components={"bolt": 2}, steps=[step])
    problem = Problem(
        [Machine("lathe"), Machine("bench")], [bolt, pump], [Order("A", "pump", 5)], COSTS
    )
    today = with_item(with_order(problem, "A", quantity=6), "bolt", stock=0)
    result = aps.replan(today, aps.solve(problem), 2)
    assert lots(result, "bolt", None) == [("A", 4), ("A", 10)]


def test_a_lot_that_passes_to_a_rush_order_keeps_its_place():
    problem = pumps((10, 2), (10, 3), shared_days=2, costs=evolve(COSTS, per_move=50))
    plan = aps.solve(evolve(problem, pinned=[Pin("A", "shaft", "lathe", start=3, step="turn")]))
    rush = adding(problem, Order("N", "pump", 5, 1.9))
    result = aps.replan(rush, plan, 1)
    assert [(op.order, op.start) for op in result.plan.operations if op.step == "turn"] == [
        ("N", 3)
    ]
    machines = [Machine("lathe", ready=4), *rush.machines[1:]]
    moved = aps.replan(evolve(rush, machines=machines), plan, 1).moved
    assert [(m.before.start, m.after.start) for m in moved if m.after.step == "turn"] == [(3, 4)]


def test_an_order_that_was_made_before_its_release_waits_only_for_its_share():
    problem = with_order(products((70,), (60,)), "B", release=50)
    ahead = Actual("B", "cap", "press", start=0, end=0)
    result = aps.replan(evolve(problem, actuals=[ahead]), aps.solve(problem), 0)
    assert (result.status, completions(result), result.warnings) == (
        "optimal",
        {"A": 5, "B": 5},
        (),
    )


def seals(*orders, **fields):
    seal = Item("seal", lead_time=10, lot_multiple=50, shared_days=0, **fields)
    pump = Item("pump", {"bench": 0.1}, {"seal": 1})
    return Problem([Machine("bench")], [seal, pump], orders, COSTS)


BOX = seals(Order("A", "pump", 10, 2), Order("Z", "pump", 40, 30, release=200))


@pytest.mark.parametrize("now", [5, 15], ids=["on order", "on the shelf"])
def test_a_rush_order_borrows_from_a_box_that_waits_for_a_later_order(now):
    rush = adding(BOX, Order("R", "pump", 30, 3))
    result = aps.replan(rush, aps.solve(BOX), now)
    assert taken(result, "seal") == {"R": {"A": 30}, "Z": {"A": 10}}
    assert aps.replan(rush, result, now + 1).draws == result.draws


def test_a_raised_priority_takes_units_that_are_on_the_shelf(kept):
    problem = adding(BOX, Order("Y", "pump", 30, 40, release=200))
    result = aps.replan(with_order(problem, "Y", priority=1), kept(aps.solve(problem)), 15)
    assert taken(result, "seal") == {"Y": {"A": 30}, "Z": {"A": 10}}


def test_a_promised_order_keeps_its_units_on_the_shelf():
    first = without(BOX, "Z")
    promised = aps.promise(first, aps.solve(first), BOX.orders[1]).earliest
    result = aps.replan(adding(BOX, Order("R", "pump", 30, 3)), promised, 15)
    assert taken(result, "seal") == {"Z": {"A": 40}}


def test_an_actual_under_the_name_of_a_sharing_order_is_refused():
    plan, short = aps.solve(BOX), Actual("Z", "seal", start=0, end=10, quantity=25)
    with pytest.raises(aps.InputError, match=r"actuals\[0\].*report that lot under order 'A'"):
        aps.replan(evolve(BOX, actuals=[short]), plan, 10)
    result = aps.replan(evolve(BOX, actuals=[evolve(short, lot=1)]), plan, 10)
    assert lots(result, "seal", None) == [("A", 50), ("Z", 25)]


def test_an_inherited_lot_takes_the_place_of_the_lot_that_the_heir_had_planned():
    problem = pumps((10, 2), (10, 9), shared_days=0)
    problem = with_order(problem, "B", release=1.5)
    result = aps.replan(without(problem, "A"), aps.solve(problem), 1)
    assert [op.lot for op in result.plan.operations] == [None, None, None]


def test_material_on_order_passes_to_the_next_lot():
    problem = with_order(with_bars(pumps((10, 2), (10, 9), shared_days=0)), "B", release=30)
    assert aps.replan(without(problem, "A"), aps.solve(problem), 5).purchases == ()


def test_a_count_that_may_include_a_shared_lot_gets_a_warning():
    plan, counted = aps.solve(BOX), with_item(BOX, "seal", stock=40)
    assert not warned(aps.replan(counted, plan, 5), "count twice")
    result = aps.replan(counted, plan, 15)
    assert warned(result, "finished shared lots: 40 of 'seal'")
    assert not warned(aps.replan(counted, result, 16), "count twice")


def test_the_units_to_add_allow_for_a_stale_stock_figure():
    problem = seals(Order("A", "pump", 25, 2), stock=15)
    other = evolve(problem, items=[*problem.items, Item("cap", {"bench": 1})])
    other, plan = evolve(other, orders=[Order("N", "cap", 1)]), aps.solve(problem)
    assert warned(
        aps.replan(other, plan, 20),
        "40 of 'seal' (with what work has used taken off, that makes 40)",
    )
    assert warned(aps.replan(other, plan, 5), "`receipts`: 50 of 'seal' at hour 10")


@pytest.mark.parametrize(
    "change",
    [
        lambda p: with_item(p, "pump", components={"seal": 0.5}),
        lambda p: with_item(p, "pump", components={}),
        lambda p: with_order(p, "A", item="valve", quantity=1),
    ],
    ids=["fewer", "none", "other product"],
)
def test_what_finished_work_has_used_stays_used_when_its_bill_changes(change, kept):
    problem = seals(Order("A", "pump", 30, 2))
    problem = evolve(problem, items=[*problem.items, Item("valve", {"bench": 0.1}, {"seal": 1})])
    plan = kept(aps.solve(problem))
    for quantity, bought in ((19, []), (21, [50])):
        today, result = adding(change(problem), Order("N", "valve", quantity, 9)), plan
        for _ in range(2):
            result = aps.replan(today, result, 20)
            assert [purchase.quantity for purchase in result.purchases] == bought


def test_a_product_that_was_handed_over_is_no_lot_of_a_component():
    problem = seals(Order("A", "pump", 30, 2), Order("B", "seal", 10, 2))
    result = aps.replan(with_order(problem, "B", item="pump", quantity=25), aps.solve(problem), 20)
    assert taken(result, "seal") == {"B": {"A": 10}}


@pytest.mark.parametrize("is_pinned", [True, False], ids=["pinned", "frozen"])
def test_fixed_work_keeps_the_lot_that_it_waits_for(is_pinned):
    problem = pumps((10, 2), shared_days=2)
    plan, today = aps.solve(problem), adding(problem, Order("N", "pump", 5, 1, release=20))
    if is_pinned:
        today = evolve(today, pinned=[Pin("A", "pump", "bench", start=4)])
    result = aps.replan(today, plan, 0, freeze=0 if is_pinned else 10)
    assert (lots(result), completions(result)["A"]) == ([("A", 10), ("N", 5)], 5)


def by_hand(result):
    return aps.Plan(
        aps.Operation(*op.key[:2], op.machine, op.start, op.end, op.step)
        for op in result.plan.operations
    )


def test_a_handover_in_a_plan_without_notes_is_no_purchase():
    problem = seals(Order("A", "seal", 10, 2), Order("B", "seal", 15, 3))
    result = aps.replan(problem, by_hand(aps.solve(problem)), 11)
    assert completions(result) == {"A": 10, "B": 10}


def test_stock_counts_once_beside_a_plan_without_notes():
    problem = seals(Order("A", "pump", 10, 2), Order("B", "pump", 10, 9, release=30), stock=10)
    plan = by_hand(aps.solve(problem))
    assert [p.order for p in aps.replan(problem, plan, 5).purchases] == ["B"]


def test_sharing_can_begin_after_a_complete_order_has_shrunk():
    shared = products((50,), stock=20)
    plan = aps.solve(with_item(shared, "cap", shared_days=None))
    for now in (9, 10):
        plan = aps.replan(with_order(shared, "A", quantity=15), plan, now)
        assert completions(plan) == {"A": 5}


def test_an_inherited_lot_with_room_replaces_the_heirs_own():
    problem = with_bars(pumps((18, 2), (18, 9), lot_multiple=25, shared_days=0))
    problem = with_order(problem, "B", release=30)
    today = without(problem, "A")
    result = aps.replan(today, aps.solve(problem), 5)
    assert lots(result) == lots(aps.replan(today, result, 6)) == [("B", 25)]


def test_units_that_are_freed_in_a_later_lot_replace_an_earlier_one():
    problem = pumps((10, 2), (10, 8), (10, 9), shared_days=2)
    problem = with_order(problem, "A", release=5)
    plan = aps.solve(evolve(problem, pinned=[Pin("B", "shaft", "lathe", start=0, step="turn")]))
    assert lots(aps.replan(without(problem, "C"), plan, 1)) == [("B", 20)]


def test_a_complete_host_does_not_wait_for_a_lot_that_a_closed_order_has_used():
    problem = with_item(products((10,), (90,)), "cap", max_lot=50)
    first = aps.solve(evolve(problem, pinned=[Pin("A", "cap", "press", start=0)]))
    assert completions(aps.replan(without(problem, "B"), first, 9)) == {"A": 2.5}
