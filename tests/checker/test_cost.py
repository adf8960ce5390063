"""Each part of the checker's cost equals a value that is worked out by hand."""

import json

import attrs
import pytest

import aps
from aps import Actual, Costs, Item, Machine, Operation, Order
from tests.checker.pairs import MONDAY, weekdays

A = Item("A", {"M": 1})
ONE_HOUR = Order("O", "A", 1)


def cost_of(problem, *operations):
    """Return the parts of a valid plan's cost that are not zero, by name."""
    checked = aps.check(problem, aps.Plan(operations))
    assert checked.violations == ()
    parts = attrs.asdict(checked.cost)
    assert parts.pop("total") == sum(parts.values())
    return {name: amount for name, amount in parts.items() if amount}


def ending_at(end, order="O"):
    return Operation(order, "A", "M", round(end - 1, 6), end)


def test_the_parts_add_up():
    machines = [Machine("M", cost_per_hour=7), Machine("N", ready=5)]
    orders = [Order("late", "A", 4, due=1), Order("early", "A", 2, due=3)]
    problem = aps.Problem(machines, [A], orders, Costs(2, 100, 30, 5))
    plan = aps.Plan([Operation("early", "A", "M", 0, 2), Operation("late", "A", "M", 13, 17)])
    assert aps.check(problem, plan).cost == aps.Cost(
        total=433,
        idle=2 * (11 + 12),  # M works for 6 of 17 hours, and N for none of 12.
        tardiness=100 * 2,  # Hour 17 is in day 3.
        earliness=30 * 2,  # Hour 2 is in day 1.
        makespan=5 * 17,
        running=7 * 6,
        moves=0,
    )


@pytest.mark.parametrize(
    ("end", "cost"),
    [
        (8.079, {"earliness": 14}),
        (8.08, {"earliness": 7}),
        (16.079, {"earliness": 7}),
        (16.08, {}),  # An order is early by a day only if it has more than 0.99 days to spare.
        (24, {}),
        (24.001, {"tardiness": 100}),
        (32, {"tardiness": 100}),
        (32.001, {"tardiness": 200}),
    ],
)
def test_tardiness_and_earliness_count_whole_days(end, cost):
    problem = aps.Problem([Machine("M")], [A], [Order("O", "A", 1, due=3)], Costs(0, 100, 7))
    assert cost_of(problem, ending_at(end)) == cost


@pytest.mark.parametrize(
    ("due", "fields", "hour"),
    [
        (2, {"hours_per_day": 10}, 20),
        (2, {"start": MONDAY}, 48),
        ("2027-03-02", {"start": MONDAY}, 48),
        ("2027-03-02T12:00", {"start": MONDAY}, 36),
    ],
)
def test_an_order_is_late_after_the_hour_of_its_due_date(due, fields, hour):
    problem = aps.Problem([Machine("M")], [A], [Order("O", "A", 1, due)], Costs(0, 100), **fields)
    assert cost_of(problem, ending_at(hour)) == {}
    assert cost_of(problem, ending_at(hour + 0.001)) == {"tardiness": 100}


@pytest.mark.parametrize(
    ("rate", "cost"), [(3, {"tardiness": 3 + 100, "earliness": 3 * 4}), (0, {"tardiness": 100})]
)
def test_an_orders_rates_replace_the_plants(rate, cost):
    orders = [
        Order("early", "A", 1, due=5, early_per_day=rate),
        Order("late", "A", 1, due=1, tardy_per_day=rate),
        Order("usual", "A", 1, due=1),
    ]
    problem = aps.Problem([Machine("M")], [A], orders, Costs(0, 100, 7))
    plan = ending_at(1, "early"), ending_at(9, "late"), ending_at(10, "usual")
    assert cost_of(problem, *plan) == cost


def test_an_undated_order_is_neither_late_nor_early():
    problem = aps.Problem([Machine("M")], [A], [ONE_HOUR], Costs(0, 100, 7, 1))
    assert cost_of(problem, ending_at(50)) == {"makespan": 50}


@pytest.mark.parametrize(
    ("item", "quantity", "completion"),
    [
        (Item("A", {"M": 1}, wait=4), 1, 5),
        (Item("A", {"M": 1}, receipts=[aps.Receipt(1, 6)]), 2, 6),
    ],
    ids=["wait", "receipt"],
)
def test_the_makespan_is_the_last_completion(item, quantity, completion):
    problem = aps.Problem([Machine("M")], [item], [Order("O", "A", quantity)], Costs(0, 0, 0, 3))
    assert cost_of(problem, ending_at(1)) == {"makespan": 3 * completion}


