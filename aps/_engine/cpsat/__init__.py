"""Constraint programming with OR-Tools' CP-SAT, on a model of optional intervals.

Each operation takes exactly one mode, and has an optional interval on each of its machines. CP-SAT
can prove a plan optimal or a deadline impossible, which the local searches cannot, but it is slow
on large problems. So a model covers a `Scope`: the whole problem (`proof.py`), a part of the best
schedule (`neighbourhoods.py`), or the work that pins and deadlines wait for (`fit.py`).

Begin with `variables.py` and `model.py`. The rules are in `constraints/`, and `goals.py` adds an
objective. Numbers such as (4) are the paper's equations, which docs/verification.md lists.
"""

from aps._engine.interface import Rule

SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.PINS | Rule.DEADLINES | Rule.COSTS
SUPPORTS |= Rule.NEEDS | Rule.SHARED_LOTS | Rule.PROCESS
URGENT_SUPPORTS = Rule.CALENDARS | Rule.CHANGEOVERS | Rule.DUE_DATES | Rule.WORK_COST
URGENT_SUPPORTS |= Rule.CHANGEOVER_COST | Rule.SHARED_LOTS | Rule.MAX_WAITS | Rule.OCCUPANCY
URGENT_SUPPORTS |= Rule.LOADS
