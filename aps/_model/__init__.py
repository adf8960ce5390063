"""What a problem, a plan and a result are, and what makes a problem valid.

Every other layer builds on this one, so it contains no scheduling and loads no heavy library.
Records are frozen, which lets threads and scenarios share them. Numbers mean exactly what was
written, so that the engine and the checker can agree on a cost to the last digit.

Begin with `records/` for a problem, `plan.py` for a plan and `result.py` for a result. `carried.py`
and `stores.py` describe what a plan passes on to the next re-plan, and `validation/` finds the
errors in a problem.
"""
