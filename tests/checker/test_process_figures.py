"""The costs and the figures of plans with loads, tanks, people and maximum waits."""

import attrs

import aps
from aps import Actual, Item, Machine, Operation, Order, Resource, Step
from aps._evaluation import evaluate
from tests.checker.pairs import people, shop, tanks, waits


def furnace(**fields):
    return aps.Problem(
        [Machine("oven", cost_per_hour=10, capacity=2, changeovers={"a": {"a": 1, "b": 2}})],
        [
            Item("long", {"oven": 4}, family="a"),
            Item("short", {"oven": 1}, family="a"),
            Item("other", {"oven": 3}, family="b"),
        ],
        [Order(name, name, 1) for name in ("long", "short", "other")],
        aps.Costs(idle_per_hour=1, changeover_per_hour=100),
        **fields,
    )


LAST_LOAD = Operation("other", "other", "oven", 6, 9)
LOADS = aps.Plan([*(Operation(n, n, "oven", 0, 4) for n in ("short", "long")), LAST_LOAD])


def test_work_and_changeovers_count_once_for_a_load():
    checked = aps.check(furnace(), LOADS)
    assert checked.violations == ()
    assert (checked.cost.running, checked.cost.idle, checked.cost.changeovers) == (70, 2, 200)


def test_a_running_load_costs_what_it_did_as_planned_and_keeps_its_short_lot():
    problem = furnace(
        now=2, actuals=[Actual(name, name, "oven", start=0) for name in ("short", "long")]
    )
    evaluated = evaluate(problem, aps.Plan([LAST_LOAD]))
    assert evaluated.violations == ()
    assert evaluated.account.cost == aps.check(furnace(), LOADS).cost
    assert evaluated.completion("short") == 4


def test_a_record_stays_in_its_running_load_after_its_own_work():
    def record(name, *stretches):
        op = Operation(name, name, "oven", 0, 4, started=True)
        return attrs.evolve(op, carried=op.carried._replace(stretches=stretches))

    plan = aps.Plan([record("short", (0, 1), (4, 4)), record("long", (0, 4)), LAST_LOAD], now=2)
    assert aps.check(furnace(), plan) == aps.check(furnace(), LOADS)


def test_the_loads_are_numbered_and_know_their_longest_lot():
    loads = evaluate(furnace(), LOADS).numbered_loads
    figures = {n: (load.volume, load.work, load.last.key.order) for n, load in loads.items()}
    assert figures == {1: (2, 4, "long"), 2: (1, 3, "other")}


def test_a_tank_is_busy_from_the_first_start_to_the_last_end():
    problem = shop([tanks.SAUCE], tanks.ORDERS[:1], resources=[Resource("tank", 2)])
    evaluated = evaluate(problem, aps.Plan([tanks.MIX, tanks.FILL]))
    (lot,) = evaluated.lots_in("tank")
    assert (lot.start, lot.end, lot.emptied_by.key.step) == (0, 5, "fill")
    assert evaluated.work_by("tank") == []
    assert evaluated.resource_uses(5) == (aps.ResourceUse("tank", 5, 5),)


def test_only_the_chosen_person_has_the_work():
    evaluated = evaluate(people.staffed(people.TURNED), aps.Plan([people.a_by("Bob")]))
    assert [(use.start, use.end) for use in evaluated.work_by("Bob")] == [(0, 2)]
    assert evaluated.work_by("Ann") == []


def test_a_limit_that_has_passed_is_a_warning_and_no_violation():
    mixed = Actual("O", "A", "M", start=0, end=1, step="mix")
    problem = shop([waits.sauce(max_wait=2)], [waits.ORDER], now=3.001, actuals=[mixed])
    evaluated = evaluate(problem, aps.Plan([waits.fill(5)]))
    assert evaluated.violations == ()
    (warning,) = evaluated.missed_wait_warnings()
    assert warning.kind == "missed wait"
    assert warning.endswith("starts at hour 5, which is 2 h too late")


def test_a_note_of_a_missed_wait_excuses_only_the_limit_of_started_work():
    late = waits.fill(5)
    noted = attrs.evolve(late, carried=late.carried._replace(misses_wait=True))
    problem = shop([waits.sauce(max_wait=2)], [waits.ORDER])
    (violation,) = aps.check(problem, aps.Plan([waits.MIX, noted])).violations
    assert violation.kind == "max wait"
    running = attrs.evolve(problem, now=0.5, actuals=[Actual("O", "A", "M", start=0, step="mix")])
    assert aps.check(running, aps.Plan([noted]))
    assert not aps.check(running, aps.Plan([late]))


def test_the_required_operations_list_the_people_the_limits_and_the_volumes():
    steps = [
        Step("mix", operators={"Ann": {"M": 1}, "Bob": {"M": 2}}, max_wait=2),
        Step("bake", {"oven": 5}),
    ]
    problem = shop(
        [Item("A", steps=steps, size=2, occupies={"tank": 1})],
        [Order("O", "A", 3)],
        ["M", Machine("oven", capacity=4)],
        resources=[people.ANN, people.BOB, tanks.TANK],
    )
    mix, bake = aps.operations(problem)
    assert [(mode.resources, mode.hours) for mode in mix.modes] == [(("Ann",), 3), (("Bob",), 6)]
    assert (mix.max_wait, mix.occupies) == (2, {"tank": 1})
    assert [(mode.volume, mode.hours) for mode in bake.modes] == [(6, 10)]
    mixed = Actual("O", "A", "M", start=0, end=3, step="mix", resources=["Ann"])
    (left,) = aps.operations(attrs.evolve(problem, now=4, actuals=[mixed]))
    assert (left.release, left.start_by) == (4, 5)
