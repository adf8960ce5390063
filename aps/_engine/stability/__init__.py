"""Keeps a re-plan near the previous plan, its baseline, because every moved operation disturbs the
shop.

Before the search, `freezing.py` pins the work that is about to start, and `keeping.py` finds what
can stay in a first plan. After the search, `nearest.py` puts moved operations back wherever that
costs nothing. Begin with `nearest.py`.
"""
