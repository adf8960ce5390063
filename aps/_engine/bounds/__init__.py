"""Lower bounds on the cost, for problems that are too large for CP-SAT to bound well.

There are three, in rising order of strength and effort. `simple.py` looks at each order, machine
and resource alone. `load.py` relaxes each machine's total capacity, with multipliers from an LP.
`lagrangian.py` is a Lagrangian relaxation of the machines' capacity in each period, solved by
subgradient ascent. Without the capacity constraints the orders are independent, so the effort grows
only in proportion to the plant, and any multipliers give a valid bound. All three add the least
cost of the changeovers, from `changeovers.py`. Where lots are shared, `waiters.py` stands in for
the links between the orders. `batches.py` says how much of a batch machine a lot takes up, and
`resources.py` bounds the makespan by people and tanks. Maximum waits are simply dropped.

Begin with `load.py`, and then read `relaxation.py`, which defines the terms. The negotiation in
`search/dispatch/` uses the same relaxation.
"""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
SUPPORTS |= Rule.NEEDS | Rule.SHARED_LOTS | Rule.PROCESS
