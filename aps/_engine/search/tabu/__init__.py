"""Tabu search on critical paths, for the makespan alone."""

from aps._engine.interface import Rule

SUPPORTS = Rule(0)
