"""Started work keeps its people, whatever the actuals name and however the roster changes."""

from datetime import datetime

import pytest
from attrs import evolve

import aps

ANN, BOB = (aps.Resource(name, skills=["weld"]) for name in ("ann", "bob"))
FRAME = aps.Item("frame", {"b1": 1, "b2": 1}, needs={"weld": 1})
COSTS = aps.Costs(0, makespan_per_hour=1, per_move=100)


def shop(*quantities, item=FRAME, resources=(ANN, BOB), **fields):
    orders = [aps.Order(name, item.name, n) for name, n in zip("ABC", quantities, strict=False)]
    machines = [aps.Machine("b1"), aps.Machine("b2")]
    return aps.Problem(machines, [item], orders, COSTS, resources=resources, **fields)


def by_hand(problem, *rows):
    """Each row has an order, a machine, a start and the people."""
    item = problem.items[0].name
    plan = aps.Plan(aps.Operation(order, item, m, at, resources=who) for order, m, at, *who in rows)
    return aps.evaluate(problem, plan)


def rows(result):
    return {op.order: (op.start, op.end, *op.resources) for op in result.plan.operations}


def running(order, machine, start=0, **fields):
    return aps.Actual(order, "frame", machine, start=start, **fields)


def replanned(previous, now, **changes):
    return aps.replan(evolve(previous.problem, **changes), previous, now, time_limit=0)


BOB_TWICE = ("A", "b1", 0, "bob"), ("B", "b2", 4, "bob")


def test_running_work_occupies_the_person_that_the_plan_chose():
    previous = by_hand(shop(4, resources=[BOB]), BOB_TWICE[0])
    result = replanned(previous, 1, orders=shop(4, 2).orders)
    assert rows(result) == {"A": (0, 4, "bob"), "B": (4, 6, "bob")}


@pytest.mark.parametrize(("named", "person"), [((), "bob"), (["ann"], "ann")])
def test_an_actual_has_the_person_that_it_names_or_else_the_planned_one(named, person):
    previous = by_hand(shop(4), BOB_TWICE[0])
    result = replanned(previous, 2, actuals=[running("A", "b1", remaining=3, resources=named)])
    assert rows(result) == {"A": (0, 5, person)}


def test_a_repeated_report_that_names_somebody_else_is_news():
    previous, report = by_hand(shop(4), BOB_TWICE[0]), running("A", "b1", remaining=3)
    result = replanned(
        replanned(previous, 2, actuals=[report]), 2, actuals=[evolve(report, resources="ann")]
    )
    assert rows(result) == {"A": (0, 5, "ann")}


def test_running_work_without_names_gets_people_who_are_free_but_finished_work_gets_nobody():
    actuals = [
        running("A", "b1", 1),
        running("B", "b2", 1, resources="ann"),
        running("C", "b1", end=1),
    ]
    result = aps.solve(shop(4, 4, 1, actuals=actuals, now=2), 0)
    assert rows(result) == {"A": (1, 5, "bob"), "B": (1, 5, "ann"), "C": (0, 1)}


def test_the_planned_person_has_not_done_work_that_started_in_his_absence():
    previous = by_hand(shop(4), ("A", "b1", 5, "bob"))
    away = [ANN, evolve(BOB, down=[(0, 5)])]
    assert rows(replanned(previous, 2, resources=away, actuals=[running("A", "b1")])) == {
        "A": (0, 4, "ann")
    }


def test_an_actual_that_names_one_of_two_people_keeps_the_other():
    item = evolve(FRAME, needs={"weld": 1, "check": 1})
    checkers = [aps.Resource(name, skills=["check"]) for name in ("cy", "di")]
    previous = by_hand(
        shop(4, item=item, resources=[ANN, BOB, *checkers]), ("A", "b1", 0, "bob", "di")
    )
    result = replanned(previous, 1, actuals=[running("A", "b1", resources="ann")])
    assert rows(result) == {"A": (0, 4, "ann", "di")}


def test_running_work_goes_at_the_pace_of_its_operator():
    item = aps.Item("frame", operators={"ann": {"b1": 1}, "bob": {"b1": 3}})
    actual = running("A", "b1", done=1, resources="bob")
    assert rows(aps.solve(shop(4, item=item, actuals=[actual], now=2), 0)) == {"A": (0, 11, "bob")}


def test_a_setter_is_chosen_only_while_the_setup_lasts():
    item = aps.Item("frame", {"b1": 1}, setup={"b1": 2}, setup_needs={"weld": 1})
    problem = shop(4, item=item, actuals=[running("A", "b1")])
    plans = (aps.solve(evolve(problem, now=now), 0).plan for now in (1, 3))
    assert [plan.operations[0].setup_resources for plan in plans] == [("ann",), ()]


def test_work_has_not_started_while_an_overrun_kept_its_person():
    result = replanned(
        by_hand(shop(4, 2), *BOB_TWICE), 5, actuals=[running("A", "b1", remaining=2)]
    )
    assert not result.plan.operations[1].started
    assert result.warnings == (
        "'frame' of order 'B' was to start at hour 4, but 'frame' of order 'A' still had 'bob'; "
        "it is planned anew",
    )


