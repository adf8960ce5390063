"""Re-plans with stock, receipts, split lots and resources agree with enumeration."""

from collections import Counter

import attrs
import pytest

import aps
from verification import cross_check
from verification.corners import plant_corners
from verification.operations import Plant
from verification.replanning import replanning
from verification.strategies.competing import competing_problem

pytestmark = pytest.mark.usefixtures("compiled")

PROBLEMS = [competing_problem(seed) for seed in range(90)]


def verdicts():
    return (cross_check(problem, seed=seed) for seed, problem in enumerate(PROBLEMS))


def test_each_plan_and_each_re_plan_agrees():
    assert not {seed: v.reasons for seed, v in enumerate(verdicts()) if v.outcome != "agreed"}


def test_the_re_plans_mix_each_rule_with_the_past():
    reached = Counter()
    for seed, given in enumerate(PROBLEMS):
        problem, previous = replanning(given, seed)
        if under_way := {op.order for op in previous.operations if op.start < problem.now}:
            netting = Plant(problem).netting
            reached.update(plant_corners(problem))
            reached["draws"] += any(
                supply.drawn for order in under_way for supply in netting[order].values()
            )
    corners = ("draws", "receipts", "split lots", "resources that are shared", "deadlines")
    assert not [corner for corner in corners if reached[corner] < 5]


def test_a_re_plan_that_finds_the_stock_grown_is_caught(monkeypatch):
    real = aps.replan

    def restocked(problem, *rest, **options):
        items = [attrs.evolve(item, stock=item.stock + 1) for item in problem.items]
        return real(attrs.evolve(problem, items=items), *rest, **options)

    monkeypatch.setattr(aps, "replan", restocked)
    assert any("re-planned" in reason for verdict in verdicts() for reason in verdict.reasons)
