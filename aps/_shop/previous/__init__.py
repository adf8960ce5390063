"""Which operations of the previous plan have been carried out, and what they took from stock.

The method is reporting by exception. The plan's own operations are replayed up to `now`, and each
is taken to have happened unless today's problem contradicts it, or contradicts something that it
depends on. A planner therefore has to report only what went otherwise than planned.

Begin with `history.py`. `matching.py` matches the plan's rows with today's problem, `replay.py`
goes through them in order of time, and `stock.py` and `shared_lots.py` carry the stores forward.
The replay leaves the loads of batch machines to `planned_loads.py`, and people and tanks to
`crowding.py`.

Before all that, `inheritance.py` passes on the shared lots of orders that have left. `firm_lots.py`
and `reallocation.py` decide which shared lots and shares are netted afresh.
"""
