"""Generates seeded random problems, for `aps.generate`, the benchmark and the tests.

Begin with `kinds.py`, which chooses a generator and its parameters for each kind that users can ask
for. `plants.py` and `dated_shops.py` make factories. `due_dates.py`, `resources.py`, `lines.py` and
`shapes.py` mostly follow recipes from the literature, whose common parts are in `recipes.py`.
`process.py` has the problems with maximum waits, tanks, batch machines, skills and operators.

The figures in docs/benchmarks.md were measured on these problems. A change to a generator's random
draws, or to the text that seeds them, gives other problems and so invalidates those figures.
"""
