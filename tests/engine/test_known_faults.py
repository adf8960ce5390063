"""Inputs that once gave a false proof, a false refusal or a crash, each with its right answer."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import attrs
import pytest

import aps
from tests.support import python

FAULTS = Path(__file__).parent / "faults"


def problem(name):
    return aps.read(FAULTS / f"{name}.json")


def with_plan(name):
    return problem(name), aps.read_plan(FAULTS / f"{name}.plan.json")


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("false-proof-27", 198.950279),
        ("false-proof", 198.950279),
        ("pins-hold", 12),
        ("pieces-an-hour", 0),
    ],
)
def test_the_proved_optimum(name, optimum, method):
    result = aps.solve(problem(name), method=method)
    assert (result.status, round(result.cost.total, 6), result.warnings) == ("optimal", optimum, ())
    assert max(mark.bound for mark in result.history) == result.cost.total


@pytest.mark.parametrize(("name", "optimum"), [("abort", 5023.5), ("bound-above-cost", 2229.49)])
def test_fine_data_neither_aborts_nor_overshoots(name, optimum):
    done = python("-m", "aps", "solve", FAULTS / f"{name}.json", "--workers", 1)
    assert (done.returncode, "warning" in done.stderr) == (0, False)
    assert "Optimal" in done.stdout
    assert f"{optimum:,.2f}" in done.stdout


def test_a_date_that_can_be_met_is_not_called_blocked():
    answer = aps.promise(*with_plan("not-blocked"), aps.Order("new", "top", 1, 1.125), 30, now=1)
    assert (answer.wanted, answer.slips) == ("met with slips", (aps.Slip("X", 1),))


def test_started_work_of_no_length_keeps_its_order():
    plant, plan = with_plan("own-plan")
    result = aps.replan(plant, plan, 500, 0)
    assert (result.cost.total, result.moved, result.warnings) == (17465, (), ())


def test_an_unchanged_problem_keeps_its_plan_with_no_time_to_search():
    result = aps.replan(*with_plan("unchanged"), 1, 0)
    assert (result.cost.total, result.moved) == (1438.75, ())


@pytest.mark.usefixtures("compiled")
def test_the_search_leaves_the_detour_between_two_pins():
    result = aps.solve(problem("pins-detour"), work_limit=2)
    [grey] = [operation for operation in result.plan.operations if operation.item == "grey"]
    assert (grey.machine, grey.start, result.warnings) == ("M", 1, ())


def test_a_promise_in_pieces_an_hour():
    answer = aps.promise(*with_plan("rounded"), aps.Order("new", "P137", 100, 2), 30)
    assert (answer.completion, answer.proved, answer.wanted) == (100 / 137, True, "met")


@pytest.mark.usefixtures("compiled")
def test_many_orders_and_no_machine():
    result = aps.solve(problem("no-machines"), workers=1)
    assert (result.status, result.cost.total, result.warnings) == ("optimal", 352.08, ())


@pytest.mark.parametrize("copies", [1, 2])
def test_lots_that_take_a_million_weeks(copies, tmp_path):
    plant = problem("long-lot")
    orders = [attrs.evolve(plant.orders[0], name=f"o{n}") for n in range(copies)]
    result = aps.solve(attrs.evolve(plant, orders=orders), 1)
    assert result.orders[0].tardy_days == 8_749_993
    aps.write(result, tmp_path / "plan.html")


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_search_for_room_before_the_pins():
    """The limit is far beyond the test's patience, so only the interrupt can end it."""
    code = (
        "import sys; from ortools.sat.python import cp_model; solve = cp_model.CpSolver.solve\n"
        "cp_model.CpSolver.solve = lambda *a: print(flush=True) or solve(*a)\n"
        "from aps._cli import run; run()"
    )
    arguments = ["solve", FAULTS / "hard-pins.json", "--time-limit", "3000"]
    with subprocess.Popen(
        [sys.executable, "-c", code, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            *progress, last = process.communicate(timeout=60)[1].decode().splitlines()
            assert (last, process.returncode) == ("interrupted", 130)
            assert progress
            assert all(line.endswith("no plan yet") for line in progress)
        finally:
            process.kill()


def test_pins_that_were_only_not_fitted_in_time_are_not_said_to_fail(monkeypatch):
    monkeypatch.setattr("aps._engine.run.first_plan._LEAST_SECONDS", 0.2)
    with pytest.raises(aps.InputError, match="one may exist") as caught:
        aps.solve(problem("hard-pins"), 0)
    assert "cannot hold" not in str(caught.value)
