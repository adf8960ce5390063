"""Differential testing of `aps` against two oracles: the paper's MILP, and complete enumeration.

The checker shows that a plan is valid, but not that it is optimal or that a bound is true. So the
oracles solve small problems again, with their own statement of every rule, and any contradiction
between the answers is a fault. The package needs the `verification` extra.

Begin with `cross_check` in `comparison.py`, which judges one problem; `suite.py` runs it on many.
`operations.py` works out the operations that both oracles plan, `milp/` and `enumeration.py` are
the oracles, `strategies/` draws random problems, and `replay/` simulates several days of a shop.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from verification.cases import random_cases, random_problems
    from verification.comparison import Verdict, cross_check
    from verification.enumeration import enumerate_optimum
    from verification.milp import Milp, solve_milp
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

_NAMES_BY_MODULE = {
    "cases": ("random_cases", "random_problems"),
    "enumeration": ("enumerate_optimum",),
    "milp": ("Milp", "solve_milp"),
    "comparison": ("Verdict", "cross_check"),
    "suite": ("Report", "verify"),
}


def __getattr__(name: str) -> Any:
    """Import a public name on first use, so that the command can say which extra is missing."""
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"verification.{module}"), name)
    raise AttributeError(f"module 'verification' has no attribute {name!r}")
