"""Decides whether pins and deadlines can be met, where greedy placing cannot tell.

`pin_errors.py` refuses the pins that plainly cannot be kept, each with its reason. `fitting.py`
then gives CP-SAT only the work that pins and deadlines wait for, which keeps the model small, and
narrows a conflict down to a few of them. Begin with `fitting.py`.
"""
