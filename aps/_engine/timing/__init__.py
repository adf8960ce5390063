"""The timing core: a schedule in plain Python that can be built and edited one operation at a time.

A `Timetable` answers when an operation can start, places it, takes it back, delays it, and keeps
the cost up to date. First plans, retiming, stability and the finishing steps only decide what to
try, so a rule that the core keeps is kept by all of them. The core is not compiled, because it must
work before Numba has loaded, and on grids whose times do not fit in 64 bits.

Begin with `queries.py`, and then read the edits in `timetable.py`. They leave machines and
resources to `capacity.py`, `sequences.py` and `loads.py`, the search backwards through resources to
`backwards.py`, maximum waits and tanks to `limits.py`, and the cost to `costs.py`. All of them take
their arithmetic from `rules/`.
"""
