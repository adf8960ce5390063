"""Every setting is read and documented, and every stage can be switched off."""

import re
from pathlib import Path

import attrs
import pytest

import aps
from aps._engine import parameters
from aps._engine.interface import Rule
from aps._engine.run import shared, stages
from aps._generate.plants import plant
from aps._harness import PARAMS, Params, Stage
from bench.variants import defaults, params_of
from tests.support import MAKESPAN, ROOT

pytestmark = pytest.mark.usefixtures("compiled")

TIGHT = plant("tight", 150, 1)
SHORTEST = attrs.evolve(TIGHT, costs=MAKESPAN)


def solved(params, problem=TIGHT, work=0.6):
    token = PARAMS.set(params)
    try:
        return aps.solve(problem, work_limit=work)
    finally:
        PARAMS.reset(token)


def test_each_setting_says_what_it_is_and_is_read_somewhere():
    declared = Path(parameters.__file__).read_text()
    engine = "".join(path.read_text() for path in ROOT.glob("aps/_engine/*/**/*.py"))
    for name in (name.partition(".")[2] for name in defaults()):
        assert re.search(
            rf'^    {name}: \w+ = .*\n    """[A-Z][^"]+\."""', declared, re.MULTILINE
        ), name
        assert re.search(rf"(params|\w+\.params|params\.\w+)\.{name}\b", engine), name


@pytest.mark.parametrize(
    ("variant", "problem"),
    [("anneal.pull_depth=0", TIGHT), ("dispatch.decay=0.9", TIGHT), ("tabu.reach=1", SHORTEST)],
)
def test_a_kernel_follows_its_settings(variant, problem):
    assert solved(params_of(variant), problem).plan != solved(Params(), problem).plan


WORK_OF = {
    Stage.LOAD_BOUND: ("bounds.load.lp_multipliers", TIGHT),
    Stage.DISPATCHING: ("search.dispatch.dispatcher.dispatch", TIGHT),
    Stage.ANNEALING: ("search.anneal.cooling.anneal", TIGHT),
    Stage.TABU_SEARCH: ("search.tabu.runs.iterate", SHORTEST),
    Stage.AIM_AT_BOUND: ("cpsat.proof.aim_at_bound", SHORTEST),
    Stage.WHOLE_MODEL: ("cpsat.proof.prove", aps.example()),
    Stage.URGENT_ORDERS: ("cpsat.urgent.replan_urgent", TIGHT),
    Stage.NEIGHBOURHOODS: ("cpsat.neighbourhoods.NeighbourhoodSearch.run", plant("tight", 36, 1)),
}


@pytest.mark.parametrize("stage", WORK_OF)
def test_the_others_go_on_without_a_stage(monkeypatch, stage):
    """Reaching the stage would be a fault, which would fail the test."""
    work, problem = WORK_OF[stage]
    monkeypatch.setattr(f"aps._engine.{work}", None)
    result = solved(Params(without=frozenset({stage})), problem)
    assert result.cost.total < result.history[0].cost


def test_without_prices_the_bound_is_lower():
    off = {Stage.WHOLE_MODEL}
    bounds = [solved(Params(without=frozenset(s))).bound for s in (off, {*off, Stage.PRICES})]
    assert bounds[0] > bounds[1]


@pytest.mark.parametrize("problem", [TIGHT, SHORTEST, aps.example()])
def test_without_any_stage_the_first_plan_comes_back(problem):
    problem = attrs.evolve(problem, timing="early")  # Late timing goes further if it has time.
    assert solved(Params(without=frozenset(Stage)), problem, 100).plan == aps.solve(problem, 0).plan


def test_a_search_is_not_given_a_rule_that_it_does_not_declare(monkeypatch):
    monkeypatch.setitem(shared._SUPPORTS, Stage.ANNEALING, ~Rule.DUE_DATES)
    monkeypatch.setitem(shared._SUPPORTS, Stage.DISPATCHING, ~Rule.DUE_DATES)
    monkeypatch.setattr(stages.Stages, "_new_searcher", None)
    result = solved(Params())
    assert result.cost.total < result.history[0].cost
    assert set(shared._SUPPORTS) == set(Stage)
