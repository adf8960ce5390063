"""The paper's mixed-integer program in continuous time, as an oracle for `aps`.

The model follows the paper equation by equation and under the paper's symbols, so that a reader can
compare the two. It uses no time grid and no code of the engine.

Begin with `equations.py`, whose symbols are defined in `symbols.py`. `shop_floor.py` and
`process.py` add the rules that the paper lacks, `formulation.py` assembles the rows, `solving.py`
runs a solver, and `exact.py` reads the plan. `model.py` lets a user add constraints, to which
`side_constraints.py` adapts the model.
"""

from verification.milp.model import Milp
from verification.milp.solving import MilpAnswer, solve_milp

__all__ = ["Milp", "MilpAnswer", "solve_milp"]
