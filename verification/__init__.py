"""Checks `aps` against the paper's MILP and against enumeration. Needs the `verification` extra.

The Hypothesis strategies are in `verification.strategies`.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verification.cases import random_cases, random_problems
    from verification.enumeration import enumerate_optimum
    from verification.milp import Milp, solve_milp
    from verification.opinions import Verdict, cross_check
    from verification.suite import Report, verify

__all__ = [
    "Milp",
    "Report",
    "Verdict",
    "cross_check",
    "enumerate_optimum",
    "random_cases",
    "random_problems",
    "solve_milp",
    "verify",
]

_HOMES = {
    "cases": ("random_cases", "random_problems"),
    "enumeration": ("enumerate_optimum",),
    "milp": ("Milp", "solve_milp"),
    "opinions": ("Verdict", "cross_check"),
    "suite": ("Report", "verify"),
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command can say which extra is missing."""
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"verification.{module}"), name)
    raise AttributeError(f"module 'verification' has no attribute {name!r}")
