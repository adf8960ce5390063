"""The past is a record: reported work, lots that have started, and what a machine is set up for."""

import attrs
import pytest
from attrs import evolve

import aps
from tests.support import MAKESPAN, case, one_machine

SHAFT = aps.Item("shaft", steps=[aps.Step("cut", {"saw": 1}), aps.Step("turn", {"lathe": 1})])
PUMP = aps.Item("pump", {"bench": 1}, {"shaft": 2})
MACHINES = [aps.Machine(name) for name in ("saw", "lathe", "bench")]
WORKS = aps.Problem(MACHINES, [SHAFT, PUMP], [aps.Order("O", "pump", 2)], MAKESPAN)


def ordering(quantity, problem=WORKS, **fields):
    return evolve(problem, orders=[evolve(problem.orders[0], quantity=quantity, **fields)])


def rows(result):
    return [(o.step or o.item, o.lot, o.quantity, o.start, o.end) for o in result.plan.operations]


def kinds(problem, plan):
    return [violation.kind for violation in aps.check(problem, plan).violations]


def edited(result, index, **fields):
    operations = list(result.plan.operations)
    operations[index] = evolve(operations[index], **fields)
    return evolve(result.plan, operations=operations)


def test_extra_units_are_a_further_lot_of_what_has_started_and_join_what_has_not():
    result = aps.replan(ordering(3), aps.solve(WORKS), 5)
    assert rows(result) == [
        ("cut", 1, 4, 0, 4),
        ("turn", 1, 4, 4, 8),
        ("cut", 2, 2, 5, 7),
        ("turn", 2, 2, 8, 10),
        ("pump", None, 3, 10, 13),
    ]
    assert aps.check(ordering(3), result) == aps.Check((), result.cost)
    assert rows(aps.replan(ordering(4), result, 6))[-2:] == [
        ("turn", 3, 2, 10, 12),
        ("pump", None, 4, 12, 16),
    ]


def test_an_order_that_shrinks_finishes_only_what_it_still_needs():
    grown = aps.replan(ordering(3), aps.solve(WORKS), 2)
    result = aps.replan(ordering(1), grown, 3.5)
    assert rows(result) == [
        ("cut", None, 4, 0, 4),
        ("turn", None, 2, 4, 6),
        ("pump", None, 1, 6, 7),
    ]


def test_the_lots_of_an_order_run_side_by_side_and_the_last_completes_it():
    problem = aps.Problem(
        map(aps.Machine, "MN"),
        [aps.Item("A", {"M": 1, "N": 1})],
        [aps.Order("O", "A", 8)],
        MAKESPAN,
    )
    result = aps.replan(ordering(10, problem), aps.solve(problem), 1)
    assert (result.status, result.makespan, rows(result)[1][:3]) == ("optimal", 8, ("A", 2, 2))


def test_several_lots_are_held_back_so_that_their_order_is_not_early():
    problem = one_machine((4, 5), costs=aps.Costs(0, 100, 10))
    begun = aps.Actual("O1", "A", "M", start=0, remaining=3, quantity=4)
    result = aps.solve(evolve(ordering(6, problem), now=1, actuals=[begun]), 5)
    assert (result.status, result.cost.total, result.warnings) == ("optimal", 0, ())


def test_new_hours_and_steps_do_not_reach_into_the_past():
    steps = [aps.Step("mark", {"saw": 1}), aps.Step("cut", {"bench": 9}), SHAFT.steps[1]]
    problem = evolve(WORKS, items=[evolve(SHAFT, steps=steps), PUMP])
    result = aps.replan(ordering(2, problem, release=3), aps.solve(WORKS), 5)
    assert (result.makespan, result.moved, result.warnings) == (10, (), ())


def test_running_work_holds_up_its_machine_and_its_order():
    problem = evolve(WORKS, orders=[*WORKS.orders, aps.Order("P", "shaft", 3, release=1)])
    stuck = aps.Actual("O", "shaft", "saw", step="cut", start=0, remaining=2)
    result = aps.replan(evolve(problem, actuals=[stuck]), aps.solve(problem), 20)
    assert sorted(op.start for op in result.plan.operations)[:2] == [0, 22]
    assert sum("planned anew" in warning for warning in result.warnings) == 4


def test_work_that_starts_early_ends_what_came_before_it():
    early = aps.Actual("O", "shaft", "lathe", step="turn", start=3)
    result = aps.replan(evolve(WORKS, actuals=[early]), aps.solve(WORKS), 3.5)
    assert [row[3:] for row in rows(result)] == [(0, 3), (3, 7), (7, 9)]


@pytest.mark.parametrize(
    ("progress", "end"),
    [({}, 7), ({"done": 0}, 9), ({"done": 3}, 6), ({"remaining": "30 min"}, 5.5)],
)
def test_how_far_running_work_is(progress, end):
    item = aps.Item("A", {"M": 1}, setup={"M": 2})
    running = aps.Actual("O1", "A", "M", start=1, **progress)
    assert (
        aps.solve(evolve(one_machine((4, None)), items=[item], now=5, actuals=[running])).makespan
        == end
    )


