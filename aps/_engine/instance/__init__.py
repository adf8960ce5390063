"""Turns a problem and a request into an `Instance`: operations and modes, as arrays on an integer
grid.

Orders are netted against stock into lots (`lots.py`, `lot_sizes.py`, `sharing.py`), lots are
exploded into operations (`explosion.py`), and started work is taken out (`remaining.py`, or
`tying.py` where orders share lots). The grid is the coarsest that divides every time in the data
(`grid.py`), so that integer arithmetic loses nothing. `rounding.py` gives coarser copies to the
stages that cannot take so many ticks, and `plans.py` leads back to plans. Begin with `build.py`.
"""
