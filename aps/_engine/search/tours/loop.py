"""Simulated annealing on a tour, whose move lets two adjacent segments change places.

That is the only exchange of three arcs that reverses nothing. Two of its new arcs are drawn from
the lists of near neighbours, so most moves are worth trying, and each is judged in constant time.
"""

import math
from typing import Any, NamedTuple

from aps._engine.arrays import Floats, Ints
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import inline
from aps._engine.search.random import below, uniform

_MOST_RISE = 12.0  # A rise of more than so many times the temperature is never accepted.


class TourProgress:
    """The numbers of a run. The lengths are in money, and count from the run's first tour."""

    temperature: float
    length: float
    best: float


class Tour(NamedTuple):
    """`nodes` is the current tour, and `places` has each node's position in it. `neighbours` has a
    row of the best successors for each node. `spare` is workspace."""

    distances: Floats
    neighbours: Ints
    nodes: Ints
    places: Ints
    spare: Ints
    best: Ints
    progress: TourProgress
    random: Any


@inline
def _wrapped(place: int, count: int) -> int:
    return place + count if place < 0 else place - count if place >= count else place


@inline
def _exchange(tour: Tour, first: int, size: int, other_size: int) -> None:
    """Let the segment of `size` nodes from the position `first` change places with the next one."""
    count, both = len(tour.nodes), size + other_size
    for at in range(both):
        tour.spare[at] = tour.nodes[_wrapped(first + at, count)]
    for at in range(both):
        node, place = tour.spare[_wrapped(at + size, both)], _wrapped(first + at, count)
        tour.nodes[place], tour.places[node] = node, place


@inline
def _near(tour: Tour, node: int) -> int:
    """Return the position of a random neighbour of a node. The nearer ones are more likely."""
    rank = int(uniform(tour.random) ** 2 * tour.neighbours.shape[1])
    return int(tour.places[tour.neighbours[node, rank]])


@kernel
def anneal_tour(tour: Tour, moves: int) -> None:
    """Try so many moves. The cuts of a move lie before the positions `first`, `second` and `third`,
    which follow each other in that order around the tour."""
    nodes, distances, progress, count = tour.nodes, tour.distances, tour.progress, len(tour.nodes)
    for _ in range(moves):
        first = below(tour.random, count)
        second = _near(tour, nodes[first - 1])
        third = _near(tour, nodes[second - 1])
        size, both = _wrapped(second - first, count), _wrapped(third - first, count)
        if not 0 < size < both:
            continue
        rise = 0.0
        for cut, target in ((first, second), (second, third), (third, first)):
            rise += distances[nodes[cut - 1], nodes[target]] - distances[nodes[cut - 1], nodes[cut]]
        if rise > _MOST_RISE * progress.temperature or (
            rise > -progress.temperature * math.log(1 - uniform(tour.random))
        ):
            continue
        # Exchanging any two of the three segments gives the same tour, so the longest one stays.
        other_size, rest = both - size, count - both
        if size > max(other_size, rest):
            first, size, other_size = second, other_size, rest
        elif other_size > rest:
            first, size, other_size = third, rest, size
        _exchange(tour, first, size, other_size)
        progress.length += rise
        if progress.length < progress.best:
            progress.best = progress.length
            for at in range(count):
                tour.best[at] = nodes[at]
