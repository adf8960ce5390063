"""Measures `aps` against other solvers, and its settings against each other.

Each run has a process to itself and a wall-clock limit, and its cost is the checker's, so all
solvers are judged alike. The command is `python -m bench`, and it needs the `bench` extra.

Begin with `suites.py`, which lists the problems, and `trial.py`, which makes one run.
The problems come from `aps.generate`, or through `aps._harness` from the library's recipes where a
case needs further parameters. `peers/` states them for the other solvers.
`results.py` and `ablation.py` write the tables.
`hard_limits.py`, `process.py`, `replanning.py`, `reports.py`, `steering.py` and `timing.py` are
separate commands.
"""
