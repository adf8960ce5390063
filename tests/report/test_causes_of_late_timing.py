"""With late timing, work that is only timed late is not blamed as a queue."""

import pytest

import aps
from aps import Item, Operation, Order, Receipt, Step
from tests.report.test_causes_of_routings import CUT_AND_MILLED, OTHERS, explained, path, plant


@pytest.mark.parametrize(("sawn_at", "tail"), [(98, []), (101, [("work", 1, "shaft")])])
def test_a_branch_that_is_sawn_last_does_not_hide_a_late_receipt(sawn_at, tail):
    items = [
        Item("pump", {"booth": 1}, {"housing": 1, "shaft": 1}),
        Item("housing", {"mill": 2}, {"casting": 1}),
        Item("casting", lead_time=500, receipts=[Receipt(1, 100)]),
        Item("shaft", {"saw": 2}),
    ]
    orders, joined = [Order("O", "pump", 1, due=1), Order("long", "S", sawn_at)], 102 + len(tail)
    why = explained(
        plant([*items, *OTHERS], orders, timing="late"),
        Operation("long", "S", "saw", 0, sawn_at),
        Operation("O", "shaft", "saw", sawn_at, sawn_at + 2),
        Operation("O", "housing", "mill", joined - 2, joined),
        Operation("O", "pump", "booth", joined, joined + 1),
    )
    assert path(why) == [
        ("receipt", 100, "casting"),
        ("work", 2, "housing"),
        *tail,
        ("work", 1, "pump"),
    ]


def test_a_machine_that_has_time_is_not_blamed_if_the_next_one_is_full():
    others = [Order(f"S{n}", "S", 9) for n in range(4)]
    why = explained(
        plant(
            [CUT_AND_MILLED, *OTHERS],
            [Order("O", "A", 1, due=1), Order("long", "L", 42), *others],
            timing="late",
        ),
        *(Operation(f"S{n}", "S", "saw", 10 * n + 1, 10 * n + 10) for n in range(4)),
        Operation("long", "L", "mill", 0, 42),
        Operation("O", "A", "saw", 40, 42, "cut"),
        Operation("O", "A", "mill", 42, 44, "turn"),
    )
    assert path(why) == [("work", 2, "cut"), ("machine", 40, "turn"), ("work", 2, "turn")]


def test_a_free_machine_does_not_take_the_blame_from_the_one_before_it():
    item = Item("A", steps=[Step("cut", {"saw": 2}), Step("turn", {"mill": 30})])
    orders = [Order("O", "A", 1, due=1), Order("P", "S", 9), Order("Q", "S", 9)]
    why = explained(
        plant([item, *OTHERS], orders, timing="late"),
        Operation("P", "S", "saw", 1, 10),
        Operation("Q", "S", "saw", 11, 20),
        Operation("O", "A", "saw", 20, 22, "cut"),
        Operation("O", "A", "mill", 22, 52, "turn"),
    )
    assert path(why) == [("machine", 20, "cut"), ("work", 2, "cut"), ("work", 30, "turn")]


def test_an_order_that_is_on_time_does_not_queue_for_gaps_that_late_timing_has_broken_up():
    orders = [Order("O", "S", 2, due=9), *(Order(f"S{n}", "S", 9) for n in range(4))]
    why = explained(
        plant(OTHERS, orders, timing="late"),
        *(Operation(f"S{n}", "S", "saw", 10 * n + 1, 10 * n + 10) for n in range(4)),
        Operation("O", "S", "saw", 40, 42),
    )
    assert path(why) == [("machine", 10, "S"), ("work", 2, "S"), ("held", 30, "S")]


def test_a_step_does_not_queue_behind_a_later_step_of_its_own_order():
    items = [
        Item("A", {"booth": 1}, {"B": 1, "C": 1}),
        Item("B", steps=[Step("dry", lead_time=20), Step("cut", {"saw": 1})]),
        Item("C", steps=[Step("saw", {"saw": 1}), Step("turn", {"mill": 10})]),
    ]
    why = explained(
        plant(items, [Order("O", "A", 1, due=9)], timing="late"),
        Operation("O", "B", None, 40, 60, "dry"),
        Operation("O", "B", "saw", 60, 61, "cut"),
        Operation("O", "C", "saw", 61, 62, "saw"),
        Operation("O", "C", "mill", 62, 72, "turn"),
        Operation("O", "A", "booth", 72, 73),
    )
    assert path(why) == [
        ("wait", 20, "dry"),
        ("work", 1, "cut"),
        ("work", 1, "A"),
        ("held", 51, "dry"),
    ]


@pytest.mark.parametrize(("cut_at", "step"), [(58, "cut"), (0, "turn")])
def test_held_back_names_the_step_that_loses_the_time(cut_at, step):
    why = explained(
        plant([CUT_AND_MILLED], [Order("O", "A", 1, due=9)], timing="late"),
        Operation("O", "A", "saw", cut_at, cut_at + 2, "cut"),
        Operation("O", "A", "mill", 60, 62, "turn"),
    )
    assert path(why)[-1] == ("held", 58, step)


def test_a_step_is_not_kept_from_its_resource_by_its_own_planned_time():
    item = Item("A", {"saw": 4}, needs={"crew": 1})
    problem = plant(
        [item], [Order("O", "A", 1, due=9)], timing="late", resources=[aps.Resource("crew")]
    )
    why = explained(problem, Operation("O", "A", "saw", 1, 5))
    assert path(why) == [("work", 4, "A"), ("held", 1, "A")]


@pytest.mark.parametrize("timing", ["early", "late"])
def test_a_receipt_that_comes_last_has_the_whole_wait_and_outranks_a_queue_that_explains_less(
    timing,
):
    items = [
        Item("A", {"mill": 1}, {"bar": 2}),
        Item("bar", lead_time=60, receipts=[Receipt(1, 80)]),
    ]
    orders = [Order("O", "A", 1, due=10), Order("long", "L", 30)]
    why = explained(
        plant([*items, *OTHERS], orders, timing=timing, hours_per_day=8),
        Operation("O", "bar", None, 0, 60),
        Operation("long", "L", "mill", 80, 110),
        Operation("O", "A", "mill", 110, 111),
    )
    assert path(why) == [("receipt", 80, "bar"), ("machine", 30, "A"), ("work", 1, "A")]
    assert why.cause.endswith("for a receipt of bar.")


@pytest.mark.parametrize("host", ["O", "H"])
def test_a_late_order_names_the_postponed_lot_that_it_waits_for(host):
    items = [
        Item(
            "door",
            steps=[Step("cut", {"saw": 9}), Step("fit", {"booth": 1}, components={"hinge": 1})],
        ),
        Item("hinge", {"mill": 1}, shared_days=9),
    ]
    orders = [
        Order("O", "door", 1, due=1),
        Order("H", "hinge", 1, due=9, priority=int(host == "H")),
    ]
    why = explained(
        plant(items, orders, timing="late"),
        Operation("O", "door", "saw", 0, 9, "cut"),
        Operation(host, "hinge", "mill", 38, 40),
        Operation("O", "door", "booth", 40, 41, "fit"),
        *([Operation("H", "hinge", None, 40, 40)] if host == "O" else []),
    )
    awaited = "hinge" if host == "O" else "the lot of H (hinge)"
    assert why.cause.endswith(f"it waits for {awaited}, which the plan holds back for 31 h.")
    assert path(why)[-1] == ("held", 31, "hinge")
    assert "pin" not in str(why)
