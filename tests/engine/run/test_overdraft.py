"""The rounds of the overdraft shorten the flow times of a late plan, and keep its cost."""

import threading
from functools import cache
from statistics import fmean

import attrs
import pytest

import aps
from aps._engine.run import final_timing, overdraft
from aps._model.records import buffer_hours, wanted_hour

pytestmark = pytest.mark.usefixtures("compiled")

WORK = 0.3
LEAN = attrs.evolve(aps.generate(150, "lean", 3), timing="late")


@pytest.fixture(autouse=True)
def several_rounds_after_a_short_search(monkeypatch):
    monkeypatch.setattr(overdraft, "_MOST_SHARE", 2)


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


def test_the_rounds_shorten_the_flow_times_at_no_cost(monkeypatch):
    with_rounds, early = late(), solved(attrs.evolve(LEAN, timing="early"))
    monkeypatch.setattr(final_timing, "work_for_rounds", lambda *_: 0.0)
    assert flow_time(with_rounds) < 0.95 * flow_time(solved(LEAN))
    assert with_rounds.cost.total <= early.cost.total
    for old, new in zip(early.orders, with_rounds.orders, strict=True):
        assert new.completion <= old.completion or not new.tardy_days


def test_the_rounds_are_reproducible():
    assert solved(LEAN).plan == late().plan


def test_the_rounds_delay_no_order_past_its_target(monkeypatch):
    orders = [o if n % 4 else attrs.evolve(o, due=None) for n, o in enumerate(LEAN.orders)]
    costs = attrs.evolve(LEAN.costs, early_per_day=0)
    problem = attrs.evolve(LEAN, orders=orders, costs=costs)
    with_rounds = solved(problem)
    monkeypatch.setattr(final_timing, "work_for_rounds", lambda *_: 0.0)
    without = solved(problem)
    assert with_rounds.plan != without.plan
    for order, old, new in zip(orders, without.orders, with_rounds.orders, strict=True):
        target = (wanted_hour(problem, order) or 0) - buffer_hours(problem)
        assert new.completion <= max(old.completion, target)


@pytest.mark.parametrize("is_ctrl_c", [False, True])
def test_a_solve_that_is_cancelled_in_debt_returns_no_dearer_plan(monkeypatch, is_ctrl_c):
    cancel, supervise = threading.Event(), overdraft.supervise

    def cancelled(*arguments):
        cancel.set()
        return supervise(*arguments)

    monkeypatch.setattr(overdraft, "supervise", (lambda *_: True) if is_ctrl_c else cancelled)
    result = solved(LEAN, cancel=cancel)
    assert result.stopped_by == "cancel"
    assert result.cost.total <= min(mark.cost for mark in result.history) + 1e-6


def test_an_error_in_the_progress_callback_reaches_the_caller(monkeypatch):
    has_begun, supervise = threading.Event(), overdraft.supervise

    def noted(*arguments):
        has_begun.set()
        return supervise(*arguments)

    def progress(_):
        if has_begun.is_set():
            raise LookupError("the caller's own")

    monkeypatch.setattr(overdraft, "supervise", noted)
    with pytest.raises(LookupError, match="the caller's own"):
        solved(LEAN, progress=progress)


def test_a_replan_makes_no_rounds(monkeypatch):
    previous = late()
    monkeypatch.setattr(final_timing, "Overdraft", None)
    result = aps.replan(LEAN, previous, 0, work_limit=WORK)
    assert not [note for note in result.warnings if "fault" in note]
