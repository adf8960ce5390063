"""Late timing and the removal of slivers choose among plans of equal cost."""

import threading
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import aps
from aps._engine.construct.greedy import construct
from aps._engine.instance.build import instance_of
from aps._engine.interface import Request
from aps._model.records import buffer_hours, wanted_hour
from tests.engine.support import any_problem
from tests.support import completions, one_machine, with_item, with_order
from verification import strategies
from verification.replanning import replanning

TARDY = aps.Costs(tardy_per_day=100)
BUFFERS = st.sampled_from([None, 0, 3, Fraction(1, 7)])


def timing_case(name):
    return aps.read(Path(__file__).parent / "timing_cases" / f"{name}.json")


def spans(result):
    return [(op.start, op.end) for op in result.plan.operations]


def late(*orders, **fields):
    """Return orders on one machine, with days of 8 hours and late timing."""
    return one_machine(*orders, **{"costs": TARDY, "timing": "late", "buffer": 0, **fields})


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("late-start", [(91, 99), (99, 100)]),
        ("late-with-earliness", [(87.08, 95.08), (95.08, 96.08)]),
        ("no-sliver", [(176, 178)]),
    ],
)
def test_the_starts_of_the_known_cases(name, expected, method):
    result = aps.solve(timing_case(name), method=method)
    assert (result.status, result.cost.total, spans(result)) == ("optimal", 0, expected)


def test_early_timing_starts_at_once_and_leaves_no_sliver_either():
    def early(name):
        return spans(aps.solve(attrs.evolve(timing_case(name), timing="early"), 0))

    assert early("late-with-earliness") == [(0, 8), (95.08, 96.08)]
    assert early("no-sliver") == [(176, 178)]


@pytest.mark.parametrize("timing", ["early", "late"])
def test_a_sliver_gives_way_on_a_day_that_is_just_long_enough(timing):
    problem = timing_case("no-sliver")
    orders = [attrs.evolve(problem.orders[0], name=f"O{n}") for n in range(4)]
    result = aps.solve(attrs.evolve(problem, orders=orders, timing=timing), 0)
    assert spans(result) == [(176, 178), (178, 180), (180, 182), (182, 184)]


def test_a_sliver_stays_where_it_saves_money():
    problem = timing_case("no-sliver")
    costs = attrs.evolve(problem.costs, early_per_day=1000, makespan_per_hour=1)
    ((start, end),) = spans(aps.solve(attrs.evolve(problem, costs=costs)))
    assert (start, end) == pytest.approx((110, 176), abs=0.1)


@pytest.mark.parametrize(("buffer", "span"), [(15, (110, 112)), (14, (176, 178))])
def test_late_work_does_not_pause_over_a_weekend_to_end_nearer_its_target(buffer, span):
    problem = attrs.evolve(timing_case("no-sliver"), costs=TARDY, timing="late", buffer=buffer)
    assert spans(aps.solve(problem, 0)) == [span]


@pytest.mark.parametrize(("buffer", "span"), [(8, (84, 184)), (15, (60, 112))])
def test_work_of_several_days_ends_sooner_only_to_save_a_pause(buffer, span):
    problem = attrs.evolve(timing_case("no-sliver"), costs=TARDY, timing="late", buffer=buffer)
    assert spans(aps.solve(with_order(problem, "O1", quantity=10), 0)) == [span]


def test_work_passes_more_urgent_work_on_its_machine():
    problem = with_order(late((2, 10), (2, 2)), "O2", release=4)
    assert completions(aps.solve(problem, 0)) == {"O1": 80, "O2": 16}


def test_an_order_comes_forward_into_the_room_that_late_work_leaves():
    problem = late((6, 10), (2, 1), buffer=4)
    initial = aps.Plan([aps.Operation("O1", "A", "M", 0, 6), aps.Operation("O2", "A", "M", 6, 8)])
    assert completions(aps.solve(problem, 0, initial=initial)) == {"O1": 76, "O2": 4}


@pytest.mark.parametrize(
    ("fields", "completion"),
    [
        ({"due": 10}, 77),
        ({"due": 10, "deadline": 5}, 37),
        ({"due": None, "deadline": 5}, 37),
        ({"due": None}, 2),
        ({"due": 10, "release": 76}, 78),
        ({"due": 10, "release": 79}, 81),
        ({"due": 10**7, "tardy_per_day": 0}, 8 * 10**7 - 3),
    ],
)
def test_an_order_completes_a_buffer_before_its_date(fields, completion):
    problem = with_order(late((2, 1), buffer=3), "O1", **fields)
    assert completions(aps.solve(problem, 0)) == {"O1": completion}


