"""The rules that end a search early, and the plans that it streams meanwhile."""

import logging
import threading
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from itertools import pairwise

import attrs
import pytest

import aps
from aps._api import streaming
from aps._engine.clock import Clock, Stopping
from aps._engine.run import rounds
from tests.support import CASES, case, one_machine, python

pytestmark = pytest.mark.usefixtures("compiled")

PLANT = aps.generate(300, "tight", 1)
LONG = 600  # A test that waited for this limit would be noticed.
CANCELLED = threading.Event()
CANCELLED.set()


def cancel_at_report(count):
    """Return options that cancel a call when it reports its progress for this time."""
    event, reports = threading.Event(), []

    def report(progress):
        reports.append(progress)
        if len(reports) == count:
            event.set()

    return {"cancel": event, "progress": report}, reports


def test_a_proof_and_the_limit_are_told_apart():
    assert aps.solve(case("same-item")).stopped_by == "proof"
    assert aps.solve(PLANT, 0).stopped_by == "limit"
    assert aps.solve(one_machine((1, None)), cancel=CANCELLED, gap=1).stopped_by == "proof"


def test_the_search_stops_at_the_first_moment_within_the_gap():
    wanted = aps.solve(PLANT, work_limit=0).gap - 0.05
    result = aps.solve(PLANT, work_limit=LONG, gap=wanted)
    assert (result.stopped_by, result.interrupted) == ("gap", False)
    assert result.gap <= wanted
    assert result == aps.solve(PLANT, work_limit=LONG, gap=wanted)


def test_the_gap_counts_the_cost_of_the_past():
    problem = attrs.evolve(PLANT, costs=aps.Costs(tardy_per_day=250, makespan_per_hour=1))
    machines = [attrs.evolve(m, cost_per_hour=1000) for m in problem.machines]
    problem = attrs.evolve(problem, machines=machines)
    first = aps.solve(problem, 0)
    start = aps.replan(problem, first, first.makespan / 2, work_limit=0)
    result = aps.replan(problem, first, first.makespan / 2, work_limit=LONG, gap=start.gap + 0.01)
    assert result.stopped_by == "gap"
    assert result.history[0].cost == start.history[0].cost
    assert len({mark.cost for mark in result.history}) <= 2


def test_patience_runs_from_the_last_cheaper_plan():
    clock = Clock(100, counts_work=True, stopping=Stopping(patience=2))
    clock.charge(10)  # Making the first plan tries nobody's patience.
    for cost, bound in ((9, 0), (8, 0)):
        assert clock.left()
        clock.record(cost, bound)
        clock.charge(1.5)
    clock.record(8, 5)
    clock.charge(0.5)
    assert (clock.left(), clock.stopped_by) == (0, "patience")


def test_with_patience_a_generous_limit_is_searched_in_rounds(monkeypatch):
    limits, tasks = [], rounds.tasks

    def noting_limits(shared, settings):
        limits.append(shared.best.clock.limit)
        return tasks(shared, settings)

    monkeypatch.setattr(rounds, "tasks", noting_limits)
    monkeypatch.setattr(rounds, "_SHORTEST_ROUND", 0.5)
    monkeypatch.setattr(rounds, "_FIRST_ROUND_OVER_PATIENCE", 0.1)
    result = aps.solve(PLANT, work_limit=LONG, patience=0.8)
    assert result.stopped_by == "patience"
    assert limits[0] == 0.5 < limits[1] < 2
    assert result.cost.total < result.history[0].cost
    for before, after in pairwise(result.history):
        assert (after.cost <= before.cost, after.bound >= before.bound) == (True, True)
    assert aps.solve(PLANT, work_limit=1.2, patience=3).stopped_by == "limit"


@pytest.mark.parametrize("options", [{"time_limit": LONG}, {"work_limit": LONG}])
@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_an_event_ends_the_search_at_once_with_a_valid_plan(options, method):
    cancelling, reports = cancel_at_report(4)
    result = aps.solve(PLANT, method=method, **options, **cancelling)
    assert (result.stopped_by, result.interrupted) == ("cancel", True)
    assert len(reports) <= 6
    assert aps.check(PLANT, result)


def test_a_replan_and_a_promise_can_be_cancelled():
    first = aps.solve(PLANT, cancel=CANCELLED)
    assert aps.replan(PLANT, first, 5, LONG, **cancel_at_report(2)[0]).stopped_by == "cancel"
    order = aps.Order("rush", PLANT.orders[0].item, 30, due=1)
    answer = aps.promise(PLANT, first, order, LONG, cancel=CANCELLED)
    assert answer.interrupted
    assert aps.check(answer.earliest.problem, answer.earliest)


def test_a_cancelled_search_for_deadlines_raises_the_usual_error():
    orders = [attrs.evolve(order, deadline=14) for order in PLANT.orders]
    with pytest.raises(aps.ConflictError) as caught:
        aps.solve(attrs.evolve(PLANT, orders=orders), LONG, cancel=CANCELLED)
    assert aps.check(caught.value.result.problem, caught.value.result)


