"""One worker's runs of the annealing on a tour."""

from fractions import Fraction

import numpy as np

from aps._engine.arrays import Floats, ints
from aps._engine.compiling.records import record
from aps._engine.search.random import random_state
from aps._engine.search.tours.line import NoWaitLine
from aps._engine.search.tours.loop import Tour, TourProgress, anneal_tour
from aps._engine.workers.view import View

_NEIGHBOURS = 16
_MOVES_A_CALL, _WORK_A_MOVE = 200_000, 2e-8
_FIRST_MOVES_A_NODE = 20_000  # The first run has so many, and each further one twice as many.
_TEMPERATURE, _COOLING = 0.3, 8.0
"""A run begins at this share of what a near neighbour adds to the nearest, and cools by this
factor."""
_BALANCING_ROUNDS = 30


def _reduced(distances: Floats) -> Floats:
    """Return the distances less an amount for each row and each column, which changes all tours
    alike. The amounts are the dual values of a soft assignment, found by Sinkhorn's method, so that
    every node is as attractive a successor as any other."""
    table = distances.copy()
    np.fill_diagonal(table, np.inf)
    table -= table.min(axis=1, keepdims=True)
    table -= table.min(axis=0, keepdims=True)
    for rank in (_NEIGHBOURS, _NEIGHBOURS // 4):
        rank = min(rank, len(table) - 2)
        above_least = table - table.min(axis=1, keepdims=True)
        width = float(np.partition(above_least, rank)[:, rank].mean()) / 4
        if width > 0:
            weights, columns = np.exp(-(table / width).clip(-50, 50)), np.ones(len(table))
            for _ in range(_BALANCING_ROUNDS):
                rows = 1 / np.einsum("ij,j", weights, columns)
                columns = 1 / np.einsum("ij,i", weights, rows)
            table -= width * (np.log(rows)[:, None] + np.log(columns))
    return table


def tour_on(distances: Floats, rng: np.random.Generator) -> tuple[Tour, float]:
    """Return a state for a table of distances, and what a near neighbour adds to the nearest."""
    reduced, count = _reduced(distances), len(distances)
    # Lots that are alike must not all have the same neighbours.
    ties = rng.random(reduced.shape) * 1e-9 * (distances.max() or 1.0)
    neighbours = ints(np.argsort(reduced + ties)[:, : min(_NEIGHBOURS, count - 1)].copy())
    nodes, places, spare, best = (np.arange(count) for _ in range(4))
    near, progress = np.take_along_axis(reduced, neighbours, axis=1), record(TourProgress)
    tour = Tour(distances, neighbours, nodes, places, spare, best, progress, random_state(rng))
    return tour, max(0.0, float((near - near[:, :1]).mean()))


class TourSearch:
    """Ever longer runs, each from the best schedule."""

    def __init__(self, best: View, line: NoWaitLine, rng: np.random.Generator) -> None:
        self._best, self._line = best, line
        self.tour, self._unit = tour_on(line.distances(), rng)
        self._seconds = _FIRST_MOVES_A_NODE * len(line.ops) * _WORK_A_MOVE

    def run(self, seconds: float) -> Fraction:
        """Search for some seconds, and return the least cost reached."""
        clock = self._best.clock
        until = clock.now() + min(seconds, clock.left())
        costs = [self._anneal(min(self._seconds, seconds))]
        while (left := min(until - clock.now(), clock.left())) > 0:
            self._seconds *= 2
            costs.append(self._anneal(self._seconds if left > 2 * self._seconds else left))
        return min(costs)

    def _anneal(self, seconds: float) -> Fraction:
        best, tour, progress = self._best, self.tour, self.tour.progress
        tour.nodes[:] = tour.best[:] = self._line.tour_of(best.schedule)
        tour.places[:], progress.length, progress.best = np.argsort(tour.nodes), 0.0, 0.0
        first = _TEMPERATURE * self._unit
        moves = 1 + min(_MOVES_A_CALL, int(seconds / _WORK_A_MOVE / 20))
        for passed in best.clock.progress(seconds):
            progress.temperature = first * _COOLING**-passed
            anneal_tour(tour, moves)
            best.clock.charge(max(moves, 1000) * _WORK_A_MOVE)
        return best.offer(self._line.schedule_of(tour.best))