def test_work_waits_for_a_sick_person_until_an_actual_hands_it_over():
    sick = replanned(
        by_hand(shop(4), BOB_TWICE[0]), 2, resources=[ANN, evolve(BOB, down=[(1, 50)])]
    )
    assert rows(sick) == {"A": (0, 53, "bob")}
    assert "waits for 'bob' until hour 50" in sick.warnings[0]
    handed = replanned(sick, 3, actuals=[running("A", "b1", remaining=3, resources="ann")])
    assert (rows(handed), handed.warnings) == ({"A": (0, 6, "ann")}, ())


def test_a_colleague_takes_over_from_a_person_who_has_left():
    previous = by_hand(shop(4, 2), *BOB_TWICE)
    result = replanned(previous, 5, resources=[evolve(ANN, down=[(5, 7)])])
    assert rows(result) == {"A": (0, 4, "bob"), "B": (4, 8, "ann")}
    assert "there is no 'bob' any more, so it goes on with 'ann'" in result.warnings[0]


SET_UP = aps.Item("frame", {"b1": 1}, setup={"b1": 2}, needs={"crane": 1}, setup_needs={"weld": 1})
SET_BY_BOB = aps.Plan([aps.Operation("A", "frame", "b1", 0, setup_resources="bob")])


def test_a_setup_waits_for_a_sick_setter():
    problem = shop(
        4, item=SET_UP, resources=[ANN, evolve(BOB, down=[(1, 9)]), aps.Resource("crane")]
    )
    result = aps.replan(problem, SET_BY_BOB, 1, 0)
    assert result.makespan == 14
    assert (
        "waits for 'bob' until hour 9; if another takes over, give its `setup_"
        in result.warnings[0]
    )


def test_nobody_takes_over_from_another_shift():
    shifts = {"early": "00:00-08:00", "late": "08:00-16:00"}
    calendars = {name: aps.Calendar({"mon": [shift]}) for name, shift in shifts.items()}
    crane, dated = (
        aps.Resource("crane", calendar="early"),
        {"start": datetime(2027, 1, 4), "calendars": calendars},
    )
    previous = aps.evaluate(shop(4, item=SET_UP, resources=[BOB, crane], **dated), SET_BY_BOB)
    staff = [
        evolve(ANN, calendar="late"),
        aps.Resource("cy", skills="weld", calendar="early"),
        crane,
    ]
    assert replanned(previous, 1, resources=staff).plan.operations[0].setup_resources == ("cy",)
    assert "nobody on its shift" in replanned(previous, 1, resources=staff[::2]).warnings[0]


def test_a_person_who_loses_a_skill_finishes_running_work_and_gets_no_more():
    result = replanned(by_hand(shop(4, 2), *BOB_TWICE), 1, resources=[ANN, evolve(BOB, skills=())])
    assert rows(result)["A"] == (0, 4, "bob")
    assert [move.after.resources for move in result.moved] == [("ann",)]


def test_a_past_pin_says_who_has_started():
    pin = aps.Pin("A", "frame", "b1", start=0, resources="ann")
    assert rows(replanned(by_hand(shop(4), BOB_TWICE[0]), 1, pinned=[pin])) == {"A": (0, 4, "ann")}


def test_frozen_work_keeps_its_person():
    previous = by_hand(shop(4), ("A", "b1", 2, "bob"))
    problem = evolve(previous.problem, resources=[ANN, evolve(BOB, down=[(0, 6)])])
    assert rows(aps.replan(problem, previous, 0, 0, freeze=3)) == {"A": (6, 10, "bob")}


def test_neither_the_sequence_of_the_names_nor_that_of_the_roster_is_a_move():
    both = [evolve(person, skills=["weld", "check"]) for person in (ANN, BOB)]
    problem = shop(4, item=evolve(FRAME, needs={"weld": 1, "check": 1}), resources=both)
    previous = by_hand(problem, ("A", "b1", 0, "bob", "ann"))
    result = replanned(previous, 0, resources=both[::-1])
    assert (result.moved, result.cost.total) == ((), 4)


def test_a_repair_keeps_the_people_and_does_not_choose_any():
    problem, plan = shop(4, 2), by_hand(shop(4, 2), *BOB_TWICE).plan
    crowded = aps.Plan(evolve(op, start=0, end=None) for op in plan.operations)
    assert rows(aps.evaluate(problem, crowded, repair=True)) == {
        "A": (0, 4, "bob"),
        "B": (4, 6, "bob"),
    }
    with pytest.raises(aps.InputError, match="names nobody in `resources`"):
        aps.evaluate(
            problem, aps.Plan(evolve(op, resources=()) for op in plan.operations), repair=True
        )


def test_a_spreadsheet_may_drop_the_zeros_of_a_staff_number(tmp_path):
    problem, path = shop(4, resources=[evolve(ANN, name="007")]), tmp_path / "plan.csv"
    aps.write(aps.solve(problem, 0), path)
    path.write_text(path.read_text(encoding="utf-8").replace("007", "7"), encoding="utf-8")
    assert aps.check(problem, aps.read_plan(path)).violations == ()
