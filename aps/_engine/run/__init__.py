"""Runs a solve from end to end: the first plan, then the workers' stages, and then the finish.

No one method suits every size, so the workers run a portfolio of stages on one shared incumbent.
Begin with `driver.py`, and then read `strategy.py`.
"""
