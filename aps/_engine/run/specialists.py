"""The searches that take the place of the search over single operations in process plants and in
shops with people, and the plants that each of them suits."""

from fractions import Fraction
from typing import Protocol

import numpy as np

from aps._engine.instance.blocks import TIES
from aps._engine.parameters import Stage
from aps._engine.run.shared import SharedState
from aps._engine.search.dispatch.untied import has_loose_ties

GROUPS = {
    Stage.TOUR_SEARCH: "tours",
    Stage.STAFF_SEARCH: "staffing",
    Stage.RECREATING: "rebuilding",
}
"""Each specialist needs this group of kernels. Ruin and recreate brings the beam search with it."""


class Specialist(Protocol):
    def run(self, seconds: float) -> Fraction:
        """Search for some seconds, and return the least cost reached."""


def has_duel(shared: SharedState) -> bool:
    """Return whether work is tied so tightly that only a trial can tell whether to rebuild or to
    anneal."""
    instance = shared.best.instance
    is_tied = instance.rules & TIES and not (shared.no_wait_line or has_loose_ties(instance))
    return bool(is_tied and shared.runs(Stage.RECREATING))


def first_favourite(shared: SharedState, worker: int) -> Stage | None:
    """Return the specialist with which a worker begins, if any. Before a duel, every second worker
    rebuilds and the others anneal."""
    if shared.no_wait_line:
        return Stage.TOUR_SEARCH
    if shared.runs(Stage.STAFF_SEARCH):
        return Stage.STAFF_SEARCH
    return Stage.RECREATING if (worker % 2 or shared.workers == 1) and has_duel(shared) else None


def new(stage: Stage, shared: SharedState, rng: np.random.Generator) -> Specialist:
    view = shared.search_view
    if stage == Stage.TOUR_SEARCH and shared.no_wait_line:
        from aps._engine.search.tours.search import TourSearch

        return TourSearch(view, shared.no_wait_line, rng)
    if stage == Stage.STAFF_SEARCH:
        from aps._engine.search.staffing.search import StaffSearch

        return StaffSearch(view, rng)
    from aps._engine.search.rebuilding.search import RebuildingSearch

    return RebuildingSearch(view, shared.beam_tuning, shared.params, rng)
