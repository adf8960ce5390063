"""The benchmark runs, and its peers solve the same problem as `aps`."""

import json

import attrs
import pytest

import aps
from aps._generate import due_dates, lines, resources, shapes
from bench import hard_limits, steering
from bench.__main__ import _load, main
from bench.peers import plain_cpsat
from tests.support import CASES, EXPECTED, MAKESPAN, case


@pytest.mark.parametrize("name", [name for name in EXPECTED if plain_cpsat.covers(case(name))])
def test_the_plain_model_finds_and_proves_each_known_optimum(name):
    answer = plain_cpsat.solve(case(name), 60, 2)
    assert aps.check(case(name), answer.plan).cost.total == EXPECTED[name]
    assert answer.bound == pytest.approx(EXPECTED[name])


@pytest.mark.parametrize(
    "name", ["shop-changeover", "shop-routing", "shop-down", "lead-time", "zero-length", "operator"]
)
def test_pyjobshop_is_given_the_same_problem(name):
    job_shop = pytest.importorskip("bench.peers.job_shop")
    problem = attrs.evolve(case(name), costs=MAKESPAN)
    assert aps.check(problem, job_shop.solve(problem, 60, 2).plan) == aps.Check(
        (), aps.solve(problem).cost
    )


@pytest.mark.parametrize(
    "problem",
    [
        due_dates.job_shop(4, 3, 1.1, 1),
        due_dates.parallel_machines(7, 2, 0.7, 1),
        due_dates.with_setups(6, 0.7, 1),
        attrs.evolve(due_dates.with_setups(6, 0.7, 1), pinned=[aps.Pin("J3", "J3", "M", start=90)]),
        lines.flow_shop_with_tardiness(4, 3, 1),
        shapes.assembly(4, 2, 1),
        shapes.varying_capacity(6, 3, 1),
        attrs.evolve(
            due_dates.parallel_machines(5, 2, 0.7, 1), pinned=[aps.Pin("J3", "J3", "M2", start=9)]
        ),
    ],
)
def test_pyjobshop_is_given_the_same_tardiness(problem):
    job_shop = pytest.importorskip("bench.peers.job_shop")
    assert job_shop.covers(problem)
    answer, least = job_shop.solve(problem, 60, 2), aps.solve(problem).cost
    assert aps.check(problem, answer.plan) == aps.Check((), least)
    assert answer.bound == least.total > 0


@pytest.mark.parametrize(
    "problem", [resources.with_operators(3, 3, 2, 1), resources.project(8, 0.5, 0.2, 1)]
)
def test_pyjobshop_is_given_the_same_resources_and_they_bind(problem):
    job_shop = pytest.importorskip("bench.peers.job_shop")
    least = aps.solve(problem).cost
    assert aps.check(problem, job_shop.solve(problem, 60, 2).plan) == aps.Check((), least)
    assert aps.solve(hard_limits.without_needs(problem)).cost.total < least.total


@pytest.mark.parametrize(
    "problem",
    [
        lines.hybrid_flow_shop(5, 2, 2, 1),
        lines.flow_shop_with_changeovers(4, 2, 1),
        shapes.unrelated_machines(5, 2, 1),
        attrs.evolve(
            shapes.large_job_shop(2, 2, 1),
            pinned=[aps.Pin("J1", "J1", "M1", start=2000, step="M1")],
        ),
    ],
)
def test_pyjobshop_is_given_the_same_makespan(problem):
    job_shop = pytest.importorskip("bench.peers.job_shop")
    assert job_shop.covers(problem)
    answer = job_shop.solve(problem, 60, 2)
    assert aps.check(problem, answer.plan) == aps.Check((), aps.solve(problem).cost)
    assert answer.proved


def test_pyjobshop_counts_tardiness_in_whole_days_across_shifts():
    job_shop = pytest.importorskip("bench.peers.job_shop")
    line = lines.dated_line(3, 1)
    orders = [
        attrs.evolve(order, due=0.5 + number % 2, release=0)
        for number, order in enumerate(line.orders)
    ]
    machines = [attrs.evolve(machine, changeovers={}) for machine in line.machines]
    problem = attrs.evolve(line, orders=orders, machines=machines)
    assert job_shop.covers(problem)
    answer, least = job_shop.solve(problem, 60, 2), aps.solve(problem).cost
    assert aps.check(problem, answer.plan) == aps.Check((), least)
    assert answer.bound == least.total > 0


def test_pyjobshop_claims_no_proof_for_a_plan_that_its_repair_made_dearer():
    job_shop = pytest.importorskip("bench.peers.job_shop")
    booth = aps.Machine("booth", changeovers={"A": {"B": 2}, "B": {"A": 2}}, down=[(1, 3)])
    items = [aps.Item(name, {"booth": 1}) for name in "AB"]
    problem = aps.Problem([booth], items, [aps.Order(name, name, 1) for name in "AB"], MAKESPAN)
    answer = job_shop.solve(problem, 60, 2)
    assert (answer.bound, aps.check(problem, answer.plan).cost.total, answer.proved) == (
        4,
        6,
        False,
    )


def test_pyjobshop_is_not_given_what_it_cannot_state():
    job_shop = pytest.importorskip("bench.peers.job_shop")
    problems = [due_dates.common_due_date(5, 0.5, 1), aps.generate(30, "busy", 1)]
    assert not any(map(job_shop.covers, problems))


@pytest.mark.usefixtures("compiled")
def test_a_run_writes_tables_and_charts(tmp_path):
    pytest.importorskip("pyjobshop")
    assert (
        main([str(CASES / "random-13.json"), "--solvers", "aps", "plain", "--out", str(tmp_path)])
        == 0
    )
    assert (tmp_path / "results.md").read_text().count("| 3,622 | 3,622 | yes |") == 2
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_a_pattern_that_matches_nothing_is_an_error(tmp_path, capsys):
    assert main(["crews", "--only", "busy-*", "--seeds", "2", "--out", str(tmp_path)]) == 2
    assert "no problem matches busy-*" in capsys.readouterr().err


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(("what", "line"), [("crews", "| No needs |"), ("deadlines", "| 0 |")])
def test_hard_limits_are_measured(what, line, capsys):
    assert hard_limits.main([what, str(CASES / "operator.json"), "--time-limit", "5"]) == 0
    assert line in capsys.readouterr().out


def test_stored_trials_say_whether_their_plans_were_invalid(tmp_path):
    released = [
        {"solver": "aps", "note": note} for note in ("invalid plan: it overlaps", "no plan")
    ]
    current = {"solver": "aps", "note": "the checker refused it", "is_invalid": True}
    (path := tmp_path / "results.json").write_text(
        json.dumps([["s", "p", {}, [*released, current]]])
    )
    assert [trial.is_invalid for trial in _load(path)["s", "p"].trials] == [True, False, True]


def test_steering_is_measured(capsys):
    assert steering.main(["--operations", "10", "--time-limit", "0.1"]) == 0
    assert "| crew-10 | " in capsys.readouterr().out
