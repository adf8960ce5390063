"""The benchmark of process plants states the same problems to its peer, and has true yardsticks."""

import attrs
import pytest

import aps
from aps._engine.interface import Rule
from aps._generate import process
from bench.peers import plain_cpsat
from bench.process import main, oven_optimum, with_limits
from tests.engine.support import begin


def with_waits_of(problem, hours):
    def steps(item):
        return [attrs.evolve(step, max_wait=hours) for step in item.steps]

    return attrs.evolve(problem, items=[attrs.evolve(i, steps=steps(i)) for i in problem.items])


@pytest.mark.parametrize(
    "problem",
    [
        process.no_wait_flow_shop(4, 4, 1),
        with_waits_of(process.no_wait_flow_shop(4, 4, 1), 7.5),
        process.job_shop_with_operators(3, 2, 2, 1),
    ],
)
def test_pyjobshop_is_given_the_same_waits_and_people(problem):
    job_shop = pytest.importorskip("bench.peers.job_shop")
    assert job_shop.covers(problem)
    assert not plain_cpsat.covers(problem)
    answer, least = job_shop.solve(problem, 60, 1), aps.solve(problem, method="cpsat").cost
    assert aps.check(problem, answer.plan) == aps.Check((), least)
    assert answer.proved


def test_no_peer_is_given_tanks_or_ovens():
    job_shop = pytest.importorskip("bench.peers.job_shop")
    for problem in (process.one_oven(9, 1), process.sauce_plant(3, 1)):
        assert not job_shop.covers(problem)
        assert not plain_cpsat.covers(problem)


def test_the_optimum_of_an_oven_is_the_least_makespan():
    problem = process.one_oven(45, 1)
    result = aps.solve(problem, method="cpsat")
    assert (result.status, result.makespan) == ("optimal", oven_optimum(problem))


def test_an_ample_plant_still_has_the_rules_and_the_plain_one_has_none():
    plant = process.sauce_plant(12, 1)
    ample, plain = (begin(with_limits(plant, is_ample=flag)).best for flag in (True, False))
    assert ample.instance.rules & Rule.PROCESS == Rule.MAX_WAITS | Rule.OCCUPANCY
    assert not plain.instance.rules & Rule.PROCESS


def test_the_oven_takes_no_files(capsys):
    assert main(["oven", "plant.json"]) != 0
    assert "takes no files" in capsys.readouterr().err
