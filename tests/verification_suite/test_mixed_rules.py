"""Forks, outside steps, minimum lots, priorities and further costs agree with the oracles."""

import attrs
import pytest

import aps
from aps import Costs, Item, Machine, Order, Problem, Step
from tests.verification_suite import misreadings
from verification import cross_check, enumerate_optimum, random_problems, solve_milp
from verification.corners import awkward_corners, mixed_corners, shared_corners
from verification.milp import shop_floor
from verification.milp.model import covers
from verification.promising import false_promises
from verification.strategies.mixed import mixed_competing_problem

pytestmark = pytest.mark.usefixtures("compiled")

SOONEST = Costs(makespan_per_hour=1)
WEEK = aps.Calendar({day: ["08:00-16:00"] for day in ("mon", "tue", "wed", "thu", "fri")})
BOOTH = Machine("M", changeovers={"A": {"B": 1}, "B": {"A": 3}})
PAINTED = [Item("A", {"M": 1}), Item("B", {"M": 1})]
TWO_ENDS = [
    Step("cut", {"M": 1}),
    Step("coat", lead_time=4, wait=1),
    Step("bend", {"M": 2}, after="cut"),
]


def shop(items, costs=SOONEST, orders=None, machines=None, **fields):
    return Problem(
        machines or [Machine("M")], items, orders or [Order("O", "A", 1)], costs, **fields
    )


# Each optimum is worked out in its comment.
KNOWN = {
    # Eleven units become lots of 10 and 4.
    "a raised remainder": (
        shop([Item("A", {"M": 1}, min_lot=4, max_lot=10)], orders=[Order("O", "A", 11)]),
        14,
    ),
    # The later order takes the stock, so the earlier one needs 9 hours and is a day late.
    "priority": (
        shop(
            [Item("A", {"M": 9}, stock=1)],
            Costs(tardy_per_day=7),
            [Order("soon", "A", 1, 1), Order("key", "A", 1, 5, priority=1)],
        ),
        7,
    ),
    # The coat ends at hour 5, and the step and the item then wait for 1 and 2 hours.
    "two last steps": (shop([Item("A", steps=TWO_ENDS, wait=2)]), 8),
    # Both first steps wait 3 hours for the part, and the longer one takes 4.
    "two first steps": (
        shop(
            [
                Item("part", lead_time=3),
                Item(
                    "A",
                    components={"part": 1},
                    steps=[Step("cut", {"M": 1}), Step("coat", lead_time=4, after=[])],
                ),
            ]
        ),
        7,
    ),
    # Monday has 8 open hours, and the other 2 end on Tuesday at 10:00.
    "working hours": (
        shop(
            [Item("A", lead_time=10, calendar="week")], start="2027-03-01", calendars={"week": WEEK}
        ),
        34,
    ),
    # The changeover from B to A is sunk, and the one back to B takes 1 hour more.
    "changeovers in the past": (
        shop(
            PAINTED,
            Costs(changeover_per_hour=10),
            [Order("1", "B", 1), Order("2", "A", 1), Order("3", "B", 1)],
            [BOOTH],
            actuals=[
                aps.Actual("1", "B", "M", start=0, end=1),
                aps.Actual("2", "A", "M", start=4, end=5),
            ],
        ),
        40,
    ),
    # Only one order fits into the day, and the one with the lower charge is late.
    "late orders": (
        shop(
            [Item("A", {"M": 8})],
            Costs(per_late_order=100),
            [Order("1", "A", 1, 1), Order("2", "A", 1, 1, per_late_order=30)],
        ),
        30,
    ),
}


@pytest.fixture(scope="module")
def mixed():
    return random_problems(100, 1, "mixed", max_operations=5)


@pytest.mark.parametrize("name", KNOWN)
def test_each_oracle_finds_a_known_optimum(name):
    problem, optimum = KNOWN[name]
    assert enumerate_optimum(problem).cost == optimum
    assert covers(problem) == (name not in ("working hours", "changeovers in the past"))
    assert not covers(problem) or solve_milp(problem).objective == pytest.approx(optimum)


