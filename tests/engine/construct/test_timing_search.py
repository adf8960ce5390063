"""The timing search shortens flow times, keeps buffers and takes out slivers, at no cost."""

import threading
from fractions import Fraction
from functools import cache
from random import Random
from statistics import fmean

import attrs
import pytest

import aps
from aps._engine.construct.greedy import construct
from aps._engine.construct.reinsertion import Reinserter
from aps._engine.construct.slivers import buy_out_slivers, slivers_in
from aps._engine.construct.wishes import Wishes
from aps._engine.instance.build import instance_of
from aps._engine.interface import Request
from aps._engine.run import final_timing, timing_search
from aps._model.records import buffer_hours, wanted_hour
from tests.engine.construct.test_shared_lots import random_shop
from tests.engine.construct.test_timing import timing_case

pytestmark = pytest.mark.usefixtures("compiled")

WORK = 0.3
LEAN = attrs.evolve(aps.generate(150, "lean", 3), timing="late")


@pytest.fixture(autouse=True)
def several_runs_after_a_short_search(monkeypatch):
    monkeypatch.setattr(timing_search, "_MOST_SHARE", 2)


def flow_time(result):
    first = {}
    for op in result.plan.operations:
        if op.machine is not None:
            first[op.order] = min(op.start, first.get(op.order, op.start))
    return fmean(o.completion - first[o.name] for o in result.orders if o.name in first)


def solved(problem, **options):
    return aps.solve(problem, work_limit=WORK, **options)


@cache
def late():
    return solved(LEAN)


def test_the_search_shortens_the_flow_times_at_no_cost(monkeypatch):
    searched, early = late(), solved(attrs.evolve(LEAN, timing="early"))
    monkeypatch.setattr(final_timing, "work_for_search", lambda *_: 0.0)
    assert flow_time(searched) < 0.95 * flow_time(solved(LEAN))
    assert searched.cost.total <= early.cost.total
    for old, new in zip(early.orders, searched.orders, strict=True):
        assert new.completion <= old.completion or not new.tardy_days


def test_the_search_is_reproducible():
    assert solved(LEAN).plan == late().plan


def test_the_search_delays_no_order_past_its_target(monkeypatch):
    orders = [o if n % 4 else attrs.evolve(o, due=None) for n, o in enumerate(LEAN.orders)]
    costs = attrs.evolve(LEAN.costs, early_per_day=0)
    problem = attrs.evolve(LEAN, orders=orders, costs=costs)
    searched = solved(problem)
    monkeypatch.setattr(final_timing, "work_for_search", lambda *_: 0.0)
    without = solved(problem)
    assert searched.plan != without.plan
    for order, old, new in zip(orders, without.orders, searched.orders, strict=True):
        target = (wanted_hour(problem, order) or 0) - buffer_hours(problem)
        assert new.completion <= max(old.completion, target)


@pytest.mark.parametrize("is_ctrl_c", [False, True])
def test_a_solve_that_is_cancelled_in_debt_returns_no_dearer_plan(monkeypatch, is_ctrl_c):
    cancel, supervise = threading.Event(), timing_search.supervise

    def cancelled(*arguments):
        cancel.set()
        return supervise(*arguments)

    monkeypatch.setattr(timing_search, "supervise", (lambda *_: True) if is_ctrl_c else cancelled)
    result = solved(LEAN, cancel=cancel)
    assert result.stopped_by == "cancel"
    assert result.cost.total <= min(mark.cost for mark in result.history) + 1e-6


def test_an_error_in_the_progress_callback_reaches_the_caller(monkeypatch):
    has_begun, supervise = threading.Event(), timing_search.supervise

    def noted(*arguments):
        has_begun.set()
        return supervise(*arguments)

    def progress(_):
        if has_begun.is_set():
            raise LookupError("the caller's own")

    monkeypatch.setattr(timing_search, "supervise", noted)
    with pytest.raises(LookupError, match="the caller's own"):
        solved(LEAN, progress=progress)


