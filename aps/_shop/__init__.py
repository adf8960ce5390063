"""What has happened in the shop by `now`, and what is therefore left for the engine to plan.

Planning is on a rolling horizon. The shop floor seldom reports everything, so the previous plan is
taken to have been carried out, except where the problem's `actuals`, down time, pins or stock
figures show that it cannot have been. The past then reaches the engine only as constants: lot
sizes, the hours at which inputs arrive and at which machines and resources are free, and a sunk
cost.

The package uses the engine's netting and calendars, and nothing of the checker. Its account of the
past goes into the new plan as records of started work, and the checker judges those records
against the problem with its own logic. A fault on either side then shows as a disagreement.

Begin with `state.py`. `previous/` decides which operations of the previous plan have started, and
`past.py` works out what follows from the started work, to which `stated_work.py` gives its times,
its people and its loads. Times are exact hours from time 0.
"""
