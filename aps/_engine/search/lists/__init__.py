"""Annealing on the order in which work takes shared resources, for the makespan alone."""

from aps._engine.interface import Rule

SUPPORTS = Rule.NEEDS
