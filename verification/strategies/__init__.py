"""Hypothesis strategies that draw small problems, aimed at the corner cases of the model.

The problems are small enough for an oracle, and their values come from short lists, so that ties
and exact boundaries are common.

Begin with `tidy.py`, which draws the paper's problem and shop floors. `awkward.py` adds fine times
and tight pins, `under_way.py` adds a past, and `real_plants.py` adds materials, resources and
deadlines. `competing.py` draws orders that compete for stock. `mixed.py` adds forked routings,
outside steps, minimum lots, priorities and further costs to any of these, and the shared lots that
`shared.py` draws. It also adds the people, maximum waits, tanks and ovens of `process.py`.
"""

from verification.strategies.awkward import (
    any_problems,
    crowded_problems,
    fine_problems,
    pinned_problems,
    plannable_problems,
)
from verification.strategies.competing import competing_problems
from verification.strategies.mixed import mixed_problems, process_problems
from verification.strategies.real_plants import plant_problems
from verification.strategies.tidy import problems, shop_problems
from verification.strategies.under_way import state_problems

__all__ = [
    "any_problems",
    "competing_problems",
    "crowded_problems",
    "fine_problems",
    "mixed_problems",
    "pinned_problems",
    "plannable_problems",
    "plant_problems",
    "problems",
    "process_problems",
    "shop_problems",
    "state_problems",
]
