"""Priority dispatching by the times and prices of the relaxation."""

from aps._engine.interface import Rule

# Not expediting: the relaxation then cares for one order, and would scatter the others.
SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.NEEDS
SUPPORTS |= Rule.DUE_DATES | Rule.WORK_COST | Rule.MOVES
