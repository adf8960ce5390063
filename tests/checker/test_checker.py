"""The checker catches each kind of corruption, and costs a plan exactly."""

import attrs
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import aps
from tests.support import case, one_machine
from verification.operations import Key, Plant
from verification.strategies import problems


def kinds(problem, operations):
    return {violation.kind for violation in aps.check(problem, aps.Plan(operations)).violations}


def at(operation, start):
    return attrs.evolve(operation, start=start, end=start + operation.end - operation.start)


def corruptions(problem, operations, chosen):
    """Each kind of violation, and the operation or operations that should cause it."""
    yield "missing", []
    yield "duplicate", [chosen, chosen]
    yield "unknown", [chosen, attrs.evolve(chosen, item="other")]
    yield "machine", [attrs.evolve(chosen, machine="other")]
    yield "time", [attrs.evolve(chosen, start=float("nan"))]
    yield "release", [at(chosen, -0.001)]
    for error in (1e-6, -1e-6):
        yield "duration", [attrs.evolve(chosen, end=chosen.end + error)]
    plant = Plant(problem)
    if ready := plant.ready.get(chosen.machine):
        yield "ready", [at(chosen, float(ready) - 1e-6)]
    for other in operations:
        if (
            Key(other.order, other.item, None)
            in plant.specs[Key(chosen.order, chosen.item, None)].before
        ):
            yield "precedence", [at(chosen, other.end - 1e-6)]
        if (
            other is not chosen
            and other.machine == chosen.machine is not None
            and other.end > other.start
        ):
            yield "overlap", [at(chosen, other.end - 1e-6)]


@given(problems(), st.data())
def test_every_corruption_of_a_valid_plan_is_caught(problem, data):
    assume(problem.orders)
    operations = aps.solve(problem, 0).plan.operations
    chosen = data.draw(st.sampled_from(operations))
    others = [operation for operation in operations if operation is not chosen]
    assert not kinds(problem, operations[::-1])
    for kind, replacement in corruptions(problem, operations, chosen):
        assert kind in kinds(problem, others + replacement)


@pytest.mark.parametrize(
    ("name", "order", "start", "kind"),
    [
        ("shop-release-rates", "O2", 3, "release"),
        ("shop-changeover", "O1", 3.5, "changeover"),
        ("shop-down", "O1", 3, "closed"),
        ("shop-down", "O1", 10, "duration"),
        ("shop-calendar", "O1", 72, "closed"),
        ("shop-pinned", "O1", 1, "pinned"),
    ],
)
def test_each_shop_floor_rule_is_checked(name, order, start, kind):
    operations = aps.solve(case(name)).plan.operations
    assert kind in kinds(case(name), [at(o, start) if o.order == order else o for o in operations])


def test_a_wait_is_checked():
    *rest, last = aps.solve(case("shop-routing")).plan.operations
    assert kinds(case("shop-routing"), [*rest, at(last, last.start - 0.5)]) == {"precedence"}


@pytest.mark.parametrize(
    ("end", "cost"), [(16.07, 7), (16.08, 0), (24, 0), (24.000001, 100), (32, 100), (8.07, 14)]
)
def test_days_are_counted_at_the_exact_thresholds(end, cost):
    problem = one_machine((1, 3), costs=aps.Costs(0, 100, 7))
    plan = aps.Plan([aps.Operation("O1", "A", "M", round(end - 1, 6), end)])
    assert aps.check(problem, plan).cost.total == cost


def test_work_of_no_length_may_touch_but_not_lie_inside():
    problem = attrs.evolve(
        case("zero-length"), orders=[aps.Order("O1", "L", 1), aps.Order("O2", "Y", 1)]
    )
    fixed = [aps.Operation("O1", "L", "M1", 5, 15), aps.Operation("O2", "X", "M2", 0, 5)]
    found = [kinds(problem, [*fixed, aps.Operation("O2", "Y", "M1", t, t)]) for t in (5, 9, 15)]
    assert found == [set(), {"overlap"}, set()]


def test_a_holiday_cancels_the_shift_that_begins_on_it():
    nights = aps.Calendar(dict.fromkeys(["mon", "tue", "wed"], "22:00-06:00"), ["2027-03-02"])
    problem = one_machine(
        (10, None),
        machine=aps.Machine("M", calendar="n"),
        start="2027-03-01",
        calendars={"n": nights},
    )
    assert not kinds(problem, [aps.Operation("O1", "A", "M", 22, 72)])