def test_a_family_that_is_newly_given_is_what_the_machine_is_set_up_for_now():
    black = ordering(1, case("first-family"), item="black")
    both = evolve(black, orders=[*black.orders, aps.Order("O2", "white", 1)])
    cleaned = evolve(both, machines=[evolve(both.machines[0], family="white")])
    assert [aps.replan(today, aps.solve(black), 3).makespan for today in (both, cleaned)] == [9, 5]


def test_the_checker_knows_now_and_the_machines_state():
    problem = case("now-changeover")
    plans = [aps.Plan([aps.Operation("O1", "white", "booth", at, at + 2)]) for at in (4, 9, 13)]
    assert [kinds(problem, plan) for plan in plans] == [["now", "changeover"], ["changeover"], []]


def test_the_checker_holds_a_plan_to_the_actuals():
    result = aps.solve(problem := case("actuals-remaining"))
    assert kinds(problem, edited(result, 0, start=1)) == ["actual"]
    assert kinds(problem, edited(result, 1, end=11)) == ["actual"]
    assert kinds(problem, edited(result, 2, start=12, end=14)) == ["overlap"]


def test_the_checker_holds_a_re_plan_to_its_own_now():
    result = aps.replan(WORKS, aps.solve(WORKS), 5)
    assert "now" in kinds(WORKS, edited(result, 2, start=0, end=2))
    assert kinds(WORKS, edited(result, 0, start=6, end=10)) == ["past"]
    broken = evolve(WORKS, machines=[MACHINES[0], aps.Machine("lathe", down=[(6, 7)]), MACHINES[2]])
    assert kinds(broken, result) == ["duration", "precedence"]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"order": "P"}, r"actuals\[0\].order: unknown order"),
        ({"step": None}, r"actuals\[0\].step: is missing"),
        ({"machine": None}, r"actuals\[0\].machine: is missing"),
        ({"machine": "bench"}, "give the `remaining` hours"),
        ({"start": 6}, "6 is after `now`"),
        ({"end": 6}, "leave it out for work that is still running"),
        ({"start": 3, "end": 2}, "before it starts"),
        ({"end": 2, "remaining": 1}, "is finished"),
        ({"done": 1, "remaining": 1}, "only one of"),
        ({"lot": 1.5}, "whole number"),
    ],
)
def test_a_bad_actual_is_refused(fields, message):
    actual = evolve(aps.Actual("O", "shaft", "saw", step="cut", start=0), **fields)
    with pytest.raises(aps.InputError, match=message):
        evolve(WORKS, now=5, actuals=[actual])


def test_two_operations_cannot_both_be_running_on_one_machine():
    running = [aps.Actual(name, "A", "M", start=0) for name in ("O1", "O2")]
    with pytest.raises(aps.InputError, match="both running on 'M'"):
        one_machine((1, None), (1, None), actuals=running)


def test_a_pin_before_now_is_past_to_a_re_plan_and_needs_an_actual_otherwise():
    problem = one_machine((4, None), (4, None), pinned=[aps.Pin("O2", "A", "M", start=0)])
    assert aps.replan(problem, aps.solve(problem), 5).makespan == 8
    with pytest.raises(aps.InputError, match="report it in `actuals`"):
        aps.solve(evolve(problem, now=5))


def test_an_explanation_begins_with_the_past():
    result = aps.solve(case("actuals-remaining"))
    parts = [
        [(p.kind, p.hours, p.behind) for p in aps.explain(result, o).parts] for o in ("O1", "O2")
    ]
    assert parts == [
        [("past", 10, ()), ("work", 3, ())],
        [("past", 10, ()), ("machine", 3, ("O1",)), ("work", 2, ())],
    ]


def test_late_alone_counts_from_now_with_the_orders_own_past():
    problem = attrs.evolve(ordering(2, due=1.5), costs=aps.Costs(tardy_per_day=1))
    [late] = aps.explain(aps.solve(evolve(problem, now=5)))
    assert late.late_alone


def test_an_old_report_stands_if_a_successor_is_reported_to_have_started_before_it():
    items = [aps.Item("part", {"M": 5}), aps.Item("whole", {"N": 1}, {"part": 1})]
    machines, running = [aps.Machine("M"), aps.Machine("N")], aps.Actual("O", "part", "M", start=5)
    costs, orders = aps.Costs(makespan_per_hour=1), [aps.Order("O", "whole", 1)]
    problem = aps.Problem(machines, items, orders, costs, now=5, actuals=[running])
    today = evolve(problem, now=6, actuals=[running, aps.Actual("O", "whole", "N", start=3, end=4)])
    plan = aps.replan(today, aps.solve(problem, 0), time_limit=0).plan
    assert [(op.item, op.start, op.end) for op in plan.operations] == [
        ("whole", 3, 4),
        ("part", 5, 10),
    ]