def test_the_searches_never_see_the_grid_of_the_buffer():
    problem = late((8, 10), buffer="20 min")
    assert instance_of(problem, Request()).grid.tick == 8
    assert completions(aps.solve(problem))["O1"] == pytest.approx(80 - 1 / 3)


def test_the_steps_of_an_undated_order_close_up_to_its_last():
    problem = with_order(timing_case("late-start"), "O1", due=None)
    machines = [problem.machines[0], aps.Machine("rig", ready=50)]
    assert spans(aps.solve(attrs.evolve(problem, machines=machines), 0)) == [(42, 50), (50, 51)]


def test_every_branch_of_a_fork_closes_up():
    steps = [aps.Step("a", {"M": 2}), aps.Step("b", {"N": 5}, after=[])]
    problem = attrs.evolve(
        late((1, 10)), machines=map(aps.Machine, "MN"), items=[aps.Item("A", steps=steps)]
    )
    assert spans(aps.solve(problem, 0)) == [(75, 80), (78, 80)]


def test_the_makespan_does_not_grow_at_a_cost():
    problem = late((2, 10), (2, 10), costs=aps.Costs(idle_per_hour=1, tardy_per_day=100))
    assert spans(aps.solve(problem)) == [(0, 2), (2, 4)]


@pytest.mark.parametrize(("rate", "completions_"), [(0, [80, 16, 40]), (1, [38, 16, 40])])
def test_late_timing_adds_no_priced_changeover(rate, completions_):
    machine = aps.Machine("M", changeovers={"A": {"B": 1}, "B": {"A": 1}})
    problem = aps.Problem(
        [machine],
        [aps.Item(name, {"M": 1}) for name in "AB"],
        [aps.Order("O1", "A", 1, 10), aps.Order("O2", "A", 1, 2), aps.Order("O3", "B", 1, 5)],
        aps.Costs(tardy_per_day=100, changeover_per_hour=rate),
        timing="late",
        buffer=0,
    )
    result = aps.solve(problem)
    assert ([*completions(result).values()], result.cost.total) == (completions_, rate)


@pytest.mark.parametrize(("rate", "place"), [(1, ("N", 78)), (2, ("M", 8))])
def test_work_changes_its_machine_only_at_no_cost(rate, place):
    machines = [
        aps.Machine("M", cost_per_hour=1, down=[(10, 90)]),
        aps.Machine("N", 1, cost_per_hour=rate),
    ]
    problem = attrs.evolve(
        late((2, 10)), machines=machines, items=[aps.Item("A", {"M": 1, "N": 1})]
    )
    (op,) = aps.solve(problem).plan.operations
    assert (op.machine, op.start) == place


def test_a_late_start_on_a_wide_grid_is_a_short_decimal():
    items = [aps.Item("A", {"M": Fraction(10**13 + 1, 3 * 10**13 + 1)})]
    ((start, _),) = spans(aps.solve(attrs.evolve(late((1, 10)), items=items), 0))
    assert start == 79.66666666


@pytest.mark.parametrize("per_move", [0, 5])
def test_a_replan_times_only_the_new_work_late(per_move):
    before = late((2, 10), costs=attrs.evolve(TARDY, per_move=per_move), timing="early")
    after = late((2, 10), (2, 5), costs=before.costs)
    result = aps.replan(after, aps.solve(before), 0)
    assert (completions(result), result.moved) == ({"O1": 2, "O2": 40}, ())


@pytest.mark.parametrize("per_move", [0, 5])
def test_work_that_has_to_move_anyway_is_timed_late(per_move):
    before = late((2, 10), costs=attrs.evolve(TARDY, per_move=per_move), timing="early")
    after = attrs.evolve(before, machines=[aps.Machine("M", down=[(0, 5)])], timing="late")
    assert completions(aps.replan(after, aps.solve(before), 0)) == {"O1": 80}


def test_a_promised_order_is_never_put_off():
    problem, order = late((2, 10)), aps.Order("new", "A", 3, 20)
    answer = aps.promise(problem, aps.solve(problem), order)
    assert completions(answer.earliest) == {"O1": 80, "new": 3}
    broken = attrs.evolve(answer.earliest.problem, machines=[aps.Machine("M", down=[(0, 1)])])
    assert completions(aps.replan(broken, answer.earliest, 0)) == {"O1": 80, "new": 4}


