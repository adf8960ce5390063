"""The one sentence on why an order is late, and the bottlenecks."""

import pickle

import attrs
import pytest
from hypothesis import given

import aps
from aps._evaluation import evaluate
from aps._explain.empty_plant import EmptyPlant
from aps._explain.retimed_alone import on_time_as_planned
from aps._model.numbers import exact
from aps._model.records import due_hour
from aps._shop.past import Past
from aps._shop.plant import Plant
from tests.report.shops import after_a_breakdown, lathe_and_setter, saw_queue, with_first_plan
from verification.strategies import plannable_problems


def test_the_nights_of_a_queue_count_for_the_queue_and_the_kinds_keep_their_hours():
    why = aps.explain(with_first_plan(saw_queue()), "last")
    assert str(why).splitlines() == [
        "last is 8 days late, mainly because it queues for 9 days at Saw 1, behind 7 other orders.",
        "It is due by Tue 2027-03-02 and completes at Wed 2027-03-10 12:00. Alone in the plant it "
        "would be on time.",
        "      9 days  bar waits for Saw 1, behind SO-1, SO-2, SO-3, SO-4, SO-5 and 2 more",
        "         8 h  Saw 1 is closed",
        "         4 h  work on bar, on Saw 1",
    ]
    assert [(part.kind, part.hours, part.elapsed) for part in why.parts] == [
        ("machine", 56, 216),
        ("closed", 168, 8),
        ("work", 4, 4),
    ]


def alone(*, item=None, **order):
    problem = saw_queue()
    items = [attrs.evolve(problem.items[0], **(item or {})), aps.Item("steel", lead_time=100)]
    return attrs.evolve(problem, items=items, orders=[attrs.evolve(problem.orders[-1], **order)])


def setter_from_thursday():
    late = aps.Resource("setter", calendar="days", down=[("2027-03-01", "2027-03-03")])
    return attrs.evolve(
        alone(), items=[aps.Item("bar", {"Saw 1": 1}, needs={"setter": 1})], resources=[late]
    )


@pytest.mark.parametrize(
    ("problem", "clause"),
    [
        (alone(quantity=20), "its own work takes 2.5 days, with the hours that are closed"),
        (alone(release="2027-03-04"), "it is not released until Thu 2027-03-04 00:00"),
        (alone(due="2027-02-20"), "it was due before the plan begins"),
        (alone(item={"components": {"steel": 1}}), "its lead times and waits take 4.2 days"),
        (
            alone(item={"receipts": [aps.Receipt(4, "2027-03-05")]}),
            "it waits 4 days for a receipt of bar",
        ),
        (
            attrs.evolve(alone(), pinned=[aps.Pin("last", "bar", "Saw 1", start=80)]),
            "a pin holds it back for 3 days",
        ),
        (
            setter_from_thursday(),
            "it waits 3 days for a setter, which is down until Thu 2027-03-04 00:00",
        ),
    ],
)
def test_each_cause_has_its_sentence(problem, clause):
    assert aps.explain(with_first_plan(problem), "last").cause.endswith(f"mainly because {clause}.")


def test_a_breakdown_is_named_also_for_the_order_that_queues_behind_it():
    causes = [why.cause for why in aps.explain(after_a_breakdown())]
    assert causes == [
        "A is 1 day late, mainly because Lathe is down for 24 h.",
        "B is 2 days late, mainly because Lathe is down for 22 h.",  # Its blank takes 2 h.
    ]


def test_a_queue_is_a_plain_tuple_of_names_to_its_users():
    queue = aps.explain(with_first_plan(saw_queue()), "last").parts[0]
    names = tuple(f"SO-{number}" for number in range(1, 8))
    assert queue.behind == attrs.asdict(queue)["behind"] == names
    assert queue == pickle.loads(pickle.dumps(queue)) == attrs.evolve(queue, behind=names)
    assert hash(queue) == hash(attrs.evolve(queue, behind=names))


def test_the_summary_leads_with_the_orders_and_names_the_bottleneck_in_dates():
    lines = str(with_first_plan(saw_queue())).splitlines()
    assert lines[0] == "1 of 8 orders on time. The plan costs 330.00."
    assert lines[2].endswith("the last order completes at Wed 2027-03-10 12:00.")
    assert "due Tue 2027-03-02        done Wed 2027-03-10 12:00  queues at Saw 1" in "".join(lines)
    assert lines[lines.index("Bottlenecks") + 1] == "  Saw 1  7 late orders wait 34 days in all"
    assert not [line for line in lines if "hour " in line]


def test_violations_and_promises_speak_in_dates():
    problem = lathe_and_setter()
    first, *others = (op for op in with_first_plan(problem).plan.operations if op.machine)
    early = attrs.evolve(first, start=7.99)
    messages = map(str, aps.check(problem, aps.Plan([early, *others])).violations)
    assert "'a' of order 'A' starts at Mon 2027-03-01 07:59:24, while 'Lathe' is closed" in messages
    with pytest.raises(aps.InputError, match="'A' at Mon 2027-03-01 06:00 cannot hold"):
        aps.solve(attrs.evolve(problem, pinned=[aps.Pin("A", "a", "Lathe", start=6)]))
    answer = aps.promise(problem, with_first_plan(problem), aps.Order("C", "b", 1, "2027-03-05"))
    assert "The wanted date, Fri 2027-03-05, is met." in str(answer)


@given(plannable_problems(8))
def test_elapsed_adds_up_and_the_quick_look_at_an_order_alone_is_never_wrong(problem):
    result = aps.solve(problem, 0)
    evaluated, past = evaluate(problem, result.plan), Past(problem, result.plan, Plant(problem))
    for order, done in zip(problem.orders, result.orders, strict=True):
        parts = aps.explain(result, order.name).parts
        assert sum(part.elapsed for part in parts) == pytest.approx(done.completion, rel=1e-9)
        assert all(part.elapsed >= 0 for part in parts)
        for due in (due_hour(problem, order) or 0, exact(done.completion) * 9 / 10):
            if any(on_time_as_planned(evaluated, {order.name: due})):
                assert EmptyPlant(past, 5).misses(order, due) is not True


def test_a_machine_that_has_worked_only_before_it_is_ready_is_reported():
    running = aps.Actual("last", "bar", "Saw 1", start=1, remaining=1)
    problem = attrs.evolve(alone(), machines=[aps.Machine("Saw 1", 3)], actuals=[running], now=2)
    assert "Saw 1  100%" in str(with_first_plan(problem))
