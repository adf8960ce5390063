"""Shared lots agree with the oracles, mixed with the other rules, and faults in them are caught."""

from collections import Counter

import attrs
import pytest

import aps
from aps import Actual, Costs, Item, Machine, Order, Problem
from aps._engine.bounds import subproblem_tables
from aps._engine.parameters import Stage
from aps._shop import state
from tests.support import EXPECTED, case
from tests.verification_suite import misreadings
from tests.verification_suite.misreadings import changing_shared_days
from verification import cross_check, enumerate_optimum, solve_milp
from verification.milp.model import covers
from verification.operations import Plant
from verification.promising import false_explanations, false_promises
from verification.replanning import replanning
from verification.strategies.mixed import sharing_problem

pytestmark = pytest.mark.usefixtures("compiled")

STAGES = ("LOAD_BOUND", "PRICES", "DISPATCHING", "ANNEALING", "NEIGHBOURHOODS", "URGENT_ORDERS")
SOONEST, LATE = Costs(makespan_per_hour=1), Costs(tardy_per_day=100)
BATCH = Item("A", {"M": 1}, setup={"M": 5}, shared_days=1)


def shop(items, orders, costs=SOONEST, **fields):
    orders = [
        Order(f"O{n}", "A", *order) if isinstance(order, tuple) else order
        for n, order in enumerate(orders, 1)
    ]
    return Problem([Machine("M")], items, orders, costs, **fields)


# Each optimum is worked out in its comment. An order is given by its quantity and its due day.
KNOWN = {
    "surplus": (case("surplus"), EXPECTED["surplus"]),
    "campaign": (case("campaign"), EXPECTED["campaign"]),
    # The window includes its last hour, so there are two setups for the 3 units.
    "the edge of a window": (shop([BATCH], [(1, 1), (1, 2), (1, 2.1)]), 13),
    # An order with no date joins no window.
    "no date": (shop([BATCH], [(1, 1), (1, None)]), 12),
    # The others only fill up the first lot of 3, and the last order makes its other 2 itself.
    "a full lot": (shop([attrs.evolve(BATCH, max_lot=3)], [(1, 1), (1, 1), (3, 1)]), 15),
    # The lot has the release of its host, which draws first, so the other order is 3 days late.
    "the host's release": (
        shop([BATCH], [Order("host", "A", 1, 9, release=20, priority=1), (1, 1)], LATE),
        300,
    ),
    # The lot ends at hour 7, which is in time for its host. The other order's handover can wait.
    "a handover that waits": (
        shop([attrs.evolve(BATCH, shared_days=5)], [(1, 1), (1, 4)], Costs(0, 100, 30)),
        0,
    ),
    # The parts for both orders are made in one lot, of 5 and 2 hours, before 2 hours of assembly.
    "a component": (
        shop(
            [attrs.evolve(BATCH, name="part"), Item("A", {"M": 1}, {"part": 1})], [(1, 1), (1, 1)]
        ),
        9,
    ),
    # The running lot has the 2 units of the first plan, so it ends at hour 7 and serves both.
    "a lot that has started": (
        shop([BATCH], [(1, 1), (1, 1)], actuals=[Actual("O1", "A", "M", start=0)], now=1),
        7,
    ),
}


@pytest.fixture(scope="module")
def problems():
    return [sharing_problem(seed, 5) for seed in range(30)]


@pytest.mark.parametrize("name", KNOWN)
def test_each_oracle_finds_a_known_optimum(name):
    problem, optimum = KNOWN[name]
    assert enumerate_optimum(problem).cost == optimum
    assert covers(problem) == (name != "a lot that has started")
    assert not covers(problem) or solve_milp(problem).objective == pytest.approx(optimum)
    assert cross_check(problem).outcome == "agreed"


