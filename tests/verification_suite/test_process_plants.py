"""People, maximum waits, tanks and loads agree with the oracles, and faults in them are caught."""

import math

import attrs
import pytest

import aps
from aps import Actual, Item, Machine, Order, Pin, Problem, Resource, Step
from aps._engine.run import missed_waits
from tests.support import EXPECTED, MAKESPAN, case
from tests.verification_suite import misreadings
from verification import Milp, cross_check, enumerate_optimum, solve_milp
from verification.corners import process_corners
from verification.milp import process
from verification.milp.model import covers
from verification.promising import false_promises
from verification.strategies.mixed import process_problem

pytestmark = pytest.mark.usefixtures("compiled")

CASES = ["max-wait", "no-wait", "tank", "tank-component", "loads", "oven", "oven-full"]
CASES += ["skills", "skills-choice", "operators"]
M, N, OVEN = Machine("M"), Machine("N"), Machine("oven", capacity=2)
TANK = Resource("tank")
PEOPLE = [Resource("Ann", skills=["turn"]), Resource("Bo")]
BY_HAND = Item("A", operators={"Ann": {"M": 1}, "Bo": {"M": 3}})
FRESH = Item("A", steps=[Step("mix", {"M": 1}, max_wait=0), Step("fill", {"N": 1})])
MIXED = Actual("1", "A", "M", start=0, end=1, step="mix")


def shop(items, orders=("A",), machines=(M, N), **fields):
    """Return a shop whose orders are given by their items, with or without a quantity."""
    wanted = [(entry, 1) if isinstance(entry, str) else entry for entry in orders]
    orders = [Order(str(number), *entry) for number, entry in enumerate(wanted, 1)]
    return Problem(machines, items, orders, MAKESPAN, **fields)


def jars(**base):
    """Return a jar whose lots of 1 are filled in 2 hours, and a base that takes 1 hour a unit."""
    return [Item("base", {"M": 1}, **base), Item("A", {"N": 2}, {"base": 1}, max_lot=1)]


# Each optimum is worked out in its comment. None means that there is no plan.
KNOWN = {
    # Each jar follows only its own base, which is mixed just in time.
    "pegged lots": (shop(jars(max_lot=1, max_wait=0), [("A", 2)]), 5),
    # The first jar takes the stock, which has no limit, while the second jar's base is mixed.
    "stock before a lot": (shop(jars(stock=1, max_wait=0), [("A", 2)]), 4),
    # Both jars would have to be filled at once.
    "one lot for two users": (shop(jars(max_wait=1), [("A", 2)]), None),
    # The jar also follows the base that only fills up the multiple, and both need the tank.
    "a lot that is left over": (
        shop(jars(max_lot=1, lot_multiple=2, occupies={"tank": 1}), resources=[TANK]),
        None,
    ),
    "a lot of no length in a full tank": (
        shop(
            [Item("A", {"M": 4}, occupies={"tank": 1}), Item("B", {"N": 0}, occupies={"tank": 1})],
            ["A", "B"],
            resources=[TANK],
            pinned=[Pin("2", "B", "N", start=2)],
        ),
        4,
    ),
    "a pin that names the slower operator": (
        shop([BY_HAND], resources=PEOPLE, pinned=[Pin("1", "A", "M", start=0, resources="Bo")]),
        3,
    ),
    # Ann turns for 5 hours. Bo would hold the machine for 3, and the B needs 3 more.
    "a slow operator holds the machine": (
        shop(
            [BY_HAND, Item("B", {"M": 3}), Item("C", {"N": 5}, needs={"turn": 1})],
            "ABC",
            resources=PEOPLE,
        ),
        6,
    ),
    # Each lot of a load needs a person of its own, and there is only one.
    "a load that lacks people": (
        shop([Item("A", {"oven": 3}, needs={"turn": 1})], "AA", [OVEN], resources=PEOPLE),
        6,
    ),
    # The short lot leaves the oven with the long one at hour 4, or else runs ahead of it.
    "a short lot in a long load": (
        shop(
            [
                Item("A", {"oven": 4}),
                Item("B", steps=[Step("bake", {"oven": 2}), Step("fill", {"N": 1})], family="A"),
            ],
            "AB",
            [OVEN, N],
        ),
        5,
    ),
    # The mix ends an instant after hour 6, so no plan attains this cost.
    "no wait across closed time": (
        shop([FRESH], machines=[Machine(name, down=[(1, 6)]) for name in "MN"]),
        7,
    ),
    "shifts that never meet": (
        shop(
            [FRESH],
            machines=[Machine("M", calendar="early"), Machine("N", calendar="late")],
            start="2027-03-01",
            calendars={
                "early": aps.Calendar({"mon": ["06:00-12:00"]}),
                "late": aps.Calendar({"mon": ["14:00-20:00"]}),
            },
        ),
        None,
    ),
    # The filler is down when the mix ends, so the fill starts late, at hour 3.
    "a missed wait": (shop([FRESH], machines=[M, Machine("N", down=[(1, 3)])], actuals=[MIXED]), 4),
    # The fill must also wait for the cooking, which the limit of the mix cannot hurry.
    "a missed wait behind other work": (
        shop(
            [
                Item(
                    "A",
                    steps=[
                        FRESH.steps[0],
                        Step("cook", {"M": 2}, after=[]),
                        Step("fill", {"N": 1}, after=["mix", "cook"]),
                    ],
                )
            ],
            actuals=[MIXED],
        ),
        4,
    ),
}


@pytest.fixture(scope="module")
def plants():
    return [process_problem(seed, 5, is_mixed=seed % 2 == 1) for seed in range(60)]


