"""A Lagrangian heuristic that makes the starts for the annealing.

On a large plant the start decides which orders are given up, and no local move undoes that. A start
must therefore be right in the large: which orders go first, which are late, and on which machines.
The orders first negotiate for machine time in the relaxation of `bounds/`, by an augmented
Lagrangian method. Priority dispatching in the order of the booked times then gives a valid
schedule. `loading.py` first gathers the lots of batch machines into loads, and `untied.py` deals
with maximum waits and tanks. `staff_prices.py` lets scarce people have prices.

Begin with `dispatcher.py`, and then read `negotiation.py`.
"""

from aps._engine.interface import Rule

# Expediting is left out: the relaxation then cares for one order, and would scatter the others.
SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.NEEDS
SUPPORTS |= Rule.DUE_DATES | Rule.WORK_COST | Rule.MOVES | Rule.CHANGEOVER_COST | Rule.SHARED_LOTS
SUPPORTS |= Rule.PROCESS
