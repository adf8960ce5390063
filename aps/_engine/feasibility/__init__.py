"""Decides whether pins, deadlines and limits can be met, where greedy placing cannot tell.

`pin_errors.py` refuses the pins that plainly cannot be kept, each with its reason. `room.py` then
picks the work that greedy placing has missed, and `fitting.py` gives CP-SAT only that work, which
keeps the model small. `limit_conflicts.py` names the limits of a conflict. Begin with `room.py`.
"""
