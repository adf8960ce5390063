"""Hypothesis strategies for small problems that reach the model's hard corners."""

from verification.strategies.awkward import (
    any_problems,
    crowded_problems,
    fine_problems,
    pinned_problems,
    plannable_problems,
)
from verification.strategies.competing import competing_problems
from verification.strategies.real_plants import plant_problems
from verification.strategies.tidy import problems, shop_problems
from verification.strategies.under_way import state_problems

__all__ = [
    "any_problems",
    "competing_problems",
    "crowded_problems",
    "fine_problems",
    "pinned_problems",
    "plannable_problems",
    "plant_problems",
    "problems",
    "shop_problems",
    "state_problems",
]
