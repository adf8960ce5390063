"""Runs a parallel portfolio: several threads that search in different ways and share their best.

The threads share one best schedule and one lower bound (`incumbent.py`), so each gains from the
others' progress, and all stop when the cost meets the bound. Threads suffice because the kernels
and CP-SAT release the GIL. `view.py` translates the incumbent to a stage's grid, and `threads.py`
starts and stops the threads. Begin with `incumbent.py`.
"""
