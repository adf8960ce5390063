"""The search for the multipliers that give the best bound."""

import pytest

import aps
from aps._engine.bounds.ascent import Ascent
from aps._engine.bounds.lagrangian import LagrangianBound
from aps._engine.bounds.relaxation import Multipliers, Relaxation
from aps._generate.due_dates import parallel_machines
from aps._generate.plants import plant
from tests.engine.support import PARAMS, begin


def lagrangian_bound(problem):
    """Return the bound in so little time that the ascent begins on wide cells."""
    shared = begin(problem)
    view, params = shared.bounds_view, PARAMS.bounds
    lagrangian = LagrangianBound(shared.loads(), view.first, 0.1, params)
    lagrangian.ascend(view.clock)
    return lagrangian.bound()


def test_multipliers_that_diverge_on_wide_cells_do_not_spoil_the_bound(monkeypatch):
    problem = plant("tight", 600, 1)
    steady = lagrangian_bound(problem)
    solve, step, widths = Relaxation.solve, Ascent.step, []

    def noting_solve(self, multipliers, width, *args, **options):
        widths.append(width)
        solve(self, multipliers, width, *args, **options)

    def diverging_step(self, *args):
        by_machine, by_period = step(self, *args)
        diverges = len(widths) >= 20 and len(set(widths)) == 1
        return Multipliers(by_machine, by_period * 2 if diverges else by_period)

    monkeypatch.setattr(Relaxation, "solve", noting_solve)
    monkeypatch.setattr(Ascent, "step", diverging_step)
    assert lagrangian_bound(problem) > 0.9 * steady
    assert widths.count(widths[0]) > 25, "the multipliers had no time to diverge"
    assert len(set(widths[:-1])) == PARAMS.bounds.levels


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_ascent_does_not_diverge_where_many_short_orders_share_the_machines(seed):
    problem = parallel_machines(100, 4, 0.4, seed)
    shared = begin(problem, 30)
    shared.raise_lagrangian_bound()
    assert shared.best.bound > 0.5 * aps.solve(problem, work_limit=1).cost.total
