"""Simulated annealing that moves operations, runs of them and whole orders."""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
SUPPORTS |= Rule.NEEDS
