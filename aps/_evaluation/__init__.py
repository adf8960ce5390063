"""A plan with its figures worked out: its times, completions, draws, purchases and costs.

Results, reports, explanations and promises all read an `EvaluatedPlan`. Its exact times and its
cost come from the checker's `judge`, so every figure that a user sees belongs to the plan that was
judged. Nothing here is given to the engine as a fact about the shop; `aps._shop` works those facts
out for itself.

Begin with `plan.py`.
"""

from aps._checker import Load, OpenHours, PlacedOperation, ResourceUsage
from aps._evaluation.plan import EvaluatedPlan, evaluate
from aps._evaluation.result import EvaluatedResult

__all__ = [
    "EvaluatedPlan",
    "EvaluatedResult",
    "Load",
    "OpenHours",
    "PlacedOperation",
    "ResourceUsage",
    "evaluate",
]