@pytest.mark.parametrize(
    ("unused", "idle_hours"),
    [
        (Machine("N"), 34),
        (Machine("N", ready=4), 30),
        (Machine("N", ready=40), -6),  # The paper's objective makes this amount negative.
        (Machine("N", down=[(2, 5), (33, 50)]), 30),
        (Machine("N", calendar="days"), 8 + 2),
    ],
)
def test_an_unused_machine_is_idle_while_it_is_ready_and_open(unused, idle_hours):
    problem = aps.Problem(
        [Machine("M"), unused],
        [A],
        [Order("O", "A", 34)],
        Costs(idle_per_hour=3),
        start=MONDAY,
        calendars={"days": weekdays("08:00-16:00")},
    )
    assert cost_of(problem, Operation("O", "A", "M", 0, 34)) == {"idle": 3 * idle_hours}


def test_a_setup_is_work_and_a_changeover_is_idle():
    machine = Machine("M", cost_per_hour=10, changeovers={"A": {"B": 3}})
    items = [A, Item("B", {"M": 1}, setup={"M": 2})]
    problem = aps.Problem([machine], items, [ONE_HOUR, Order("P", "B", 1)], Costs(1))
    plan = ending_at(1), Operation("P", "B", "M", 4, 7)
    assert cost_of(problem, *plan) == {"idle": 3, "running": 10 * (1 + 2 + 1)}


def test_a_pause_for_down_time_is_neither_work_nor_idle():
    machine = Machine("M", cost_per_hour=10, down=[(2, 6)])
    problem = aps.Problem([machine], [A], [Order("O", "A", 3)], Costs(1))
    assert cost_of(problem, Operation("O", "A", "M", 1, 8)) == {"idle": 1, "running": 30}


def test_a_pause_for_a_resource_is_idle_only_for_the_machine():
    problem = aps.Problem(
        [Machine("M", cost_per_hour=10)],
        [Item("A", {"M": 1}, needs={"crew": 1})],
        [Order("O", "A", 3)],
        Costs(1),
        resources=[aps.Resource("crew", 5, down=[(2, 6)])],
    )
    assert cost_of(problem, Operation("O", "A", "M", 0, 7)) == {"idle": 4, "running": 30}


def test_each_machine_runs_at_its_own_rate():
    machines = [Machine("M", cost_per_hour=10), Machine("N", cost_per_hour=0.5)]
    orders = [ONE_HOUR, Order("P", "A", 2)]
    problem = aps.Problem(machines, [Item("A", {"M": 1, "N": 3})], orders, Costs())
    plan = ending_at(1), Operation("P", "A", "N", 0, 6)
    assert cost_of(problem, *plan) == {"running": 10 * 1 + 0.5 * 6}


@pytest.mark.parametrize(
    ("actual", "cost"),
    [
        (Actual("O", "A", "M", start=1, end=4), {"idle": 1, "running": 30}),
        (Actual("O", "A", "M", start=1, remaining=2), {"idle": 1, "running": 60}),
        (Actual("O", "A", "M", start="2027-02-28T20:00", end=4), {"running": 40}),
    ],
    ids=["finished", "running", "begun before time 0"],
)
def test_started_work_counts_with_the_time_that_it_takes_from_time_0(actual, cost):
    machine = Machine("M", cost_per_hour=10)
    problem = aps.Problem(
        [machine], [A], [ONE_HOUR], Costs(1), start=MONDAY, now=5, actuals=[actual]
    )
    assert cost_of(problem) == cost


def test_each_move_that_a_stored_plan_counts_is_charged(tmp_path):
    operation = {"order": "O", "item": "A", "machine": "M", "start": 0, "end": 1}
    path = tmp_path / "plan.json"
    path.write_text(
        json.dumps({"format": 1, "plan_state": {"moves": 3}, "operations": [operation]})
    )
    problem = aps.Problem([Machine("M")], [A], [ONE_HOUR], Costs(makespan_per_hour=1, per_move=25))
    cost = aps.check(problem, aps.read_plan(path)).cost
    assert (cost.moves, cost.total) == (75, 76)


def test_the_cost_is_exact_for_decimal_data():
    problem = aps.Problem(
        [Machine("M")], [Item("A", {"M": 0.1})], [Order("O", "A", 3)], Costs(1, 0, 0, 0.1)
    )
    assert cost_of(problem, Operation("O", "A", "M", 0, 0.3)) == {"makespan": 0.03}


def test_an_invalid_plan_has_a_cost_unless_an_operation_has_no_place():
    problem = aps.Problem([Machine("M", ready=5)], [A], [ONE_HOUR], Costs(makespan_per_hour=2))
    too_soon = aps.check(problem, aps.Plan([ending_at(1)]))
    assert (len(too_soon.violations), too_soon.cost.total) == (1, 2)
    assert aps.check(problem, aps.Plan([])).cost is None


