"""The engine, which turns a problem and a request into a plan and a lower bound on its cost.

Begin with `interface.py` and then `run/driver.py`. docs/engine.md gives the overview.
"""
