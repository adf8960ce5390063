"""The operators, which are the kinds of move, and adaptive weights that say how often to draw each.

Which operators pay differs from plant to plant, and changes as a run cools. Each therefore gets a
share of the effort in proportion to what it has lately gained for each unit of effort.
"""

from typing import Any

import numpy as np

from aps._engine.arrays import Ints, Shop

# The operators below `SWAP` send one operation to a random time. They are sums of these flags.
OTHER_MODE = 1  # The operation also takes another mode.
EXCHANGE = 2  # The operation that was there takes its place.
FAR = 4  # The time may be anywhere in the plan.
DRAG = 8  # The operation may pass its predecessors or successors, which then come along.

SWAP = 12  # An operation changes places with its neighbour.
RETARGET = 13  # An operation returns to its baseline, or an early order aims at another day.
SHIFT_ORDER = 14  # A whole order goes to another time.
BEST_INSERT = 15  # An operation goes where it seems best on its machine.
BEST_BLOCK = 16  # A block goes where it seems best on its machine.
BEST_MODE = 17  # An operation goes where it seems best in another mode.
BEST_EXCHANGE = 18  # An operation changes places with the best partner on another machine.
CROSS_EXCHANGE = 19  # Two blocks of about the same length change machines.
BLOCK_SWAP = 20  # Two neighbouring blocks change places, to shorten the changeovers.
EJECTION_CHAIN = 21  # An operation goes to another machine, which may pass another one on.

# The operators from `BEST_LOAD` on are drawn only where lots can share loads.
BEST_LOAD = 22  # A lot joins the load that seems best, or changes places with one of its lots.
OTHER_LOAD = 23  # A lot joins a random load of its family, and may turn another lot out.
DISSOLVE_LOAD = 24  # Each lot of a load joins another load nearby.
OWN_LOAD = 25  # A lot leaves its load, and runs alone as soon as its inputs are there.
OPERATOR_COUNT = 26

_WHEEL_SIZE = 1024
_LOAD_SHARE = 0.04  # Each operator for loads gets this share on top, since its gains are rare.
_MEMORY = 0.9  # This share of an operator's past still counts at the next revision.


def operator_count(shop: Shop) -> int:
    """Return how many of the operators apply to a shop."""
    return OPERATOR_COUNT if shop.load_capacity.any() else BEST_LOAD


def even_wheel(shop: Shop) -> Ints:
    return np.arange(_WHEEL_SIZE) % operator_count(shop)


class OperatorWeights:
    """The weights for drawing operators by roulette wheel. Every operator keeps a small weight, so
    that the search notices when it pays again.

    The compound moves between machines get `cross_share` of the effort on top. They seldom gain at
    once, but they open the way for the other operators. Cross-exchanges get the part `likeness` of
    the share, because they need machines of like speed, and ejection chains get the rest.
    """

    def __init__(self, shop: Shop, cross_share: float, likeness: float = 1.0) -> None:
        count = operator_count(shop)
        self._fixed, self._past = np.zeros(count), np.zeros((3, count))
        self._fixed[CROSS_EXCHANGE] = cross_share * likeness
        self._fixed[EJECTION_CHAIN] = cross_share * (1 - likeness)
        self._fixed[BEST_LOAD:] = _LOAD_SHARE * (1 - cross_share)
        self.wheel: Ints = even_wheel(shop)

    def revise(self, operators: Any) -> None:
        """Take in a state's `OperatorRecord`s, and reset them."""
        self._past *= _MEMORY
        self._past += [operators[name] for name in ("tries", "effort", "gain")]
        operators[:] = 0
        tried, spent, gained = self._past + np.array([[1], [1], [0]])
        share = gained / spent
        share += (share.sum() or 1.0) / (10 * len(share))
        share = self._fixed + (1 - self._fixed.sum()) * share / share.sum()
        share *= tried / spent  # A share of the effort becomes a share of the draws.
        edges = np.cumsum(1 + (_WHEEL_SIZE - len(share)) * share / share.sum())
        self.wheel = np.searchsorted(edges, np.arange(_WHEEL_SIZE) + 0.5)
