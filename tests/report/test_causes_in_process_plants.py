"""Explanations of waits for tanks, loads, maximum waits and people, and `late_alone` among them."""

import attrs
import pytest

import aps
from aps import Actual, Item, Machine, Operation, Order, Resource, Step
from aps._evaluation import evaluate
from aps._explain import explanations
from aps._explain.causes import bottlenecks
from aps._explain.retimed_alone import is_late_as_allocated, on_time_as_planned
from aps._explain.words import describe

HOUR = 1 / 8  # Due dates are in days of eight hours.


def plant(machines, items, orders, **fields):
    machines = [Machine(name) if isinstance(name, str) else name for name in machines]
    return aps.Problem(machines, items, orders, aps.Costs(tardy_per_day=1), **fields)


def sauce(*, mix=1, fill=4, max_wait=None, **fields):
    steps = [Step("mix", {"mixer": mix}, max_wait=max_wait), Step("fill", {"filler": fill})]
    return Item("jar", steps=steps, **fields)


def batches(*starts):
    """Return a plan of `sauce` from the start of each order's mix and of its fill."""
    return aps.Plan(
        Operation(f"O{n}", "jar", f"{step}er", start, step=step)
        for n, pair in enumerate(starts, 1)
        for step, start in zip(("mix", "fill"), pair, strict=True)
    )


def jars(count, due=6 * HOUR):
    return [Order(f"O{n}", "jar", 1, due=due) for n in range(1, count + 1)]


def why(problem, plan, order):
    return aps.explain(aps.evaluate(problem, plan), order)


def lines(explanation):
    return [(part.hours, describe(part)) for part in explanation.parts if part.kind != "work"]


@pytest.mark.parametrize(("tank", "words"), [("tank", "a tank"), ("Cellar 2", "room in Cellar 2")])
def test_a_lot_waits_for_a_tank(tank, words):
    items = [sauce(occupies={tank: 1})]
    problem = plant(["mixer", "filler"], items, jars(2), resources=[Resource(tank)])
    second = why(problem, batches((0, 1), (5, 6)), "O2")
    assert lines(second) == [
        (1, "jar (mix) waits for mixer, behind O1"),
        (4, f"jar (mix) waits for {words}, behind O1"),
    ]
    assert second.cause.endswith(f"it waits 4 h for {words}, behind 1 other order.")
    assert (second.parts[1].resource, second.hours["tank"], second.late_alone) == (tank, 4, False)


def test_a_batch_is_held_back_only_as_far_as_its_limit_asks():
    problem = plant(["mixer", "filler"], [sauce(max_wait=1)], jars(2))
    assert lines(why(problem, batches((0, 1), (6, 7)), "O2"))[1:] == [
        (2, "jar (mix) is held back so as not to wait too long for filler, behind O1"),
        (3, "jar (mix) is held back by the plan"),
    ]


@pytest.mark.parametrize("timing", ["early", "late"])
def test_the_queue_at_an_idle_mixer_is_put_down_to_the_filler(timing):
    problem = plant(["mixer", "filler"], [sauce(max_wait=0)], jars(6), timing=timing)
    last = why(problem, batches(*((4 * n, 4 * n + 1) for n in range(6))), "O6")
    assert last.cause.endswith(
        "it is held back for 20 h so as not to wait too long for filler, behind 5 other orders."
    )
    assert [(part.kind, part.hours) for part in last.parts[:-2]] == [("max wait", 20)]
    assert [(b.kind, b.name, b.hours) for b in bottlenecks([last])] == [("machine", "filler", 20)]


def test_a_batch_is_held_back_for_a_person_who_is_away():
    steps = [Step("mix", {"mixer": 1}, max_wait=2), Step("fill", {"filler": 4}, needs={"Ann": 1})]
    away = Resource("Ann", down=[(0, 10)])
    problem = plant(["mixer", "filler"], [Item("jar", steps=steps)], jars(1), resources=[away])
    only = why(problem, batches((7, 10)), "O1")
    assert lines(only)[0] == (7, "jar (mix) is held back so as not to wait too long for Ann")
    assert only.late_alone is True


def test_late_timing_of_tied_work_in_an_idle_plant_is_the_choice_of_the_plan():
    problem = plant(["mixer", "filler"], [sauce(max_wait=0)], jars(2, due=10), timing="late")
    hours = why(problem, batches((0, 1), (75, 76)), "O2").hours
    assert (hours["held"], hours["machine"] + hours["max wait"]) == (71, 4)


def test_a_lot_waits_for_its_load_to_arrive_and_to_end():
    items = [Item("pin", {"oven": 1}, family="f"), Item("gear", {"oven": 4}, family="f")]
    orders = [Order("P", "pin", 1, due=HOUR), Order("G", "gear", 1, release=2)]
    problem = plant([Machine("oven", capacity=2)], items, orders)
    plan = aps.Plan([Operation("G", "gear", "oven", 2), Operation("P", "pin", "oven", 2)])
    pin = why(problem, plan, "P")
    assert [(part.hours, describe(part)) for part in pin.parts] == [
        (2, "pin waits for its load, until a lot of G is ready"),
        (1, "work on pin, on oven"),
        (3, "pin waits for its load, until a lot of G is done"),
    ]
    assert pin.cause.endswith("it waits 5 h for the rest of its load at oven.")
    assert pin.late_alone is False