def test_every_solver_stage_and_bound_agrees(problems):
    verdicts = [cross_check(p, thorough=n < 6, seed=n) for n, p in enumerate(problems)]
    assert not {n: v.reasons for n, v in enumerate(verdicts) if v.outcome != "agreed"}
    asked = {answer.solver for verdict in verdicts for answer in verdict.opinions}
    assert asked >= {"milp", "enumeration", "quick bound", "rounds", "whole model with LP"}
    assert asked >= {Stage[name] for name in STAGES}


def test_the_re_plans_have_firm_lots_and_lots_that_change(problems):
    reached = Counter()
    for later, previous in filter(None, map(replanning, problems, range(len(problems)))):
        plant = Plant(later, previous=previous)
        lots = {
            lot for by_item in plant.netting.values() for n in by_item.values() for lot in n.lots
        }
        reached["firm"] += bool(plant.history.firm)
        reached["not as in a first plan"] += plant.netting != Plant(later).netting
        reached["new host"] += not lots >= plant.history.sizes.keys()
    assert min(reached.values()) >= 3, reached


def test_each_claim_of_a_promise_and_of_an_explanation_holds():
    faults, shares = {}, 0
    for seed in range(12):
        problem = sharing_problem(seed, 4)
        *others, new = [attrs.evolve(order, deadline=None) for order in problem.orders]
        current = aps.solve(attrs.evolve(problem, orders=others), 0)
        answer = aps.promise(current.problem, current, new, 60, now=(0, 1.5, 6)[seed % 3])
        hurried = [attrs.evolve(order, due=0.25) for order in (*others, new)]
        late = aps.solve(attrs.evolve(problem, orders=hurried), 0)
        faults[seed] = false_promises(current, answer) + false_explanations(late)
        shares += any(draw.from_others for draw in answer.earliest.draws if draw.order == new.name)
    assert shares >= 3
    assert not {seed: found for seed, found in faults.items() if found}


def is_caught(problems, **options):
    verdicts = (cross_check(p, 5, seed=seed, **options) for seed, p in enumerate(problems))
    return any(verdict.outcome == "disagreed" for verdict in verdicts)


MISREADINGS = {
    "nothing is shared": changing_shared_days(lambda days: None),
    "only surplus is shared": changing_shared_days(lambda days: 0),
    "a window lacks its last hour": changing_shared_days(lambda days: max(0, days - 0.001)),
    "0 days open a window": changing_shared_days(lambda days: days or 1),
    "the problem's days are ignored": lambda problem: attrs.evolve(problem, shared_days=None),
}


@pytest.mark.parametrize("name", MISREADINGS)
def test_a_misreading_that_the_checker_shares_is_caught(name, problems, monkeypatch):
    misread = MISREADINGS[name]
    misreadings.plant(monkeypatch, misread)
    assert is_caught(p for p in problems if Plant(misread(p)).netting != Plant(p).netting)


def test_a_re_plan_that_forgets_the_place_of_a_lot_with_a_new_host_is_caught(problems, monkeypatch):
    monkeypatch.setattr(state, "with_new_hosts", lambda planned, *_: planned)
    assert is_caught(problems)


def test_a_bound_that_charges_a_host_for_the_work_of_others_is_caught(monkeypatch, engine_faults):
    # The host is complete at hour 7, and the other order's assembly follows for 20 hours.
    items = [attrs.evolve(BATCH, shared_days=9), Item("B", {"M": 20}, {"A": 1})]
    problem = shop(items, [(1, 1), Order("other", "B", 1, 3)], LATE)
    assert not is_caught([problem], thorough=True)
    monkeypatch.setattr(subproblem_tables, "own_tails", lambda instance: instance.tails)
    assert is_caught([problem], thorough=True)
    engine_faults.clear()


def test_no_oracle_finds_a_plan_for_the_pin_of_an_order_that_a_surplus_serves():
    item = Item("A", {"M": 1}, lot_multiple=2, shared_days=0)
    orders, pins = [Order(name, "A", 1) for name in "ab"], [aps.Pin("b", "A", "M", start=0)]
    problem = Problem([Machine("M")], [item], orders, SOONEST, pinned=pins)
    assert cross_check(problem).outcome == "agreed"
