"""Verification reaches every stage, size and bound of the engine, and catches faults there."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._checker import past
from aps._engine.bounds import lagrangian, load, makespan_ranges
from aps._engine.cpsat import cuts
from aps._engine.instance import rounding
from aps._engine.interface import MachineStart
from aps._engine.run import strategy
from tests.engine.support import begin, round_coarsely
from verification import comparison, cross_check, random_cases, random_problems, verify
from verification.comparison import check_large
from verification.operations import Plant
from verification.padding import THRESHOLDS, padded
from verification.plants import LargeCase, fine_shop, planted_plant
from verification.strategies import any_problems

pytestmark = pytest.mark.usefixtures("compiled")


@given(any_problems(), st.integers(0, len(THRESHOLDS) - 1))
def test_each_stage_and_each_padded_run_agrees(problem, seed):
    verdict = cross_check(problem, thorough=True, seed=seed)
    assert verdict.outcome == "agreed", verdict


@pytest.mark.parametrize(("operations", "seed"), [(50, 1), (120, 2), (450, 3), (2000, 4)])
def test_a_planted_optimum(operations, seed):
    case = planted_plant(operations, seed)
    assert len(Plant(case.problem).specs) == operations
    verdict = check_large(case, 0.3, thorough=operations < 2000)
    assert verdict.outcome == "agreed", verdict.reasons


def test_the_runs_of_a_fine_shop_prove_one_optimum(monkeypatch):
    """Each run ends with its proof, so the long limit is only for a busy machine."""
    monkeypatch.setattr(comparison, "_LARGE_SECONDS", 60)
    report = verify(map(fine_shop, range(3)))
    assert (report.agreed, report.disagreed, report.undecided) == (3, 0, 0)


def test_a_run_of_all_kinds_has_large_cases():
    large = [case for case in random_cases(60) if isinstance(case, LargeCase)]
    assert [case.optimum is None for case in large] == [True, False]


@pytest.mark.parametrize("size", THRESHOLDS)
def test_padding_counts_in_full(size):
    lane = strategy.Worker(begin(padded(aps.example(), size + 1)), 0, 0)
    assert lane._distinct_size() > size


@pytest.fixture
def is_caught(engine_faults):
    def search(features, **options):
        problems = enumerate(random_problems(300, 3, features))
        verdicts = (cross_check(problem, 5, seed=seed, **options) for seed, problem in problems)
        has_disagreed = any(verdict.outcome == "disagreed" for verdict in verdicts)
        engine_faults.clear()
        return has_disagreed

    return search


def test_a_lagrangian_bound_that_is_slightly_high(monkeypatch, is_caught):
    bound = lagrangian.LagrangianBound.bound
    monkeypatch.setattr(
        lagrangian.LagrangianBound, "bound", lambda self: bound(self) + Fraction(1, 10**7)
    )
    assert is_caught("core", thorough=True)


def test_earliness_charged_for_a_makespan_that_avoids_it(monkeypatch, is_caught):
    real = makespan_ranges.MakespanRanges.earliness
    monkeypatch.setattr(
        makespan_ranges.MakespanRanges, "earliness", lambda self: real(self) * 0 + real(self)[0]
    )
    assert is_caught("core", thorough=True)


def test_a_least_makespan_that_is_too_high(monkeypatch, is_caught):
    real = load.load_bound

    def too_long(loads, longest, seconds):
        found = real(loads, longest, seconds)
        loads.makespan += seconds > 0
        return found

    monkeypatch.setattr("aps._engine.run.shared.load_bound", too_long)
    assert is_caught("core", thorough=True)


def test_a_crash_that_only_a_large_plant_reaches(monkeypatch, is_caught):
    monkeypatch.setattr(strategy.Worker, "_lead", None)
    assert is_caught("core", thorough=True)


def test_rounding_without_its_allowance(monkeypatch, is_caught):
    monkeypatch.setattr(rounding, "_allowance", lambda instance: Fraction(0))
    assert is_caught("fine")


def test_cuts_that_forget_the_critical_path(monkeypatch, is_caught):
    round_coarsely(monkeypatch, 30)
    monkeypatch.setattr(cuts.Cuts, "_path_escapes", lambda *arguments: ())
    assert is_caught("fine")


def test_a_machine_that_forgets_what_it_is_set_up_for(monkeypatch, is_caught):
    """The shop layer and the checker both forget it, so only the oracles can tell."""
    monkeypatch.setattr(
        "aps._shop.past.Past._state_after",
        lambda self, machine, last: MachineStart(
            max(self.plant.ready[machine.name], self.now, last.end if last else 0)
        ),
    )
    monkeypatch.setattr(
        past.StatedPast,
        "state_of",
        lambda self, machine, ready, work: past.MachineState(
            max(ready, self.now, *(p.end for p in work))
        ),
    )
    assert is_caught("state")


def test_moves_that_the_engine_does_not_see(monkeypatch, is_caught):
    monkeypatch.setattr(
        "aps._engine.instance.build.with_baselines", lambda instance, anchor: instance
    )
    assert is_caught("state")
