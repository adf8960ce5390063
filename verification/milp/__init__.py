"""The paper's MILP, in continuous time."""

from verification.milp.model import Milp
from verification.milp.solving import MilpAnswer, solve_milp

__all__ = ["Milp", "MilpAnswer", "solve_milp"]