def test_a_lot_queues_behind_earlier_loads_and_not_behind_its_own():
    problem = plant([Machine("oven", capacity=2)], [Item("jar", {"oven": 4})], jars(4))
    plan = aps.Plan(Operation(f"O{n + 1}", "jar", "oven", n // 2 * 4) for n in range(4))
    assert lines(why(problem, plan, "O4")) == [(4, "jar waits for oven, behind O1, O2")]


def test_the_person_who_is_waited_for_is_named_with_the_skill():
    item, ann = Item("jar", {"M": 4, "N": 4}, needs={"weld": 1}), Resource("ann", skills=["weld"])
    plan = aps.Plan(
        Operation(order, "jar", machine, start, resources=["ann"])
        for order, machine, start in (("O1", "M", 0), ("O2", "N", 4))
    )
    second = why(plant("MN", [item], jars(2), resources=[ann]), plan, "O2")
    assert second.cause.endswith("it waits 4 h for ann (weld), behind 1 other order.")


@pytest.mark.parametrize(
    "work",
    [
        {"operators": {"slow": {"M": 9}, "quick": {"M": 1}}},
        {"hours": {"M": 1}, "needs": {"weld": 1}},
    ],
)
def test_an_order_is_not_late_alone_if_another_person_would_be_in_time(work):
    people = [Resource("slow", skills=["weld"], down=[(0, 9)]), Resource("quick", skills=["weld"])]
    problem = plant("M", [Item("jar", **work)], jars(1), resources=people)
    result = aps.evaluate(problem, aps.Plan([Operation("O1", "jar", "M", 9, resources=["slow"])]))
    assert aps.explain(result, "O1").late_alone is False
    evaluated = evaluate(problem, result.plan)
    assert [is_late_as_allocated(evaluated, "O1", due) for due in (0.999, 1)] == [True, False]


def test_lots_that_could_share_a_load_are_not_late_alone():
    item, order = Item("jar", {"oven": 4}, max_lot=1), Order("O1", "jar", 2, due=4 * HOUR)
    plan = aps.Plan([Operation("O1", "jar", "oven", 0), Operation("O1", "jar", "oven", 4, lot=2)])
    problem = plant([Machine("oven", capacity=2)], [item], [order])
    assert why(problem, plan, "O1").late_alone is False


def test_retiming_alone_does_not_put_two_lots_into_one_tank():
    items, order = [sauce(occupies={"tank": 1}, max_lot=1)], Order("O1", "jar", 2, due=9 * HOUR)
    for count, on_time in ((1, []), (2, ["O1"])):
        problem = plant(["mixer", "filler"], items, [order], resources=[Resource("tank", count)])
        evaluated = evaluate(problem, aps.solve(problem, 0).plan)
        assert [*on_time_as_planned(evaluated, {"O1": 9})] == on_time


def test_retiming_alone_keeps_the_limits():
    # Three lots are filled by hour 13 only if the mixer works ahead, before it goes down.
    machines, order = [Machine("mixer", down=[(3, 20)]), "filler"], Order("O1", "jar", 3, due=2)
    for max_wait, on_time in ((0, []), (6, ["O1"])):
        problem = plant(machines, [sauce(max_wait=max_wait, max_lot=1)], [order])
        evaluated = evaluate(problem, aps.solve(problem, 0).plan)
        assert [*on_time_as_planned(evaluated, {"O1": 13})] == on_time


def test_a_limit_that_cannot_be_kept_does_not_make_the_order_late_alone():
    machines = ["mixer", Machine("filler", down=[(0, 5)])]
    mixed = Actual("O1", "jar", "mixer", start=0, end=1, step="mix")
    problem = plant(machines, [sauce(max_wait=1)], jars(1, due=2), now=1, actuals=[mixed])
    fill = Operation("O1", "jar", "filler", 20, step="fill")
    noted = attrs.evolve(fill, end=24, carried=fill.carried._replace(misses_wait=True))
    evaluated = evaluate(problem, aps.Plan([noted]))
    (late,) = explanations(evaluated, evaluated.account.orders)
    assert (late.tardy_days, late.late_alone) == (1, False)


@pytest.mark.parametrize("timing", ["early", "late"])
@pytest.mark.parametrize("kind", ["sauce", "heat", "no-wait", "operators", "oven"])
def test_the_parts_add_up_to_the_completion(kind, timing):
    problem = attrs.evolve(aps.generate(100, kind=kind, seed=1), timing=timing)
    evaluated = evaluate(problem, aps.solve(problem, 0).plan)
    for explained in explanations(evaluated, evaluated.account.orders, 0):
        assert min(part.hours for part in explained.parts) > 0
        assert sum(part.hours for part in explained.parts) == pytest.approx(explained.completion)
        assert sum(part.elapsed for part in explained.parts) == pytest.approx(explained.completion)
