"""A fault in a stage or a bound costs the user that stage or bound, never the plan."""

from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aps
from aps._engine.cpsat import model, neighbourhoods
from aps._engine.cpsat.constraints import precedence
from aps._engine.instance.instance import InvalidScheduleError
from aps._engine.instance.plans import plan_of
from aps._engine.run import driver
from aps._engine.run.stages import Stages
from aps._engine.search.anneal import search as plant_search
from aps._engine.workers.view import View
from aps._generate.plants import plant
from tests.engine.support import begin
from tests.support import EXPECTED, case
from verification import cross_check
from verification.strategies import plannable_problems

pytestmark = pytest.mark.usefixtures("compiled")

TIGHT = plant("tight", 150, 1)


def broken(*arguments, **options):
    raise ZeroDivisionError("planted")


@pytest.fixture
def fault_in(engine_faults):
    """Return a function that checks a result for soundness and returns its one warning."""

    def warning(result):
        assert engine_faults
        engine_faults.clear()
        assert aps.check(result.problem, result) == aps.Check((), result.cost)
        assert max(result.bound, *(mark.bound for mark in result.history)) <= result.cost.total
        [note] = result.warnings
        assert note.startswith("a fault in aps")
        return note

    return warning


@pytest.mark.parametrize(
    ("owner", "name", "stage", "problem"),
    [
        (plant_search.AnnealingSearch, "run", "compiled search", TIGHT),
        (neighbourhoods.NeighbourhoodSearch, "run", "neighbourhoods", plant("tight", 36, 1)),
        (driver, "shift_left", "finishing", TIGHT),
    ],
)
def test_the_other_stages_go_on_without_one_that_fails(
    monkeypatch, fault_in, owner, name, stage, problem
):
    monkeypatch.setattr(owner, name, broken)
    result = aps.solve(problem, work_limit=1)
    assert f"{stage!r} failed with ZeroDivisionError" in fault_in(result)
    assert result.cost.total < result.history[0].cost


def test_a_fault_in_the_search_does_not_end_the_tries_at_a_small_proof(monkeypatch, fault_in):
    prove, tries = Stages.prove, []

    def too_short_at_first(stages, seconds):
        tries.append(seconds)
        return len(tries) > 2 and prove(stages, seconds)

    monkeypatch.setattr(Stages, "prove", too_short_at_first)
    monkeypatch.setattr(plant_search.AnnealingSearch, "run", broken)
    monkeypatch.setattr(Stages, "solve_neighbourhoods", lambda stages, seconds: False)
    result = aps.solve(case("random-13"), work_limit=60)
    assert "'compiled search' failed" in fault_in(result)
    assert (result.status, len(tries)) == ("optimal", 3)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_schedule_that_breaks_a_rule_is_refused(monkeypatch, fault_in, workers):
    monkeypatch.setattr(precedence, "add", lambda variables: None)
    result = aps.solve(case("random-20"), method="cpsat", workers=workers)
    assert "breaks the rule of precedence" in fault_in(result)
    assert result.bound <= EXPECTED["random-20"]


@pytest.mark.parametrize("excess", [10**9, -1])
def test_a_bound_that_a_plan_refutes_is_withdrawn_from_the_history_too(
    monkeypatch, fault_in, excess
):
    """The bound is refuted either at once, or only when a cheaper plan is found."""
    problem, raise_bound = case("random-20"), View.raise_bound
    false = Fraction(aps.solve(problem, 0).cost.total) + excess
    monkeypatch.setattr(View, "raise_bound", lambda view, *_: raise_bound(view, false))
    monkeypatch.setattr("aps._engine.cpsat.objective.Objective.is_exact", False)
    result = aps.solve(problem, work_limit=1)
    assert "exceeded the cost" in fault_in(result)
    assert result.status == "feasible"
    assert max(mark.bound for mark in result.history) <= EXPECTED["random-20"]


def test_a_plan_that_the_checker_refuses_gives_way_to_an_earlier_one(monkeypatch, fault_in):
    plans = []

    def first_one_short(instance, schedule):
        plans.append(plan := plan_of(instance, schedule))
        return aps.Plan(plan.operations[len(plans) == 1 :])

    monkeypatch.setattr(driver, "plan_of", first_one_short)
    assert "failed the checker" in fault_in(aps.solve(case("random-13")))


def test_a_promise_passes_on_the_fault_and_claims_no_proof(monkeypatch, engine_faults):
    problem = case("random-13")
    plan = aps.solve(problem)
    monkeypatch.setattr(model.Model, "solve", broken)
    answer = aps.promise(problem, plan, attrs.evolve(problem.orders[0], name="new", due=None), 1)
    engine_faults.clear()
    assert not answer.proved
    assert answer.earliest.warnings[0].startswith("a fault in aps")


def test_verification_counts_a_fallback_as_a_disagreement(monkeypatch, engine_faults):
    monkeypatch.setattr(driver, "shift_left", broken)
    verdict = cross_check(case("random-13"), 1)
    engine_faults.clear()
    assert (verdict.outcome, "a fault in aps" in verdict.reasons[0]) == ("disagreed", True)


@given(plannable_problems(8), st.data())
def test_the_guard_and_the_checker_agree_on_a_shifted_operation(problem, data):
    best = begin(problem).best
    instance, schedule = best.instance, best.first
    op = data.draw(st.integers(0, instance.size - 1))
    times = sorted({*schedule.start.tolist(), *schedule.end.tolist()})
    start = max(0, data.draw(st.sampled_from(times)) + data.draw(st.sampled_from([0, 1, -1])))
    schedule.end[op] += start - schedule.start[op]
    schedule.start[op] = start
    kinds = {v.kind for v in aps.check(problem, plan_of(instance, schedule)).violations}
    refusal = ""
    try:
        instance.require_valid(schedule)
    except InvalidScheduleError as error:
        refusal = str(error)
    # The checker lets a stated end be a hair off, and tries ties in other orders.
    assert bool(refusal) == bool(kinds) or refusal.endswith(("length", "changeovers"))