def test_each_late_order_is_charged_once_at_its_own_rate_or_the_plants():
    orders = [
        Order("on time", "A", 1, due=1),
        Order("usual", "A", 1, due=1),
        Order("dear", "A", 1, due=1, per_late_order=500),
        Order("free", "A", 1, due=1, per_late_order=0),
    ]
    problem = aps.Problem([Machine("M")], [A], orders, Costs(0, 1, per_late_order=40))
    plan = map(ending_at, [8, 30, 9, 10], [order.name for order in orders])
    assert cost_of(problem, *plan) == {"tardiness": (3 + 40) + (1 + 500) + 1}


def test_an_order_that_was_finished_late_is_charged_too():
    done = Actual("O", "A", "M", start=8, end=9)
    orders, costs = [Order("O", "A", 1, due=1)], Costs(per_late_order=40)
    problem = aps.Problem([Machine("M")], [A], orders, costs, actuals=[done], now=20)
    assert cost_of(problem) == {"tardiness": 40}


def test_a_lead_time_on_a_calendar_adds_no_idle_cost():
    panel, days = Item("A", lead_time=10, calendar="days"), {"days": weekdays("08:00-16:00")}
    problem = aps.Problem([], [panel], [ONE_HOUR], Costs(5, 0, 0, 1), start=MONDAY, calendars=days)
    assert cost_of(problem, Operation("O", "A", None, 8, 34)) == {"makespan": 34}


def painting(hours, changeovers, family=None, idle=0, **fields):
    """Return a problem with one order for each item of {item: hours}, which is named after it. An
    hour of changeover costs 10."""
    machine = Machine("M", changeovers=changeovers, family=family)
    items = [Item(name, {"M": length}) for name, length in hours.items()]
    orders = [Order(name, name, 1) for name in hours]
    return aps.Problem([machine], items, orders, Costs(idle, changeover_per_hour=10), **fields)


def painted(item, start, end):
    return Operation(item, item, "M", start, end)


RING = {"A": {"B": 1, "C": 8}, "B": {"C": 2}, "C": {"A": 4}}


@pytest.mark.parametrize(("family", "hours"), [(None, 1 + 2), ("C", 4 + 1 + 2)])
def test_the_changeovers_that_the_sequence_requires_are_charged_and_are_idle_too(family, hours):
    problem = painting(dict.fromkeys("ABC", 1), RING, family, idle=1)
    plan = painted("A", 4, 5), painted("B", 16, 17), painted("C", 19, 20)
    assert cost_of(problem, *plan) == {"idle": 17, "changeovers": 10 * hours}


def test_the_changeovers_between_started_work_are_sunk_but_none_before_the_first():
    actuals = [Actual("A", "A", "M", start=0, end=1), Actual("C", "C", "M", start=1, end=2)]
    problem = painting(
        dict.fromkeys("ABC", 1), {**RING, "C": {"A": 4, "B": 3}}, "C", actuals=actuals
    )
    assert cost_of(problem, painted("B", 5, 6)) == {"changeovers": 10 * (8 + 3)}


@pytest.mark.parametrize(
    ("towards", "changed", "hours"),
    [("C", 3, 3 + 5), ("C", 9, 8), ("B", 0.5, 0.5 + 8)],
    ids=["continued", "longer than today's table says", "abandoned"],
)
def test_a_changeover_in_progress_is_charged_once(tmp_path, towards, changed, hours):
    operation = {"order": "C", "item": "C", "machine": "M", "start": 20, "end": 21}
    state = {"now": 10, "setups": [["M", "A", 10, towards, changed, None]]}
    path = tmp_path / "plan.json"
    path.write_text(json.dumps({"format": 1, "plan_state": state, "operations": [operation]}))
    problem = painting(dict.fromkeys("ABC", 1), RING)
    problem = attrs.evolve(problem, orders=problem.orders[2:])
    assert aps.check(problem, aps.read_plan(path)).cost.changeovers == 10 * hours


@pytest.mark.parametrize("listing", ["XY", "YX"])
@pytest.mark.parametrize(("back", "hours"), [(0, 1 + 2), (1, 3 + 5)])
def test_ties_cost_what_their_cheapest_valid_sequence_does(listing, back, hours):
    # The sequence A, Y, X, B is the cheaper one, but is valid only if Y to X takes no time.
    table = {"A": {"X": 3, "Y": 1}, "X": {"B": 2}, "Y": {"B": 5, "X": back}}
    problem = painting({"A": 1, "X": 0, "Y": 0, "B": 1}, table)
    plan = painted("A", 0, 1), *(painted(item, 9, 9) for item in listing), painted("B", 20, 21)
    assert cost_of(problem, *plan) == {"changeovers": 10 * hours}