def test_a_replan_makes_no_timing_search(monkeypatch):
    previous = late()
    monkeypatch.setattr(final_timing, "TimingSearch", None)
    result = aps.replan(LEAN, previous, 0, work_limit=WORK)
    assert not [note for note in result.warnings if "fault" in note]


def crowded_shop(seed):
    """Return a small job shop with days of 8 hours, and a buffer of one day."""
    random = Random(seed)

    def steps():
        machines = random.sample("MNP", random.randint(1, 3))
        return [aps.Step(f"s{at}", {m: random.randint(1, 6)}) for at, m in enumerate(machines)]

    items = [aps.Item(f"I{n}", steps=steps()) for n in range(3)]
    orders = [
        aps.Order(f"O{n}", random.choice(items).name, 1, random.randint(2, 6))
        for n in range(random.randint(4, 9))
    ]
    costs = aps.Costs(tardy_per_day=100)
    return aps.Problem(map(aps.Machine, "MNP"), items, orders, costs, timing="late")


def inside_buffer(result):
    pairs = zip(result.problem.orders, result.orders, strict=True)
    return sum(done.completion > 8 * (order.due - 1) for order, done in pairs)


@pytest.mark.parametrize("seed", [27, 105, 135])
def test_orders_leave_their_buffers_where_no_single_move_helps(monkeypatch, seed):
    result = solved(crowded_shop(seed))
    assert (result.cost.total, inside_buffer(result)) == (0, 0)
    monkeypatch.setattr(final_timing, "work_for_search", lambda *_: 0.0)
    assert inside_buffer(solved(crowded_shop(seed)))


@pytest.mark.parametrize(("savings", "slivers", "cost"), [(29, 1, 0), (30, 0, 30)])
def test_savings_pay_for_a_sliver_to_end_before_the_weekend(savings, slivers, cost):
    problem = timing_case("no-sliver")  # The second order fills the rest of Monday.
    orders = [*problem.orders, aps.Order("O2", "A", 3.5, problem.orders[0].due)]
    instance = instance_of(attrs.evolve(problem, orders=orders), Request())
    plan = Reinserter(instance, construct(instance))
    buy_out_slivers(plan, savings, lambda: True)
    instance.require_valid(schedule := plan.timetable.schedule())
    assert (len([*slivers_in(plan)]), instance.cost(schedule)) == (slivers, cost)


@pytest.mark.parametrize("seed", range(10))
def test_wishes_add_only_their_own_prices_to_a_plan_with_shared_lots(seed):
    instance = instance_of(random_shop(seed), Request())
    schedule, day = construct(instance), instance.shop.day
    targets = [None if due == instance.shop.never else due - day for due in instance.listed.due]
    wished = Wishes(Reinserter(instance, schedule), targets).wished
    wished.instance.require_valid(with_wishes := wished.with_wishes(schedule))
    assert wished.real_cost(with_wishes) == instance.cost(schedule)
    halves = 2 * (wished.instance.cost(with_wishes) - instance.cost(schedule)) / wished.price
    assert halves > 0
    assert halves.denominator == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_search_keeps_the_cost_of_a_plant_with_shared_lots(seed):
    problem = attrs.evolve(LEAN, shared_days=5 * seed)
    early, result = solved(attrs.evolve(problem, timing="early")), solved(problem)
    assert result.cost.total <= early.cost.total
    assert flow_time(result) < flow_time(early)


def test_a_buffer_that_makes_the_grid_too_fine_leaves_the_search_out():
    machine = aps.Machine("M", ready=Fraction(1, 99_991))
    items = [aps.Item("A", {"M": Fraction(1, 9_973)})]
    orders, costs = [aps.Order("O", "A", 1, due=9)], aps.Costs(tardy_per_day=1)
    buffer = Fraction(1, 1_000_003)
    result = aps.solve(aps.Problem([machine], items, orders, costs, timing="late", buffer=buffer))
    assert result.warnings == ()
    assert result.orders[0].completion == pytest.approx(72)
