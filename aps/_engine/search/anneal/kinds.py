"""The kinds of move, and how often each is drawn: more often, the more it has lately gained."""

from typing import Any

import numpy as np

from aps._engine.arrays import Ints

# One operation goes to a random time. The first kinds are these, and their sums:
ACROSS = 1  # and to another machine
EXCHANGE = 2  # the one that was there takes its place
FAR = 4  # anywhere in the plan, not just nearby
DRAG = 8  # or else it may pass its relatives, which then come along
PASS = 12  # it changes places with its neighbour
HOLD = 13  # an order that can be early is completed sooner or later, in the same sequence;
# or an operation that has left its baseline goes back
ORDER = 14  # a whole order goes to another time
BEST = 15  # an operation goes where it seems best on its machine
BEST_RUN = 16  # the same for a run of neighbours
BEST_ACROSS = 17  # an operation goes where it seems best on another machine
BEST_EXCHANGE = 18  # or changes places with one there
CROSS = 19  # or a run from it does, with another of about its length
KINDS = 20

_MENU_SIZE = 1024
_MEMORY = 0.9  # the part of a kind's past that counts at the next revision


def even_menu() -> Ints:
    return np.arange(_MENU_SIZE) % KINDS


class Menu:
    """Shares out the effort. Every kind keeps a little, so that it can show its worth again.

    Cross-exchanges have a share besides: they gain little at once, but open the way for the others.
    """

    def __init__(self, favour: float, cross_share: float) -> None:
        self._favour, self._cross_share = favour, cross_share
        self._past = np.zeros((3, KINDS))
        self.kinds: Ints = even_menu()
        """Each as often as it is to be drawn."""

    def revise(self, tallies: Any) -> None:
        """By a state's tallies, which then start again."""
        self._past *= _MEMORY
        self._past += [tallies[name] for name in ("tries", "effort", "gain")]
        tallies[:] = 0
        tried, spent, gained = self._past + np.array([[1], [1], [0]])
        share = (gained / spent) ** self._favour
        share += (share.sum() or 1.0) / (10 * KINDS)
        share *= (1 - self._cross_share) / share.sum()
        share[CROSS] += self._cross_share
        share *= tried / spent
        edges = np.cumsum(1 + (_MENU_SIZE - KINDS) * share / share.sum())
        self.kinds = np.searchsorted(edges, np.arange(_MENU_SIZE) + 0.5)
