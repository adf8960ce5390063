"""Started lots keep their tanks and their limits, and a limit that is lost is only a warning."""

import pytest
from attrs import evolve

import aps
from tests.api.second_day.process_days import live

MIXER, FILLER = aps.Machine("mixer"), aps.Machine("filler")
SAUCE = aps.Item("sauce", {"mixer": 1}, max_wait=2, occupies={"tank": 1})
JAR = aps.Item("jar", {"filler": 2}, {"sauce": 1})
PLANT = aps.Problem(
    [MIXER, FILLER],
    [SAUCE, JAR],
    [aps.Order("A", "jar", 1), aps.Order("B", "jar", 1)],
    aps.Costs(0, makespan_per_hour=1),
    resources=[aps.Resource("tank")],
)


@pytest.fixture(scope="module")
def previous():
    """A has the tank from hour 0 to 3, and B from hour 3 to 6."""
    rows = [("A", "sauce", "mixer", 0), ("A", "jar", "filler", 1)]
    rows += [("B", "sauce", "mixer", 3), ("B", "jar", "filler", 4)]
    return aps.evaluate(PLANT, aps.Plan(aps.Operation(*row) for row in rows))


def filler_down(until, now):
    return evolve(PLANT, machines=[MIXER, evolve(FILLER, down=[(1, until)])], now=now)


def starts(result):
    return [op.start for op in result.plan.operations]


def missed(result):
    return [warning for warning in result.warnings if warning.kind == "missed wait"]


def test_a_started_lot_keeps_its_tank_and_its_limit(previous):
    result = aps.replan(filler_down(3, now=1), previous, time_limit=0)
    assert (starts(result), result.warnings) == ([0, 3, 5, 6], ())


@pytest.mark.parametrize("now", [1, 4])
def test_a_limit_that_cannot_be_kept_is_a_warning(previous, now):
    result = aps.replan(filler_down(6, now), previous, time_limit=0)
    assert starts(result) == [0, 6, 8, 9]
    assert missed(result) == missed(aps.evaluate(result.problem, result))
    assert ["3 h too late" in warning for warning in missed(result)] == [True]


def test_a_lot_has_not_started_while_a_delayed_one_kept_the_tank(previous):
    warnings = aps.replan(filler_down(6, now=4), previous, time_limit=0).warnings
    assert "'sauce' of order 'A' still had 'tank'; it is planned anew" in warnings[1]


def test_an_initial_plan_cannot_make_a_missed_wait_longer():
    mixed = aps.Actual("A", "sauce", "mixer", start=0, end=1)
    orders, costs = [aps.Order("A", "jar", 1, due=5)], aps.Costs(0, early_per_day=10)
    problem = evolve(PLANT, orders=orders, costs=costs, now=5, actuals=[mixed])
    just_in_time = aps.Plan([aps.Operation("A", "jar", "filler", 38)])
    assert aps.check(problem, just_in_time).cost.total == 0
    result = aps.solve(problem, 0, initial=just_in_time)
    assert (starts(result), [warning.kind for warning in result.warnings]) == (
        [0, 5],
        ["missed wait"],
    )


def test_a_later_lot_and_its_user_may_have_run_first():
    steps = [aps.Step("cook", {"mixer": 1}), aps.Step("cool", lead_time=2)]
    items = [aps.Item("sauce", steps=steps, max_wait=2, max_lot=1), evolve(JAR, max_lot=1)]
    problem = evolve(PLANT, items=items, orders=[aps.Order("A", "jar", 2)])
    plan = aps.Plan(
        aps.Operation("A", item, machine, start + later, step=step, lot=lot)
        for lot, later in ((2, 0), (1, 3))
        for item, step, machine, start in (
            ("sauce", "cook", "mixer", 0),
            ("sauce", "cool", None, 1),
            ("jar", None, "filler", 3),
        )
    )
    previous = aps.evaluate(problem, plan)
    result = aps.replan(problem, previous, 3.5, time_limit=0)
    assert (set(result.plan.operations), result.warnings) == (set(previous.plan.operations), ())