def test_an_evaluated_plan_is_not_retimed():
    plan = aps.Plan([aps.Operation("O1", "A", "M", 1, 3)])
    assert spans(aps.evaluate(late((2, 10)), plan)) == [(1, 3)]


def test_a_large_plan_is_timed_if_the_limit_or_the_problem_asks_for_it():
    problem = timing_case("late-with-earliness")
    orders = [aps.Order(f"O{n}", "shaft", 1, 13 + 2 * n) for n in range(60)]
    problem, cancel = attrs.evolve(problem, orders=orders), threading.Event()
    stated = attrs.evolve(problem, timing="late")
    cancel.set()
    assert spans(aps.solve(problem, 0))[0] == spans(aps.solve(stated, cancel=cancel))[0] == (0, 8)
    for result in aps.solve(stated, 0), aps.solve(problem), aps.solve(problem, work_limit=0.01):
        assert spans(result)[0] == (87.08, 95.08)


def both_timings(plan, problem, buffer):
    """Return the results with early and with late timing, after checking what they must share."""
    early, late_ = (attrs.evolve(problem, timing=t, buffer=buffer) for t in ("early", "late"))
    try:
        before = plan(early)
    except aps.InputError:
        assume(False)
    after = plan(late_)
    assert not aps.check(late_, after.plan).violations
    assert after.cost.total <= before.cost.total
    for order, old, new in zip(problem.orders, before.orders, after.orders, strict=True):
        wanted, target = wanted_hour(problem, order), 0
        if wanted is not None:
            is_early_dear = order.early_per_day
            if is_early_dear is None:
                is_early_dear = problem.costs.early_per_day
            grace = Fraction(99, 100) * Fraction(problem.hours_per_day)
            due = wanted_hour(problem, attrs.evolve(order, deadline=None)) or 0
            target = max(wanted - buffer_hours(late_), due - grace if is_early_dear else 0)
        assert new.completion <= max(old.completion, target) + 1e-6
    return before, after


@given(
    st.one_of(
        any_problem(),
        strategies.any_problems(),
        strategies.fine_problems(),
        strategies.pinned_problems(),
        strategies.plant_problems(),
    ),
    BUFFERS,
)
def test_late_timing_is_valid_and_no_dearer_and_delays_no_order_past_its_target(problem, buffer):
    both_timings(lambda timed: aps.solve(timed, 0), problem, buffer)


@given(
    st.one_of(strategies.state_problems(), strategies.plant_problems()), st.integers(0, 5), BUFFERS
)
def test_late_timing_moves_no_more_work_in_a_replan(problem, seed, buffer):
    costs = attrs.evolve(problem.costs, per_move=seed % 2)
    case = replanning(attrs.evolve(problem, costs=costs, now=problem.now or 0), seed)
    assume(case)
    today, previous = case
    before, after = both_timings(lambda timed: aps.replan(timed, previous, None, 0), today, buffer)
    assert {move.before for move in after.moved} <= {move.before for move in before.moved}


@given(any_problem(), BUFFERS)
def test_a_late_plan_stays_as_it_is_in_a_replan(problem, buffer):
    costs = attrs.evolve(problem.costs, per_move=10**6)
    problem = attrs.evolve(problem, timing="late", buffer=buffer, costs=costs)
    assert not aps.replan(problem, aps.solve(problem, 0), problem.now or 0, 0).moved


def test_an_order_of_several_lots_keeps_a_deadline_at_which_it_is_early():
    order = aps.Order("O1", "A", 2, due=9, deadline=1)
    problem = late(costs=aps.Costs(tardy_per_day=100, early_per_day=1))
    problem = attrs.evolve(problem, items=[aps.Item("A", {"M": 1}, max_lot=1)], orders=[order])
    result = aps.solve(problem)
    assert (result.warnings, spans(result)) == ((), [(6, 7), (7, 8)])


@pytest.mark.parametrize(("early_rate", "day", "cost"), [(1, 4, 2), (1000, 7, 100)])
@pytest.mark.parametrize("max_lot", [None, 1])
def test_a_first_plan_weighs_earliness_against_tardiness_after_a_weekend(
    early_rate, day, cost, max_lot
):
    problem = with_order(timing_case("no-sliver"), "O1", due=7)  # That is a Sunday.
    problem = with_item(problem, problem.items[0].name, max_lot=max_lot)
    costs = aps.Costs(tardy_per_day=100, early_per_day=early_rate)
    instance = instance_of(attrs.evolve(problem, costs=costs), Request())
    schedule = construct(instance)
    assert (schedule.end.max() // instance.shop.day, instance.cost(schedule)) == (day, cost)
