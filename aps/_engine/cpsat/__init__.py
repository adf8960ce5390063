"""The CP-SAT interval model, and the stages that solve it."""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
SUPPORTS |= Rule.NEEDS
URGENT_SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.DUE_DATES | Rule.WORK_COST