def test_the_rest_of_a_spoilt_lot_is_made_again_if_an_actual_gives_the_quantity_used():
    problem = evolve(PLANT, items=[evolve(SAUCE, shared_days=9, occupies={}), JAR])
    problem = evolve(problem, orders=[evolve(order, due=1) for order in PLANT.orders])
    previous = aps.solve(problem, 0).plan
    without = evolve(previous, operations=[op for op in previous.operations if op.item == "jar"])
    used = aps.Actual("A", "sauce", "mixer", start=0, end=2, quantity=1)
    filling = aps.Actual("A", "jar", "filler", start=2)
    guessed = aps.replan(evolve(problem, actuals=[filling]), without, 3, 0)
    assert "is taken to have ended at hour 2, and its `max_wait`" in guessed.warnings[0]
    result = aps.replan(evolve(problem, actuals=[used, filling]), previous, 3, 0)
    assert [(op.order, op.quantity) for op in result.plan.operations if op.item == "sauce"] == [
        ("A", 1),
        ("B", 1),
    ]


def test_a_promise_makes_no_missed_wait_longer(previous):
    current = aps.replan(filler_down(6, now=1), previous, time_limit=0)
    answer = aps.promise(current.problem, current, aps.Order("C", "jar", 1), 0)
    assert missed(answer.earliest) == missed(current) != []


@pytest.mark.parametrize("now", [0, 2, 4])
def test_a_promise_makes_its_own_lot_if_it_cannot_use_a_surplus_in_time(now):
    sauce = evolve(SAUCE, max_wait=0, occupies={}, min_lot=2, shared_days=0)
    problem = evolve(PLANT, items=[sauce, JAR], orders=PLANT.orders[:1])
    answer = aps.promise(problem, aps.solve(problem, 0), aps.Order("B", "jar", 1), 0, now=now)
    assert (answer.completion, missed(answer.earliest)) == (now + 4, [])
    assert [draw.surplus for draw in answer.earliest.draws if draw.item == "sauce"] == [1, 1]
    again = aps.replan(answer.earliest.problem, answer.earliest, now, time_limit=0)
    assert (again.plan, again.moved) == (answer.earliest.plan, ())


def test_a_completion_an_instant_after_a_reopening_is_not_called_the_earliest():
    machines = [evolve(MIXER, down=[(2, 10)]), evolve(FILLER, down=[(0, 10)]), aps.Machine("bench")]
    items = [evolve(SAUCE, max_wait=0), JAR, aps.Item("lid", {"bench": 1})]
    problem = evolve(PLANT, machines=machines, items=items, orders=[aps.Order("A", "lid", 1)])
    answer = aps.promise(problem, aps.solve(problem, 0), aps.Order("B", "jar", 1, due=2), 10)
    assert (12 < answer.completion < 13, answer.proved) == (True, False)


def test_limits_that_conflict_are_named_although_orders_compete_for_stock():
    salt, slow = aps.Item("salt", lead_time=1, stock=1), aps.Item("slow", {"mixer": 3}, max_wait=0)
    jar = evolve(JAR, components={"sauce": 1, "slow": 1, "salt": 1})
    with pytest.raises(aps.ConflictError) as caught:
        aps.solve(evolve(PLANT, items=[SAUCE, slow, jar, salt]), 0)
    assert (caught.value.proved, caught.value.assumes_allocation) == (True, True)
    assert set(caught.value.limits) == {("items", 0, "max_wait"), ("items", 1, "max_wait")}


def test_a_promise_names_the_limits_that_its_order_cannot_keep(previous):
    cans = aps.Item("can", {"filler": 1}, {"sauce": 2})
    problem = evolve(PLANT, items=[evolve(SAUCE, max_lot=1), JAR, cans])
    with pytest.raises(aps.ConflictError, match="`occupies` of 'sauce'") as caught:
        aps.promise(problem, previous, aps.Order("C", "can", 1), 0)
    assert (caught.value.orders, caught.value.proved) == (("C",), True)


@pytest.mark.parametrize("seed", range(8))
def test_days_of_mishaps_in_a_random_plant(seed):
    assert live(seed).plan.now > 0
