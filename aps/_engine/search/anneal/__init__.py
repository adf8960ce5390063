"""Simulated annealing that moves single operations."""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
