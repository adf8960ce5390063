"""Lower bounds that hold where CP-SAT cannot take the whole problem."""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
SUPPORTS |= Rule.NEEDS
