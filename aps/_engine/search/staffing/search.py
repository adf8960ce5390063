"""One worker's runs of the annealing for machines and people."""

from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Schedule, floats
from aps._engine.search.population import Genes, genes_of
from aps._engine.search.random import spread
from aps._engine.search.staffing.loop import sweep_staff
from aps._engine.search.staffing.state import MOST_PASSED, staff_state_of
from aps._engine.workers.view import View

_WORK_A_VISIT = 1.2e-7  # A sweep takes about so many seconds for each operation.
_WORK_A_CALL = 0.005
_FIRST_ROUNDS, _PILOT_SHARE = 500, 1 / 40  # A pilot run ends after so many rounds, or this share.
_CONVERGED_ROUNDS, _LONGEST_SHARE = 20_000, 1 / 5
"""The runs grow to so many rounds, or to this share of the time left if that is more."""
_SPREAD = 1.5  # Each setting is drawn from within this factor of the best recipe's.
_WIDTH = 6.0  # Maxima are smoothed over so many times the temperature.
_COLDEST = 0.05  # A run ends at this share of its first temperature.
_REACH = 1.5  # An operation passes at most so many others for each that runs side by side.


class Recipe(NamedTuple):
    """The settings in which runs differ."""

    temperature: float
    """The run begins at this temperature, in mean lengths of an operation."""
    work_weight: float
    """A tick of added work counts as so many ticks of path length."""


_PILOTS = (
    Recipe(0.15, 0.25),
    Recipe(0.15, 0.05),
    Recipe(0.15, 0.8),
    Recipe(0.04, 0.25),
    Recipe(0.4, 0.25),
)


class StaffSearch:
    """Short pilot runs choose a recipe. Ever longer runs then vary it, each from the best
    schedule."""

    def __init__(self, best: View, rng: np.random.Generator) -> None:
        self._best, self._instance, self._rng = best, best.instance, rng
        self._state = staff_state_of(best.instance.shop, rng)
        self._work_a_round = 2 * _WORK_A_VISIT * (best.instance.size + 20)
        self._seconds = min(_FIRST_ROUNDS * self._work_a_round, _PILOT_SHARE * best.clock.left())
        self._results: list[tuple[Fraction, int, Recipe]] = []

    def run(self, seconds: float) -> Fraction:
        """Search for some seconds, and return the least cost reached."""
        best, clock, results = self._best, self._best.clock, self._results
        until, pilots = clock.now() + min(seconds, clock.left()), len(_PILOTS)
        while (left := min(until - clock.now(), clock.left())) > 0 or not results:
            if len(results) < pilots:
                start, recipe, span = best.first, _PILOTS[len(results)], min(self._seconds, left)
            else:
                start, (*_, recipe) = best.schedule, min(results)
                recipe = Recipe(*(value * spread(_SPREAD, self._rng) for value in recipe))
                converged = _CONVERGED_ROUNDS * self._work_a_round
                self._seconds = min(
                    3 * self._seconds, max(converged, _LONGEST_SHARE * clock.left())
                )
                span = self._seconds if left > 3 * self._seconds else left
            cost = best.offer(self.anneal(genes_of(start), recipe, span))
            results.append((cost, -len(results), recipe))
        return min(results)[0]

    def anneal(self, start: Genes, recipe: Recipe, seconds: float) -> Schedule:
        """Make one run, in which the temperature falls linearly, and return its best schedule."""
        instance, state, clock = self._instance, self._state, self._best.clock
        shop, progress, work_a_round = instance.shop, state.progress, self._work_a_round
        state.order[:] = np.argsort(instance.in_precedence(start.middle.tolist()), kind="stable")
        state.mode[:] = start.mode
        hottest = recipe.temperature * max(1.0, float(np.mean(instance.shortest)))
        progress.work_weight = recipe.work_weight
        side_by_side = sum(instance.shortest) / max(1, int(self._best.schedule.end.max()))
        progress.reach = min(MOST_PASSED, 1 + int(_REACH * side_by_side))
        progress.width = _WIDTH * hottest
        sweep_staff(shop, state, 1, False)
        progress.best = NEVER  # Runs are compared by what they find, and not by their starts.
        rounds = 1 + int(min(_WORK_A_CALL, seconds / 30) / work_a_round)
        for passed in chain([0.0], clock.progress(seconds)):
            progress.temperature = hottest * (1 - passed * (1 - _COLDEST))
            progress.width = _WIDTH * progress.temperature
            sweep_staff(shop, state, rounds, True)
            clock.charge(rounds * work_a_round)
        mode, end = state.best_mode.copy(), state.best_end.copy()
        return Schedule(
            mode, end - shop.mode_ticks[mode], end, floats(np.argsort(state.best_order))
        )
