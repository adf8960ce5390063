"""The rules as CP-SAT constraints, a file each. None of them knows the objective."""

from aps._engine.cpsat.constraints import (
    assignment,
    changeovers,
    no_overlap,
    precedence,
    resources,
    windows,
)

RULES = (windows, assignment, precedence, no_overlap, changeovers, resources)
"""Each has `add(variables)`, and may use what those before it made."""
