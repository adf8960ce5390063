"""The precedence among the steps of an item's routing."""

from collections.abc import Sequence
from functools import lru_cache
from heapq import heappop, heappush
from typing import NamedTuple

Links = tuple[tuple[int, ...], ...]
"""For each step, these are the positions of the steps that it directly follows."""


class StepGraph(NamedTuple):
    """The precedence among a routing's steps. A position counts from 0 in `Item.steps`."""

    order: tuple[int, ...]
    """These are all the positions, each after those that it follows, and otherwise as listed. Steps
    that lie on a ring, or behind one, are missing."""
    after: Links
    """For each step, these are the steps that it directly follows."""
    firsts: tuple[int, ...]
    """These steps follow no other step. They are in the sequence of `order`."""
    lasts: tuple[int, ...]
    """No step follows these steps. They are in the sequence of `order`."""

    def earlier(self, position: int) -> set[int]:
        """Return the steps that a step follows, directly or through others."""
        found, pending = set[int](), [position]
        while pending:
            new = set(self.after[pending.pop()]) - found
            found |= new
            pending += new
        return found


@lru_cache(maxsize=256)
def chain(count: int) -> StepGraph:
    """Return the graph of so many steps, each of which follows the one before it."""
    return graph_of(tuple((at - 1,) if at else () for at in range(count)))


def links_of(names: Sequence[str], stated: Sequence[Sequence[str] | None]) -> Links:
    """Return the links of steps with these names and these values of `after`."""
    positions = {name: at for at, name in enumerate(names)}
    return tuple(
        ((at - 1,) if at else ())
        if after is None
        else tuple(dict.fromkeys(positions[name] for name in after))
        for at, after in enumerate(stated)
    )


@lru_cache(maxsize=4096)
def graph_of(after: Links) -> StepGraph:
    """Return the graph with these links. Kahn's algorithm gives the order."""
    waiting, followers = [*map(len, after)], [list[int]() for _ in after]
    for at, before in enumerate(after):
        for earlier in before:
            followers[earlier].append(at)
    order, free = [], [at for at, count in enumerate(waiting) if not count]
    while free:
        order.append(at := heappop(free))
        for later in followers[at]:
            waiting[later] -= 1
            if not waiting[later]:
                heappush(free, later)
    firsts = tuple(at for at in order if not after[at])
    return StepGraph(tuple(order), after, firsts, tuple(at for at in order if not followers[at]))