def test_every_corner_case_is_drawn(mixed):
    reached = [mixed_corners(problem) for problem in mixed]
    assert not [corner for corner in reached[0] if sum(flags[corner] for flags in reached) < 3]


def test_a_third_of_the_cases_share_a_lot_in_every_way(mixed):
    reached = [shared_corners(problem) for problem in mixed]
    assert sum(flags["an order that waits for another's lot"] for flags in reached) >= 33
    assert not [corner for corner in reached[0] if not any(flags[corner] for flags in reached)]


def test_every_solver_agrees(mixed):
    # On a rounded grid, `aps` may rightly end without a proof.
    rounded = ("a grid too fine for CP-SAT", "many decimals")
    exact = [problem for problem in mixed if not any(map(awkward_corners(problem).get, rounded))]
    verdicts = (
        cross_check(p, thorough=seed % 5 == 0, seed=seed) for seed, p in enumerate(exact[:30])
    )
    assert not {seed: v.reasons for seed, v in enumerate(verdicts) if v.outcome != "agreed"}


def promised(seed):
    """Return a plan for a shop without its last order, and the promise for that order."""
    problem = mixed_competing_problem(seed, 5)
    *others, new = [attrs.evolve(order, deadline=None) for order in problem.orders]
    current = aps.solve(attrs.evolve(problem, orders=others), 0)
    return current, aps.promise(current.problem, current, new, 60, now=(0, 1.5, 6)[seed % 3])


def test_each_claim_of_a_promise_holds():
    faults = {seed: false_promises(*promised(seed)) for seed in range(20)}
    assert not {seed: found for seed, found in faults.items() if found}


def due_sooner_by_the_buffer(problem):
    days = (problem.buffer or 0) / problem.hours_per_day
    return misreadings.changing(
        "orders", lambda o: {"due": max(0, o.due - days)} if isinstance(o.due, int | float) else {}
    )(problem)


MISREADINGS = {
    "lots that a minimum raises": misreadings.no_min_lot,
    "priorities that change the draws": misreadings.no_priority,
    "several last steps": misreadings.steps_as_listed,
    "several first steps": misreadings.steps_as_listed,
    "steps that follow later ones": misreadings.steps_side_by_side,
    "outside steps": misreadings.quick_outside_steps,
    "lead times on a calendar": misreadings.no_lead_time_calendars,
    "priced changeovers": misreadings.cheap_changeovers,
    "charges for late orders": misreadings.cheap_late_orders,
    "a stated timing": due_sooner_by_the_buffer,
}


@pytest.mark.parametrize("corner", MISREADINGS)
def test_a_misreading_that_the_checker_shares_is_caught(corner, mixed, monkeypatch):
    misreadings.plant(monkeypatch, MISREADINGS[corner])
    # A pin could make the misread problem invalid, and a refusal would be too easy to catch.
    problems = (p for p in mixed if not (p.pinned or p.actuals) and mixed_corners(p)[corner])
    assert any(cross_check(problem, 5).outcome == "disagreed" for problem in problems)


@pytest.mark.parametrize("rows", [shop_floor.completions, shop_floor.late_orders])
def test_dropped_rows_of_the_milp_are_caught(rows, monkeypatch):
    # The pin makes the first order early, and the second order cannot be on time.
    orders = [Order("early", "A", 1, 3), Order("late", "B", 9, 1)]
    items = [Item("A", steps=[Step("x", {"M": 1}), Step("y", {"M": 1}, after=[])]), PAINTED[1]]
    pins = [aps.Pin("early", "A", "M", start=at, step=step) for at, step in enumerate("xy")]
    problem = shop(items, Costs(early_per_day=5, per_late_order=9), orders, pinned=pins)
    assert cross_check(problem).outcome == "agreed"
    monkeypatch.setattr(
        shop_floor, "CONSTRAINTS", [f for f in shop_floor.CONSTRAINTS if f is not rows]
    )
    assert cross_check(problem).outcome == "disagreed"
