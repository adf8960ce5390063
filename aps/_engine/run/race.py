"""A race in which the searches earn their time by what they gain on the problem at hand.

No measure of a plant says which search suits it. The search over operations is the *favourite*,
because it is the best on most plants. Each other search that keeps the instance's rules is a
*challenger*, and gets a short trial. A challenger that comes near the best schedule gets a longer
trial, and the one that then gains most goes on with ever longer runs. It gives the time back when a
run gains nothing, unless its earlier gains have shown that the favourite does not suit the plant.

Only every second worker races. The others stay with the favourite, which often gains late, and
which takes up each better schedule that a challenger finds.
"""

import math

from aps._engine.parameters import Stage
from aps._engine.run.stages import Stages


class Race:
    """One worker's race. Gains and gaps are in money."""

    def __init__(self, stages: Stages) -> None:
        self._stages, self._shared, self._clock = stages, stages.shared, stages.shared.best.clock
        self._params, self._earned = self._shared.params.strategy, dict[Stage, float]()

    def run(self) -> None:
        """Return when no challenger deserves more time, or when the time is up."""
        params, seconds = self._params, self._params.slice_share * self._clock.left()
        if not (challengers := self._stages.challengers()):
            return
        self._stages.search(seconds / params.growth)
        margin = params.trial_margin * (self._best_cost() - float(self._shared.best.bound))
        gains = self._trial(challengers, seconds / params.growth, margin)
        if gains and self._shared.workers == 1:  # No other worker shows what the favourite can do.
            self._stages.search(seconds)
        gains = self._trial(list(gains), seconds, margin / params.growth)
        if winner := max(filter(self._earned.get, gains), key=gains.__getitem__, default=None):
            while left := self._clock.left():
                seconds *= params.growth
                gain = self._gain(winner, seconds if left > 2 * seconds else left)
                if gain == -math.inf or (gain <= 0 and self._earned[winner] <= margin):
                    return

    def duel(self) -> None:
        """Let the favourite open, and then choose between annealing and rebuilding.

        The worker rebuilds if the annealing cannot get away from the beam search's best plan.
        Otherwise it changes its favourite only for a much larger gain, because a short trial
        flatters the search that converges sooner.
        """
        stages, shared, params, left = self._stages, self._shared, self._params, self._clock.left()
        stages.search(params.duel_share * left)
        if shared.best.instance.expedite is not None and shared.workers > 1:
            return
        seconds = params.slice_share * left / 2
        annealed = self._gain(Stage.ANNEALING, seconds)
        if annealed == -math.inf or shared.beam_tuning.leads(shared.search_view):
            stages.favourite = Stage.RECREATING
            return
        rebuilt = self._gain(Stage.RECREATING, seconds)
        if rebuilt > params.growth * max(0.0, annealed):
            stages.favourite = Stage.RECREATING
        elif annealed > params.growth * max(0.0, rebuilt):
            stages.favourite = None

    def _trial(self, challengers: list[Stage], seconds: float, margin: float) -> dict[Stage, float]:
        """Return the gain of each challenger that comes within `margin` of the best schedule."""
        gains = {challenger: self._gain(challenger, seconds) for challenger in challengers}
        return {challenger: gain for challenger, gain in gains.items() if gain >= -margin}

    def _gain(self, challenger: Stage, seconds: float) -> float:
        """Give a challenger a run, and return by how much it beats the best schedule. If another
        worker has done better in the meantime, that worker's schedule is the one to beat."""
        before, cost = self._best_cost(), self._stages.challenge(challenger, seconds)
        if cost is None:
            return -math.inf
        now = self._best_cost()
        gain = (now if now < float(cost) else before) - float(cost)
        self._earned[challenger] = self._earned.get(challenger, 0.0) + max(0.0, gain)
        return gain

    def _best_cost(self) -> float:
        view = self._shared.search_view
        return float(view.instance.cost(view.schedule))