@pytest.mark.parametrize("name", CASES)
def test_the_milp_proves_each_worked_case(name):
    """`test_properties.py` requires the same optimum of both methods of `aps`."""
    answer = Milp(case(name)).solve()
    assert (answer.status, answer.objective) == ("optimal", EXPECTED[name])


@pytest.mark.parametrize("name", KNOWN)
def test_every_solver_proves_a_known_optimum(name):
    problem, optimum = KNOWN[name]
    verdict = cross_check(problem)
    assert verdict.outcome == "agreed", verdict.reasons
    bounds = {answer.solver: answer.bound for answer in verdict.opinions}
    solvers = ["cpsat", "auto", "enumeration", *["milp"] * covers(problem)]
    assert bounds == dict.fromkeys(solvers, pytest.approx(optimum or math.inf))


def test_every_corner_case_is_drawn(plants):
    reached = [process_corners(problem) for problem in plants]
    assert not [corner for corner in reached[0] if not any(flags[corner] for flags in reached)]


def test_every_solver_and_stage_agrees(plants):
    verdicts = (cross_check(p, thorough=seed < 2, seed=seed) for seed, p in enumerate(plants[:12]))
    assert not {seed: v.reasons for seed, v in enumerate(verdicts) if v.outcome != "agreed"}


def promised(problem, now):
    """Return a plan for the shop without its last order, and the promise for that order."""
    *others, new = [attrs.evolve(order, deadline=None) for order in problem.orders]
    current = aps.solve(attrs.evolve(problem, orders=others), 0)
    return current, aps.promise(current.problem, current, new, 60, now=now)


@pytest.mark.parametrize("name", ["max-wait", "tank-component", "oven-full", "operators"])
def test_each_claim_of_a_promise_holds(name):
    assert not false_promises(*promised(case(name), 0.5))


def test_a_promise_that_no_hour_is_earliest_for_is_not_called_proved():
    problem = KNOWN["no wait across closed time"][0]
    items, other = [*problem.items, Item("B", lead_time=1)], Order("other", "B", 1)
    current, answer = promised(
        attrs.evolve(problem, items=items, orders=[other, *problem.orders]), 0
    )
    assert 7 < answer.completion < 7.02
    assert not answer.proved
    assert not false_promises(current, answer)
    assert false_promises(current, attrs.evolve(answer, proved=True))


MISREADINGS = {
    "people": misreadings.everyone_has_every_skill,
    "waits": misreadings.no_max_waits,
    "tanks": misreadings.no_tanks,
    "loads": misreadings.roomy_ovens,
}


@pytest.mark.parametrize("rule", MISREADINGS)
def test_a_misreading_that_the_checker_shares_is_caught(rule, monkeypatch):
    misreadings.plant(monkeypatch, MISREADINGS[rule])
    problems = (process_problem(seed, 5, rule) for seed in range(40))
    fresh = (attrs.evolve(p, now=None, pinned=(), actuals=()) for p in problems)
    assert any(cross_check(problem, 5).outcome == "disagreed" for problem in fresh)


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        (process.one_mode, case("operators")),
        (process.slower_operators, KNOWN["a slow operator holds the machine"][0]),
        (process.maximum_waits, case("max-wait")),
        (process.riders, case("oven")),
        (process.load_capacities, case("oven-full")),
        (process.resource_flows, case("tank")),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_dropped_rows_of_the_milp_are_caught(rows, problem, monkeypatch):
    monkeypatch.setattr(process, "CONSTRAINTS", [f for f in process.CONSTRAINTS if f is not rows])
    assert solve_milp(problem).objective < enumerate_optimum(problem).cost - 0.1


def test_a_conflict_that_names_the_wrong_limit_is_caught(monkeypatch):
    problem = shop(jars(max_wait=1, occupies={"tank": 1}), [("A", 2)], resources=[TANK])
    real = aps.solve

    def blaming_the_tank(*given, **options):
        try:
            return real(*given, **options)
        except aps.ConflictError as conflict:
            conflict.limits = (("items", 0, "occupies", "tank"),)
            raise

    assert cross_check(problem).outcome == "agreed"
    monkeypatch.setattr(aps, "solve", blaming_the_tank)
    assert "leave no plan, but" in cross_check(problem).reasons[0]


def test_a_wait_that_is_missed_needlessly_is_caught(monkeypatch):
    def with_later_starts(problem, request, clock):
        request = missed_waits.with_waits_eased(problem, request, clock)
        return attrs.evolve(request, start_by={k: at + 5 for k, at in request.start_by.items()})

    # The plan gains by starting the fill later still, because its order is early.
    problem = KNOWN["a missed wait"][0]
    orders, costs = [Order("1", "A", 1, 2)], aps.Costs(early_per_day=10)
    problem = attrs.evolve(problem, orders=orders, costs=costs)
    assert cross_check(problem).outcome == "agreed"
    monkeypatch.setattr("aps._engine.run.driver.with_waits_eased", with_later_starts)
    assert "it can start sooner" in cross_check(problem).reasons[0]


@pytest.mark.parametrize(("units", "done", "end"), [(2, 1, 3), (5, 1, 9), (5, 3, 7)])
def test_the_oracle_counts_only_whole_loads_as_done(units, done, end):
    problem = aps.Problem(
        [aps.Machine("oven", capacity=2)],
        [aps.Item("A", {"oven": 3})],
        [aps.Order(name, "A", quantity) for name, quantity in (("running", units), ("next", 1))],
        aps.Costs(makespan_per_hour=1),
        now=1,
        actuals=[aps.Actual("running", "A", "oven", start=0, done=done)],
    )
    verdict = cross_check(problem)
    assert (verdict.outcome, aps.solve(problem).makespan) == ("agreed", end + 3)
