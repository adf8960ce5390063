"""Simulated annealing on lists, which a constructive pass turns into schedules.

Moving one operation cannot reorder a production line, because the order then waits at every other
stage. Nor do the machines' sequences determine a schedule where the work shares resources. A list
serves both cases: a move rearranges it, and the serial schedule generation scheme in `placing.py`
places its operations one after another, picking their machines as it goes.

- The *order search* lists the orders, and places each as a whole. It takes any cost. Begin with
  `order_search.py`, and then read `order_loop.py`.
- For the makespan, an *activity list* has the single operations, and each move is packed forwards
  and backwards. The *line search* moves whole orders in it, and counts the cost of changeovers too.
  The *list search* moves single operations. Begin with `search.py`, and then read `loop.py`.

In the compiled code, `u` and `v` are indices of operations.
"""

from aps._engine.interface import Rule

SUPPORTS = Rule.NEEDS | Rule.SHARED_LOTS
LINE_SUPPORTS = Rule.NEEDS | Rule.CHANGEOVERS | Rule.CHANGEOVER_COST | Rule.SHARED_LOTS
ORDER_SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.NEEDS
ORDER_SUPPORTS |= Rule.DUE_DATES | Rule.WORK_COST | Rule.CHANGEOVER_COST | Rule.SHARED_LOTS
