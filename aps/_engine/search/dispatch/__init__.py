"""Priority dispatching by the times and prices of the relaxation."""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
