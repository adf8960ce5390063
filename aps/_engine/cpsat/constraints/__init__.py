"""The rules as CP-SAT constraints, with one file for each rule. None of them knows the objective,
so every goal can use them all. Begin with `assignment.py`, which makes the intervals."""

from aps._engine.cpsat.constraints import (
    assignment,
    changeovers,
    completions,
    loads,
    max_waits,
    no_overlap,
    precedence,
    resources,
    windows,
)

RULES = (
    windows,
    assignment,
    loads,
    completions,
    precedence,
    max_waits,
    no_overlap,
    changeovers,
    resources,
)
"""Each module has a function `add(variables)`, which may use what the modules before it have
made."""
