"""The search for the prices that give the best bound."""

from aps._engine.bounds.ascent import Ascent
from aps._engine.bounds.lagrangian import Pricing
from aps._engine.bounds.relaxation import Relaxation, Tariff
from bench.generator import plant
from tests.engine.support import PARAMS, begin


def price_bound(problem):
    """Return the bound in so little time that the ascent begins on wide cells."""
    shared = begin(problem)
    view, params = shared.bounds_view, PARAMS.bounds
    pricing = Pricing(shared.loads(), view.first, 0.1, params)
    pricing.ascend(view.clock)
    return pricing.bound()


def test_prices_that_stray_on_wide_cells_do_not_spoil_the_bound(monkeypatch):
    problem = plant("tight", 600, 1)
    steady = price_bound(problem)
    sell, step, widths = Relaxation.sell, Ascent.step, []

    def noting_sell(self, tariff, width, *args, **options):
        widths.append(width)
        sell(self, tariff, width, *args, **options)

    def straying_step(self, *args):
        base, premium = step(self, *args)
        strays = len(widths) >= 20 and len(set(widths)) == 1
        return Tariff(base, premium * 2 if strays else premium)

    monkeypatch.setattr(Relaxation, "sell", noting_sell)
    monkeypatch.setattr(Ascent, "step", straying_step)
    assert price_bound(problem) > 0.9 * steady
    assert widths.count(widths[0]) > 25, "the prices had no time to stray"
    assert len(set(widths[:-1])) == PARAMS.bounds.levels
