"""The limit, progress and Ctrl-C cover the whole call, with deadlines and in a promise too.

No test looks at a clock. Where Ctrl-C is pressed, the limit is far beyond a test's patience.
"""

import time

import attrs
import pytest

import aps
from aps._engine import clock
from aps._engine.compiling import background, cache
from aps._engine.construct import greedy
from aps._engine.run import deadlines, driver, first_plan, rounds
from aps._engine.search.anneal.search import AnnealingSearch
from aps._generate.dated_shops import dated_shop

pytestmark = pytest.mark.usefixtures("compiled")


def crowded():
    """Each of 200 orders could keep its deadline alone, but together they need twice the time."""
    item = aps.Item("A", {"M1": 1, "M2": 1.5})
    orders = [aps.Order(f"O{n}", "A", 1 + n % 5, deadline=5 + n % 19) for n in range(200)]
    return aps.Problem(
        [aps.Machine("M1"), aps.Machine("M2")], [item], orders, aps.Costs(0, 0, 0, 1)
    )


def conflict_in(*arguments, **options):
    with pytest.raises(aps.ConflictError) as caught:
        aps.solve(*arguments, **options)
    return caught.value


def press_ctrl_c(progress):
    raise KeyboardInterrupt


def test_the_search_for_deadlines_gets_a_share_of_the_limit(monkeypatch):
    limits, supervise = [], deadlines.supervise

    def noting_the_limit(tasks, own_clock, poll):
        limits.append(own_clock.limit)
        return supervise(tasks, own_clock, poll)

    monkeypatch.setattr(deadlines, "supervise", noting_the_limit)
    conflict_in(crowded(), 2)
    assert 0 < sum(limits) < 2


def test_the_search_for_deadlines_reports_progress_and_hears_ctrl_c(monkeypatch):
    monkeypatch.setattr(driver, "SharedState", lambda *a: pytest.fail("the search was not stopped"))
    with pytest.raises(KeyboardInterrupt):
        aps.solve(crowded(), 3000, progress=press_ctrl_c)


def test_a_work_limit_gives_the_same_conflict_however_slow_the_machine_is(monkeypatch):
    quick = conflict_in(crowded(), work_limit=0.3)
    monkeypatch.setattr(clock.Clock, "seconds", lambda self: 50 * (time.monotonic() - self._began))
    slow = conflict_in(crowded(), work_limit=0.3)
    assert (slow.orders, slow.result.plan) == (quick.orders, quick.result.plan)


def test_a_fault_in_the_search_for_deadlines_is_passed_on(monkeypatch, engine_faults):
    run, calls = AnnealingSearch.run, []

    def failing_once(*arguments, **options):
        calls.append(None)
        return run(*arguments, **options) if len(calls) > 1 else 1 / 0

    monkeypatch.setattr(AnnealingSearch, "run", failing_once)
    warnings = conflict_in(crowded(), work_limit=0.3).result.warnings
    engine_faults.clear()
    assert any("failed with ZeroDivisionError" in warning for warning in warnings)


def test_a_cold_cache_in_the_search_for_deadlines_is_passed_on(monkeypatch):
    monkeypatch.setattr(cache, "is_compiled", lambda group: False)
    monkeypatch.setattr(background, "start", lambda first: False)
    monkeypatch.setattr(rounds, "tasks", lambda shared, settings: [])
    assert any(w.kind == "uncompiled" for w in conflict_in(crowded(), 2).result.warnings)


def test_ctrl_c_in_a_promise_gives_the_answer_so_far():
    shop = dated_shop("busy", 300, 1)
    rush = attrs.evolve(shop.orders[0], name="rush", due=1, release=0)
    answer = aps.promise(shop, aps.solve(shop, 0), rush, 3000, progress=press_ctrl_c)
    assert (answer.interrupted, answer.proved) == (True, False)
    assert not aps.check(answer.earliest.problem, answer.earliest).violations


def test_a_re_plan_makes_no_second_first_plan_once_its_time_is_up(monkeypatch):
    shop = dated_shop("busy", 100, 1)
    previous, made = aps.solve(shop, 0), []

    def noting_the_schedule(*arguments):
        made.append(greedy.construct_while(*arguments))
        return made[-1]

    monkeypatch.setattr(clock, "FIRST_PLAN_SECONDS", 0)
    monkeypatch.setattr(first_plan, "construct_while", noting_the_schedule)
    assert not aps.replan(shop, previous, 30, 0).moved
    aps.replan(shop, previous, 30, work_limit=0)
    assert [schedule is None for schedule in made] == [True, False]
