"""Tabu search on critical paths, for the makespan alone."""

from aps._engine.interface import Rules

SUPPORTS: Rules = frozenset()
