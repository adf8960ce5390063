"""Groups each operation's modes by their machines. The modes of one *team* share a machine, and
differ in their people. A search chooses the machine, and leaves the choice of people to its timing.
"""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Shop, ints


class Teams(NamedTuple):
    modes: Ints
    """These are all the modes, team by team, with the quickest of each team first."""
    first: Ints
    """For each mode, its team begins at this entry of `modes`."""
    size: Ints
    """For each mode, its team has so many modes."""


def teams_of(shop: Shop) -> Teams:
    op = np.repeat(np.arange(len(shop.wait)), np.diff(shop.mode_at))
    team = op * len(shop.ready) + shop.mode_machine
    modes = ints(np.lexsort((shop.mode_ticks, team)))
    first, stop = (np.searchsorted(team[modes], team, side) for side in ("left", "right"))
    return Teams(modes, ints(first), ints(stop - first))


def quickest_modes(shop: Shop) -> Ints:
    """Return, for each mode, the quickest mode of its team."""
    teams = teams_of(shop)
    return teams.modes[teams.first]


def machine_counts(shop: Shop) -> Ints:
    """Return the number of machines that each operation can use."""
    is_quickest = quickest_modes(shop) == np.arange(len(shop.mode_ticks))
    return np.add.reduceat(ints(is_quickest), shop.mode_at[:-1])
