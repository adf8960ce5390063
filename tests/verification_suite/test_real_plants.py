"""Materials, resources and deadlines agree with enumeration, and faults in them are caught."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aps._engine.bounds import simple
from aps._engine.instance import lots, needs, netting
from tests.support import case
from verification import cross_check, random_problems
from verification.corners import plant_corners
from verification.strategies import plant_problems

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.fixture(scope="module")
def plants():
    return random_problems(300, 1, "plant", max_operations=4)


@given(plant_problems(4), st.integers(0, 4))
def test_every_stage_agrees(problem, seed):
    verdict = cross_check(problem, thorough=True, seed=seed)
    assert verdict.outcome == "agreed", verdict


def test_every_solver_sees_a_conflict():
    assert cross_check(case("deadline-conflict")).outcome == "agreed"


def test_every_corner_case_is_drawn_often(plants):
    reached = [plant_corners(problem) for problem in plants]
    assert not [corner for corner in reached[0] if sum(flags[corner] for flags in reached) < 5]


def _listed_order(problem, stores):
    return list(range(len(problem.orders)))


def _receipts_come_later(real):
    return lambda *arguments: [p._replace(hour=p.hour and p.hour + 1) for p in real(*arguments)]


def _everything_waits(real):
    return lambda *arguments, all_wait_for_all: real(*arguments, all_wait_for_all=True)


def _run_holds_the_setter(real):
    def arrays(self, *arguments):
        found = real(self, *arguments)
        return found | {"demand_is_for_setup": 0 * found["demand_is_for_setup"]}

    return arrays


@pytest.mark.parametrize(
    ("owner", "name", "fault"),
    [
        (lots, "drawing_order", lambda real: _listed_order),
        (lots, "allot", _everything_waits),
        (netting, "portions_of", _receipts_come_later),
        (needs.NeedsTable, "_scarce_resources", lambda real: lambda *arguments: {}),
        (needs.NeedsTable, "arrays", _run_holds_the_setter),
        (simple, "busiest_resource_end", lambda real: lambda instance: 2 * real(instance)),
    ],
    ids=["draws", "overlap", "receipts", "count", "setup needs", "resource bound"],
)
def test_a_planted_fault(owner, name, fault, plants, monkeypatch, engine_faults):
    monkeypatch.setattr(owner, name, fault(getattr(owner, name)))
    assert any(cross_check(problem, 5).outcome == "disagreed" for problem in plants)
    engine_faults.clear()