def test_each_streamed_plan_is_valid_and_cheaper_and_the_last_is_the_result(monkeypatch):
    monkeypatch.setattr(streaming, "_SHARE", 100)
    seen, threads = [], set()

    def on_plan(result):
        seen.append(result)
        threads.add(threading.current_thread())

    result = aps.solve(PLANT, work_limit=1.5, on_plan=on_plan)
    costs = [streamed.cost.total for streamed in seen]
    assert len(costs) > 2
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == result.cost.total
    assert all(aps.check(PLANT, streamed).cost == streamed.cost for streamed in seen)
    assert (seen[0].stopped_by, threads) == (None, {threading.current_thread()})
    assert result == aps.solve(PLANT, work_limit=1.5)


def test_a_plan_that_is_proved_at_once_is_streamed_too():
    seen = []
    assert [aps.solve(one_machine((1, None)), on_plan=seen.append)] == seen


def test_a_slow_listener_gets_fewer_plans(monkeypatch):
    now, seen = [0.0], []
    monkeypatch.setattr(streaming.time, "monotonic", lambda: now[0])
    template = aps.solve(one_machine((1, None)))

    def checked():
        now[0] += 1
        return attrs.evolve(template, cost=attrs.evolve(template.cost, total=-now[0]))

    stream = streaming.PlanStream(seen.append, 1000)
    while now[0] < 1000:
        stream.offer(-now[0] - 1, 1, checked)
        assert len(seen) <= 1 + 0.05 * now[0]
        now[0] += 0.125
    assert 40 < len(seen) <= 50
    streaming.PlanStream(seen.append, 10).offer(0, 1, pytest.fail)


def test_a_streamed_replan_has_its_changes_and_no_plan_misses_a_deadline():
    problem, seen = one_machine((4, 1), (3, 1), costs=aps.Costs(tardy_per_day=9)), []
    first = aps.solve(problem)
    broken = attrs.evolve(problem, machines=[aps.Machine("M", down=[(0, 2)])])
    aps.replan(broken, first, 0, on_plan=seen.append)
    assert all(result.changes for result in seen)
    orders, seen = [attrs.evolve(order, deadline=0.5) for order in problem.orders], []
    with pytest.raises(aps.ConflictError):
        aps.solve(attrs.evolve(problem, orders=orders), on_plan=seen.append)
    assert not seen


def test_an_error_in_the_listener_ends_the_solve():
    with pytest.raises(ZeroDivisionError):
        aps.solve(PLANT, LONG, on_plan=lambda result: 1 / 0)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("gap", 5),
        ("gap", "1%"),
        ("patience", -1),
        ("cancel", True),
        ("cancel", threading.Event),
        ("on_plan", "print"),
    ],
)
def test_a_wrong_rule_is_refused_by_name(name, value):
    with pytest.raises(aps.InputError) as caught:
        aps.solve(PLANT, **{name: value})
    assert [error.path for error in caught.value.errors] == [(name,)]


@pytest.mark.parametrize("has_pool", [False, True])
def test_cancelling_many_keeps_the_running_solve_and_drops_the_waiting(has_pool):
    cancel = threading.Event()
    threading.Timer(0.3, cancel.set).start()
    with ThreadPoolExecutor(1) as pool:
        options = {"executor": pool if has_pool else None, "workers": 1, "cancel": cancel}
        running, waiting = aps.solve_many([PLANT, PLANT], LONG, **options)
    assert running.stopped_by == "cancel"
    assert isinstance(waiting.error, CancelledError)
    assert "cluster" not in str(waiting)


def test_cancelling_does_not_wait_for_another_process():
    class Busy(Executor):
        def submit(self, task, /, *arguments):
            (future := Future()).set_running_or_notify_cancel()
            return future

    (outcome,) = aps.solve_many([PLANT], executor=Busy(), cancel=CANCELLED)
    assert isinstance(outcome.error, CancelledError)


def test_many_solves_and_the_commands_take_the_rules(cli):
    assert [r.stopped_by for r in aps.solve_many([PLANT], LONG, gap=1)] == ["gap"]
    assert [r.stopped_by for r in aps.solve_many([PLANT], LONG, patience=0)] == ["patience"]
    aps.write(PLANT, "plant.json")
    for rule, value in (("gap", "100%"), ("patience", 0)):
        code, out, _ = cli(
            "solve", "plant.json", "--time-limit", LONG, f"--{rule}", value, "-o", "-"
        )
        assert (code, f'"stopped_by": "{rule}"' in out) == (0, True)
    assert cli("solve", CASES / "same-item.json", "--gap", 5)[0] == 2


def test_the_stages_log_at_debug_only(caplog, engine_faults):
    with caplog.at_level(logging.DEBUG, "aps"):
        aps.solve(PLANT, work_limit=0.1)
    engine_faults[:] = [record for record in engine_faults if record.levelno > logging.DEBUG]
    for words in ("first plan", "'compiled search'", "the search ends", "passed the checker"):
        assert words in caplog.text


@pytest.mark.parametrize(
    "call", ["solve(plant, 600, method='cpsat')", "solve_many([plant] * 9, 600)"]
)
def test_a_solve_in_a_daemon_thread_lets_the_interpreter_exit(call):
    program = f"""
import logging, threading, time, aps
plant, searching = aps.generate(300), threading.Event()
log = logging.getLogger("aps")
log.setLevel(logging.DEBUG)
log.addFilter(lambda record: "worker" in record.getMessage() and searching.set())
threading.Thread(target=lambda: aps.{call}, daemon=True).start()
searching.wait()
time.sleep(1)
"""
    done = python("-c", program)
    assert (done.returncode, done.stderr) == (0, "")
